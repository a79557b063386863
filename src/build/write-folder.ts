import path from "node:path";
import { isAllowed } from "../diagnostics/allow.js";
import type { Diagnostic, Messages } from "../diagnostics/diagnostic.js";
import { shortPath } from "../diagnostics/format.js";
import { OUTPUT_MANIFEST } from "../fs/output-manifest.js";
import { type Build, sizeOf } from "../model/build.js";
import type { Resolved } from "../options/resolve.js";
import { statsOf } from "../report/api-result.js";
import { checkReports, writeReports } from "../report/reports.js";
import { writeBuild, type WriteResult } from "../write/write.js";

export interface BuildResult extends Messages {
  /** The output folder's absolute path. */
  out: string;
  /** Each entry's script, by its name in the folder. */
  scripts: string[];
  /** All that was written, with sizes in bytes. */
  files: { name: string; size: number }[];
}

export type WrittenFolder = WriteResult & { warnings: Diagnostic[] };

/**
 * Writes a build's folder and its reports. `onWarning` hears each warning of the writing at once.
 */
export async function writeFolder(
  build: Build,
  { options, settings }: Resolved,
  onWarning: (warning: Diagnostic) => void,
): Promise<WrittenFolder> {
  const outDir = options.outDir!;
  const outputs = [OUTPUT_MANIFEST, ...build.files.map(({ name }) => name)].map((name) =>
    path.join(outDir, name),
  );
  checkReports(settings, build, outputs);
  const warnings = [...build.warnings];
  const warn = (warning: Diagnostic): void => {
    if (isAllowed(warning, options)) return;
    warnings.push(warning);
    onWarning(warning);
  };
  const written = await writeBuild(build, outDir, { entries: options.entries, warn });
  writeReports(settings, {
    build,
    options,
    targets: build.scripts.map((script) => shortPath(path.join(settings.out!, script))),
    out: outDir,
    stats: () => statsOf(build, options.projectRoot).toJson(),
  });
  return { ...written, warnings };
}

export function resultOf(
  { scripts, notes }: Build,
  out: string,
  { files, warnings }: WrittenFolder,
): BuildResult {
  const sizes = files.map((file) => ({ name: file.name, size: sizeOf(file) }));
  return { out, scripts, files: sizes, warnings, notes };
}
