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
function projectCompiler(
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

/** Who checks a project's types. Nothing stands for the built-in compiler. */
export interface Checkers {
  checker: ProjectCompiler | undefined;
  /** Says which of the errors that were found `tsc --noEmit` has too. */
  confirmer: ProjectCompiler | undefined;
}

/**
 * The native compiler reads only what is on the disk, and one before version 5 lacks options that
 * the check sets.
 */
export function checkersFor(
  from: string,
  isOnDisk: boolean,
  trackedFs: TrackedFs,
  pnp: Pnp | undefined,
): Checkers {
  const installed = projectCompiler(from, trackedFs, pnp);
  if (!installed || installed.major < 4 || (installed.tsc && pnp))
    return { checker: undefined, confirmer: undefined };
  const canCheck = installed.tsc ? isOnDisk : installed.major >= 5;
  return { checker: canCheck ? installed : undefined, confirmer: installed };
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
