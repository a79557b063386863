import fs from "node:fs";
import path from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { archiveErrors, archiveNotes, archiveWarnings } from "../diagnostics/archive-catalogue.js";
import { judge } from "../diagnostics/allow.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { hashFile } from "../fs/content-hash.js";
import { writeError } from "../fs/errors.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { moveAllIntoPlace } from "../fs/write.js";
import { type Build, generated, type OutputFile } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { runNode } from "../process/run-tool.js";
import { Contents } from "./contents.js";
import {
  couldBeForLambda,
  warnOfLambdaGlibc,
  warnOfLambdaLimits,
  warnOfLambdaLoader,
} from "./lambda.js";
import { ARCHIVE_MANIFEST, manifestText, unpackedSizeOf } from "./manifest.js";
import { refuseOverwrite, type PackJob } from "./job.js";
import { sortedWithFolders } from "./entries.js";
import type { PackResult } from "./types.js";
import { hasManifest } from "./unpack.js";

/**
 * The archive that is being replaced may lie in a folder that ships. Any other file of that name is
 * the user's.
 */
async function withoutEarlierArchive(build: Build, out: string): Promise<Build> {
  if (!(out in build.snapshot.files)) return build;
  if (!(await hasManifest(out)))
    throw new BuildError(archiveErrors.wouldOverwrite(out, "one of its own inputs"));
  return {
    ...build,
    files: build.files.filter((file) => file.kind !== "copied" || file.source !== out),
  };
}

/** An archive goes to a Node that the build has not seen, where V8 may refuse the cache in silence. */
async function noteCodeCache(options: BuildOptions, isForLambda: boolean): Promise<Diagnostic[]> {
  const { v8cache, v8cacheNode = process.execPath, v8cacheFlags } = options;
  if (!v8cache) return [];
  const describe = "`${process.versions.node} for ${process.platform}-${process.arch}`";
  const { stdout } = await runNode(v8cacheNode, ["-p", describe]);
  return [archiveNotes.codeCache(stdout.trim(), v8cacheFlags, isForLambda)];
}

function streamOf(files: OutputFile[], { format, time }: PackJob): Readable {
  return format === "zip"
    ? (require("./zip.js") as typeof import("./zip.js")).zipStream(files, time)
    : (require("./tgz.js") as typeof import("./tgz.js")).tgzStream(files, time);
}

/**
 * Writes the archive for `job.out` as the file `draft`. The result's messages are those of the
 * packing alone.
 */
export async function draftArchive(job: PackJob, given: Build, draft: string): Promise<PackResult> {
  const { out, format, options, prepare } = job;
  const contents = new Contents(job, await withoutEarlierArchive(given, out));
  const write = async (stage?: string): Promise<PackResult> => {
    const manifest = await contents.complete(stage);
    if (!contents.files.length)
      throw new BuildError(archiveErrors.unpackable("the staged folder", "it is empty"));
    const files = sortedWithFolders([
      ...contents.files,
      generated(ARCHIVE_MANIFEST, manifestText(manifest)),
    ]);
    // Under Plug'n'Play, Yarn's patched `writeFile` takes no stream.
    await pipeline(streamOf(files, job), fs.createWriteStream(draft))
      .finally(() => contents.hashes.refuseChanged(files))
      .catch((thrown) => Promise.reject(writeError(path.dirname(out), thrown)));
    const { size } = fs.statSync(draft);
    const unpackedSize = unpackedSizeOf(manifest.entries);
    const isForLambda = couldBeForLambda(job, given, manifest);
    const { untypedEsModules: untyped } = contents;
    const aboutLambda = isForLambda
      ? [
          ...warnOfLambdaLimits(out, { zipped: size, unzipped: unpackedSize }),
          ...warnOfLambdaLoader(given, files),
          ...(untyped.length ? [archiveWarnings.untypedEsModules(untyped)] : []),
          ...warnOfLambdaGlibc(files),
        ]
      : [];
    const aboutCache = await noteCodeCache(options, isForLambda);
    const messages = judge([...contents.messages, ...aboutLambda, ...aboutCache], options, "pack");
    return {
      file: out,
      format,
      sha256: hashFile(draft),
      size,
      unpackedSize,
      entries: manifest.entries,
      ...messages,
    };
  };
  return prepare === undefined ? write() : withTempFolder(write);
}

/**
 * Has `work` draft the archives `outs`, which lie in one folder. None takes its name until all are
 * whole.
 */
export function withDrafts<T>(outs: string[], work: (drafts: string[]) => Promise<T>): Promise<T> {
  return withTempFolder(async (temporary) => {
    const drafts = outs.map((_, n) => path.join(temporary, `archive-${n}`));
    const result = await work(drafts);
    // A name may have been taken since the job was checked.
    for (const out of outs) await refuseOverwrite(out);
    moveAllIntoPlace(new Map(drafts.map((draft, n) => [draft, outs[n]])));
    return result;
  }, path.dirname(outs[0]));
}

/** Archives a build. The file appears whole or not at all. */
export const writeArchive = (job: PackJob, build: Build): Promise<PackResult> =>
  withDrafts([job.out], ([draft]) => draftArchive(job, build, draft));
