import path from "node:path";
import { isAllowed } from "../diagnostics/allow.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { shortPath } from "../diagnostics/format.js";
import { OUTPUT_MANIFEST } from "../fs/output-manifest.js";
import type { Build } from "../model/build.js";
import type { Resolved } from "../options/resolve.js";
import { statsOf } from "../report/api-result.js";
import { checkReports, writeReports } from "../report/reports.js";
import { writeBuild, type WriteResult } from "../write/write.js";

/**
 * Writes a build's folder and its reports. `onWarning` hears each warning of the writing at once.
 */
export async function writeFolder(
  build: Build,
  { options, settings }: Resolved,
  onWarning: (warning: Diagnostic) => void,
): Promise<WriteResult & { warnings: Diagnostic[] }> {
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
