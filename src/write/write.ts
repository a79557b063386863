import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { createEntry } from "../fs/content-hash.js";
import { isSystemError, readError, writeError } from "../fs/errors.js";
import {
  entryNameOf,
  OUTPUT_MANIFEST,
  outputManifestText,
  type RecordedBuild,
} from "../fs/output-manifest.js";
import { statOf } from "../fs/read.js";
import { makeFolder, removeIfEmpty } from "../fs/write.js";
import { type Build, generated, type OutputFile } from "../model/build.js";
import type { Entry } from "../model/options.js";
import { backUp } from "./backup.js";
import { EarlierBuilds } from "./earlier-builds.js";
import { withWorkFolder } from "./lock.js";
import { OutputFolder } from "./output-folder.js";

export interface WriteOptions {
  /** What was built. Without it, builds are told apart by their scripts' names alone. */
  entries?: readonly Entry[];
  /** Hears each warning at once, since the writing may yet wait or fail. */
  warn?: (warning: Diagnostic) => void;
  /**
   * Deals with the files that no build wrote, before they are replaced, and says what became of
   * them.
   */
  beforeReplacing?: (folder: string, names: string[]) => Diagnostic;
}

export interface WriteResult {
  files: OutputFile[];
  /** What an earlier build of the same entries wrote, and is now gone. */
  removed: string[];
}

/**
 * Writes a build into a folder. Every file is made whole in a work folder first and then renamed
 * into place, the scripts last. The manifest is updated before and after, so the next build can
 * mend any stop.
 */
export async function writeBuild(
  build: Build,
  outDir: string,
  given: WriteOptions = {},
): Promise<WriteResult> {
  const options = { entries: [], warn: () => undefined, beforeReplacing: backUp, ...given };
  let made: string | undefined;
  if (statOf(outDir)?.isDirectory() === false)
    throw new BuildError(errors.unwritable(outDir, "it is not a folder"));
  try {
    made = makeFolder(outDir);
    return await withWorkFolder(outDir, options.warn, (work) =>
      writeLocked(build, outDir, work, options),
    );
  } catch (thrown) {
    removeIfEmpty(outDir, made);
    throw writeError(outDir, thrown);
  }
}

function writeLocked(
  build: Build,
  outDir: string,
  work: string,
  options: Required<WriteOptions>,
): WriteResult {
  const { scripts, type } = build;
  const folder = new OutputFolder(outDir, build);
  const entryNames = options.entries.map(({ file }) => entryNameOf(file));
  const entries = new Map(scripts.map((script, n) => [script, entryNames[n] ?? script]));
  const earlier = new EarlierBuilds(folder, entries, build.files);
  const files = folder.filesToWrite(earlier.needs("package.json"));
  folder.refuseHarm(files);

  const stagedAs = (name: number | string): string => path.join(work, String(name));
  // Yarn's patched `fs` rewrites a link's target as seen from where it is made, so a link is staged
  // as deep as it will lie.
  const draftOf = (n: number): string =>
    files[n].kind === "link" ? path.join(stagedAs(n), files[n].name) : stagedAs(n);
  const inPlace = files.map((file) => folder.hashIfInPlace(file));
  const hashes = files.map((file, n) => inPlace[n] ?? stage(file, draftOf(n), files));
  const current: RecordedBuild = {
    entries,
    type,
    files: new Map(files.map(({ name }, n) => [name, [hashes[n]]])),
  };
  const { others, stale, clashes } = earlier.makeWayFor(current);
  const stageManifest = (name: string, builds: RecordedBuild[]): string =>
    createEntry(generated(OUTPUT_MANIFEST, outputManifestText(builds)), stagedAs(name));
  const isChanging = stale.length > 0 || inPlace.includes(undefined);
  if (isChanging) stageManifest("before", [...folder.builds, current]);
  stageManifest("after", [...others, current]);

  const foreign = files
    .filter(({ name }, n) => !inPlace[n] && folder.wouldLose(name, hashes[n]))
    .map(({ name }) => name);
  if (foreign.length) options.warn(options.beforeReplacing(outDir, foreign));

  if (isChanging) fs.renameSync(stagedAs("before"), folder.pathOf(OUTPUT_MANIFEST));
  const removed = folder.removeStale(stale, [...others, current]);
  const isScript = (n: number): number => Number(scripts.includes(files[n].name));
  for (const n of [...files.keys()].sort((a, b) => isScript(a) - isScript(b))) {
    if (!inPlace[n]) folder.moveIn(files[n], draftOf(n));
    else if (files[n].kind === "generated") folder.touch(files[n]);
  }
  fs.renameSync(stagedAs("after"), folder.pathOf(OUTPUT_MANIFEST));
  for (const warning of [...clashes, ...earlier.typeClashes()]) options.warn(warning);
  return { files, removed };
}

function stage(file: OutputFile, at: string, all: OutputFile[]): string {
  try {
    if (file.kind === "link") fs.mkdirSync(path.dirname(at), { recursive: true });
    return createEntry(file, at, all);
  } catch (thrown) {
    throw file.kind === "copied" && isSystemError(thrown) && thrown.path === file.source
      ? readError(file.source, thrown)
      : thrown;
  }
}
