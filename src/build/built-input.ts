import path from "node:path";
import { warnings } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { hashContent } from "../fs/content-hash.js";
import { OUTPUT_MANIFEST, readBuilds } from "../fs/output-manifest.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildOptions } from "../model/options.js";
import { ancestorsOf, isInstalled, relativeName } from "../util/paths.js";

/**
 * The entry that a file was built from, or null where its record does not say. Nothing for a file
 * that no build wrote.
 */
function originOf(
  file: string,
  inputs: TrackedFs,
  outDir: string | undefined,
): string | null | undefined {
  for (const folder of ancestorsOf(path.dirname(file))) {
    const record = path.join(folder, OUTPUT_MANIFEST);
    // A build's own record does not count as an input, since every build rewrites it.
    if (folder !== outDir && inputs.isFile(record)) inputs.track(record);
    const name = relativeName(folder, file);
    const builds = readBuilds(folder).filter(({ files }) => files.has(name));
    const writer = builds.find(({ files }) =>
      files.get(name)!.includes(hashContent(inputs.read(file))),
    );
    if (writer) return writer.entries.get(name) ?? null;
  }
  return undefined;
}

/**
 * Warns of inputs that an earlier build wrote, which lack every change made since. An installed
 * package is meant as it is.
 */
export function warnOfBuiltInputs(
  { entries, outDir }: BuildOptions,
  inputs: TrackedFs,
): Diagnostic[] {
  return entries.flatMap(({ file, text }) => {
    const origin =
      text === undefined && !isInstalled(file) ? originOf(file, inputs, outDir) : undefined;
    return origin === undefined ? [] : warnings.builtInput(file, origin);
  });
}
