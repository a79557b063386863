// `--set-version`. The program gets that version wherever it reads the project's package.json.
import path from "node:path";
import type { BuildOptions } from "../model/options.js";
import { withField } from "../util/json.js";

export const getsVersion = ({ version, projectRoot }: BuildOptions, file: string): boolean =>
  version !== undefined && file === path.join(projectRoot, "package.json");

export const withVersion = (options: BuildOptions, file: string, text: string): string =>
  getsVersion(options, file) ? withField(text, "version", options.version!) : text;
