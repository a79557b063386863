import fs from "node:fs";
import path from "node:path";
import { findUp, statOf } from "../fs/read.js";
import { isDiskUnchanged } from "../fs/tracked-fs.js";
import { writeAtomically } from "../fs/write.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import type { Snapshot } from "../model/snapshot.js";
import type { Summaries } from "../model/summaries.js";
import { type Questions, Resolver } from "../resolve/resolver.js";
import { type Contents, encodeEntry, StoredEntry } from "./cache-entry.js";
import { ENTRY_NAME, entryNameFor, PNP_FILE, rootOf } from "./cache-key.js";
import {
  type DirectoryStamps,
  directoryStampsFor,
  resolutionsToRecheck,
} from "./directory-stamps.js";

const LARGEST_CACHE = 512 * 2 ** 20;

export function areInputsUnchanged(options: BuildOptions, snapshot: Snapshot): boolean {
  // The resolver sets up Plug'n'Play, without which the files in its zips cannot be seen.
  const resolver = new Resolver(options);
  return isDiskUnchanged(snapshot, options.outDir) && resolver.answersAsBefore(snapshot);
}

export interface Cached {
  /** Only if it is still current. The rest is what the next build can reuse. */
  build?: Build;
  storedModules?: Buffer;
  answers?: Questions;
  earlier?: EditedBuild;
  /** Those of `earlier`, if they vouch for nearly as much as new ones would. */
  directoryStamps?: DirectoryStamps;
}

/** A build of whose inputs nothing has changed but the text of some modules that have summaries. */
export interface EditedBuild {
  build: Build;
  summaries: Summaries;
  edited: string[];
}

/** `debug` hears why the cache could not be used, which only ever costs time. */
export function readCache(
  options: BuildOptions,
  folder: string,
  debug: (message: string) => void,
): Cached {
  try {
    const file = findEntry(options, folder);
    if (!file) return {};
    const entry = new StoredEntry(file, rootOf(options));
    const { snapshot, move } = entry;
    const resolutions = move
      ? snapshot.resolutions
      : resolutionsToRecheck(snapshot, entry.directoryStamps);
    const { packageMaps } = snapshot;
    // The resolver comes first, for Plug'n'Play, and because its answers may outlive a change to a file.
    const answersStand =
      (move?.adapt(snapshot) ?? true) &&
      new Resolver(options).answersAsBefore({ resolutions, packageMaps });
    const edited: string[] = [];
    const acceptsEdit = (each: string): boolean => {
      edited.push(each);
      return entry.summaries?.modules[each] !== undefined;
    };
    const allowances = { acceptsCopy: move?.accepts ?? (() => true), acceptsEdit };
    const restStands = answersStand && isDiskUnchanged(snapshot, options.outDir, allowances);
    if (restStands && !edited.length) return { build: entry.build(options.outDir) };
    const stampsServe = !move && resolutions.length < snapshot.resolutions.length / 2;
    return {
      storedModules: entry.storedModules(),
      answers: answersStand && !move ? snapshot : undefined,
      earlier: restStands
        ? { build: entry.build(undefined), summaries: entry.summaries!, edited }
        : undefined,
      directoryStamps: stampsServe ? entry.directoryStamps : undefined,
    };
  } catch (thrown) {
    debug(`the cache could not be read: ${(thrown as Error).message}`);
    return {};
  }
}

/** This folder's own entry, or else the latest that another checkout has left. */
function findEntry(options: BuildOptions, folder: string): string | undefined {
  const { name, prefix } = entryNameFor(options);
  if (statOf(path.join(folder, name), fs.lstatSync)?.isFile()) return path.join(folder, name);
  return cacheEntries(folder, prefix)
    .filter(({ file, stats }) => stats.isFile() && file.endsWith(".build"))
    .sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)[0]?.file;
}

export function writeCache(
  options: BuildOptions,
  folder: string,
  contents: Omit<Contents, "directoryStamps"> & Pick<Cached, "directoryStamps">,
  debug: (message: string) => void,
): void {
  try {
    const { snapshot } = contents.build;
    const directoryStamps = findUp(options.projectRoot, PNP_FILE)
      ? { byFolder: {}, unstamped: snapshot.resolutions }
      : (contents.directoryStamps ?? directoryStampsFor(snapshot));
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const encoded = encodeEntry(rootOf(options), { ...contents, directoryStamps });
    writeAtomically(path.join(folder, entryNameFor(options).name), encoded, 0o600);
    prune(folder, LARGEST_CACHE);
  } catch (thrown) {
    debug(`the cache could not be written: ${(thrown as Error).message}`);
  }
}

export function cacheEntries(folder: string, prefix = ""): { file: string; stats: fs.Stats }[] {
  const names = statOf(folder)?.isDirectory()
    ? fs.readdirSync(folder).filter((name) => name.startsWith(prefix) && ENTRY_NAME.test(name))
    : [];
  return names.flatMap((name) => {
    const stats = statOf(path.join(folder, name), fs.lstatSync);
    return stats ? [{ file: path.join(folder, name), stats }] : [];
  });
}

/** Removes the oldest entries until the rest fit into `limit` bytes. */
export function prune(folder: string, limit: number): void {
  let total = 0;
  for (const { file, stats } of cacheEntries(folder).sort(
    (a, b) => b.stats.mtimeMs - a.stats.mtimeMs,
  )) {
    if (total + stats.size < limit) total += stats.size;
    else fs.rmSync(file, { force: true, recursive: true });
  }
}
