import path from "node:path";
import { readOutputManifest } from "../fs/output-manifest.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { contains, relativeName } from "../util/paths.js";
import type { CheckResult, Reads } from "./protocol.js";

const resolved = (files: string[]): Set<string> => new Set(files.map((file) => path.resolve(file)));

/**
 * Enters what a compiler saw of the disk into the build's snapshot. The disk may have changed since
 * it looked.
 */
export function recordReads({ read, found, missed, listed }: Reads, trackedFs: TrackedFs): void {
  const { files, started } = trackedFs.snapshot;
  const trackIfChanged = (file: string): void => {
    if ((trackedFs.lstat(file)?.ctimeMs ?? 0) > started + 1) trackedFs.track(file);
  };
  for (const file of resolved(read)) {
    trackedFs.track(file);
    files[file] ||= "removed during the build";
  }
  for (const file of resolved(found)) trackedFs.follow(file);
  for (const file of resolved(missed)) trackIfChanged(file);
  for (const folder of resolved(listed)) {
    trackedFs.list(folder);
    trackIfChanged(folder);
  }
}

/**
 * tsc takes an earlier build's declarations for sources. They are no inputs, though the user's
 * files beside them are.
 */
export function withoutOutputs(reads: CheckResult, outDir: string | undefined): CheckResult {
  if (!outDir) return reads;
  const written = readOutputManifest(outDir);
  const read = [...resolved(reads.read)].filter((file) => !written.has(relativeName(outDir, file)));
  const beside = read.filter((file) => contains(outDir, file)).map((file) => path.dirname(file));
  return { ...reads, read, listed: [...reads.listed, ...beside] };
}
