import fs from "node:fs";
import path from "node:path";
import { ancestorsOf, contains } from "../assets/paths.js";
import { RECORD_NAME } from "../output/inputs.js";
import type { CheckRequest } from "./protocol.js";
import { isDeclaration } from "./tsconfig.js";

/** Where a project without a tsconfig.json keeps its global declarations. */
export const DEFAULT_AMBIENT = ["*.d.ts", "src/**/*.d.ts", "types/**/*.d.ts"];

/** Those of a project's files that declare things for the others without being imported, leaving out earlier outputs. */
export function ambientFiles(files: readonly string[], { outDir, projectRoot }: CheckRequest): string[] {
  const isOutput = (folder: string): boolean =>
    !contains(folder, projectRoot) && (folder === outDir || fs.existsSync(path.join(folder, RECORD_NAME)));
  const declares = (file: string): boolean =>
    fs.existsSync(file) && /\bdeclare\s+(?:global\b|module\s*["'])/.test(fs.readFileSync(file, "latin1"));
  return files
    .map((file) => path.resolve(file))
    .filter((file) => (isDeclaration(file) || declares(file)) && !ancestorsOf(path.dirname(file)).some(isOutput));
}
