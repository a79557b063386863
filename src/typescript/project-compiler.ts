import path from "node:path";
import { parsePackageJson } from "../fs/read.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { binFile } from "../options/input.js";
import type { Pnp } from "../resolve/pnp.js";
import type { Tsconfig } from "../resolve/tsconfig.js";
import { isRecord } from "../util/json.js";
import { ancestorsOf } from "../util/paths.js";
import { type EmitSettings, emitSettings } from "./settings.js";

export interface ProjectCompiler {
  folder: string;
  version: string;
  major: number;
  /** The command of a native compiler, which has no classic API. */
  tsc?: string;
}

/** The TypeScript that the project has installed for the code in a folder. */
export function projectCompiler(
  from: string,
  trackedFs: TrackedFs,
  pnp: Pnp | undefined,
): ProjectCompiler | undefined {
  const file = [
    pnp?.locate(from, "typescript") ?? [],
    ancestorsOf(from).map((folder) => path.join(folder, "node_modules", "typescript")),
  ]
    .flat()
    .map((folder) => path.join(folder, "package.json"))
    .find((each) => trackedFs.isFile(each));
  if (!file) return undefined;
  const packageJson = parsePackageJson(file, trackedFs.read(file));
  const [folder, version] = [path.dirname(file), String(packageJson.version)];
  const major = Number.parseInt(version);
  if (major < 7) return { folder, version, major };
  const command =
    binFile({ ...packageJson, name: isRecord(packageJson.bin) ? "tsc" : "" }) ?? "bin/tsc";
  return { folder, version, major, tsc: path.join(folder, command) };
}

/** A tsconfig's settings, under the defaults of the TypeScript that is installed for it. */
export function projectSettings(
  config: Tsconfig | undefined,
  trackedFs: TrackedFs,
  pnp: Pnp | undefined,
): EmitSettings {
  const installed = config && projectCompiler(path.dirname(config.file), trackedFs, pnp);
  return emitSettings(config?.options, installed?.major);
}
