import fs from "node:fs";
import path from "node:path";
import { findUp, readBytes, statOf } from "../fs/read.js";
import { areNamesUnchanged, type Change, changeOf } from "../fs/tracked-fs.js";
import { writeAtomically } from "../fs/write.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import type { Snapshot } from "../model/snapshot.js";
import type { EarlierWrappers, Summaries } from "../model/summaries.js";
import { type Questions, Resolver } from "../resolve/resolver.js";
import { type Contents, encodeEntry, type Resolved, StoredEntry } from "./cache-entry.js";
import { ENTRY_NAME, entryNameFor, PNP_FILE, rootOf } from "./cache-key.js";
import {
  countOf,
  directoryStampsFor,
  resolutionsToRecheck,
  type Stamped,
} from "./directory-stamps.js";
import { wrappersIn } from "./earlier-wrappers.js";
import { encodeModules, readModules } from "./modules-file.js";

const LARGEST_CACHE = 512 * 2 ** 20;

export interface Cached {
  /** Only if it is still current. The rest is what the next build can reuse. */
  build?: Build;
  leftovers?: Leftovers;
  earlier?: EditedBuild;
}

/** What a build that analyses the program again takes over from the last one. */
export interface Leftovers {
  /** What the resolver found, if it would find all of that again. */
  answers: (Questions & Stamped) | undefined;
  /** The records of the files that have not changed. */
  unchanged(): Map<string, string>;
  /** Nothing if the entry is damaged there. */
  wrappers(): EarlierWrappers | undefined;
}

/** A build of whose inputs nothing has changed but the text of some modules that have summaries. */
export interface EditedBuild extends Pick<StoredEntry, "description" | "contentOf"> {
  summaries: Summaries;
  edited: string[];
  /** Only if its stamps vouch for nearly as much as new ones would. */
  resolved: Resolved | undefined;
}

type Debug = (message: string) => void;

/** `debug` hears why the cache could not be used, which only ever costs time. */
function attempt<Result>(verb: string, debug: Debug, work: () => Result): Result | undefined {
  try {
    return work();
  } catch (thrown) {
    debug(`the cache could not be ${verb}: ${(thrown as Error).message}`);
    return undefined;
  }
}

/** The files that one project, built with one set of options, has in the cache. */
export class BuildCache {
  #knownNames: ReturnType<typeof entryNameFor> | undefined;
  #cached: Cached = {};

  constructor(
    private readonly options: BuildOptions,
    private readonly folder: string,
    private readonly debug: Debug,
  ) {}

  get #names(): ReturnType<typeof entryNameFor> {
    return (this.#knownNames ??= entryNameFor(this.options));
  }

  read(): Cached {
    const read = (): Cached => {
      const file = this.#find(".build");
      return file
        ? check(new StoredEntry(file, rootOf(this.options)), this.options, this.debug)
        : {};
    };
    return (this.#cached = attempt("read", this.debug, read) ?? {});
  }

  /** With `isFresh` it starts empty. */
  openModules({ isFresh, reusesLinks }: Record<"isFresh" | "reusesLinks", boolean>) {
    const { StoredModuleCache } =
      require("./stored-module-cache.js") as typeof import("./stored-module-cache.js");
    const read = (): string | undefined => (isFresh ? undefined : this.#readModules());
    return new StoredModuleCache(read, rootOf(this.options), reusesLinks);
  }

  #readModules(): string | undefined {
    return attempt("read", this.debug, () => {
      const file = this.#find(".modules");
      return file && readModules(file);
    });
  }

  /** Without `modules`, the earlier ones stay. */
  write(
    { build, summaries }: Omit<Contents, "resolved">,
    resolved: Resolved | undefined,
    modules: string | undefined,
  ): void {
    const { options, folder } = this;
    attempt("written", this.debug, () => {
      resolved ??= resolvedIn(build.snapshot, options, this.#cached.leftovers?.answers);
      fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
      if (modules) writeAtomically(this.#own(".modules"), encodeModules(modules), 0o600);
      const encoded = encodeEntry(rootOf(options), { build, summaries, resolved });
      writeAtomically(this.#own(".build"), encoded, 0o600);
      prune(folder, LARGEST_CACHE);
    });
  }

  #own(ending: string): string {
    return path.join(this.folder, this.#names.name + ending);
  }

  /** This folder's own file, or else the latest that another checkout has left. */
  #find(ending: string): string | undefined {
    if (statOf(this.#own(ending), fs.lstatSync)?.isFile()) return this.#own(ending);
    return cacheEntries(this.folder, this.#names.prefix)
      .filter(({ file, stats }) => stats.isFile() && file.endsWith(ending))
      .sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)[0]?.file;
  }
}

/** Compares an entry with the disk. */
function check(entry: StoredEntry, options: BuildOptions, debug: Debug): Cached {
  const { snapshot, move, resolved } = entry;
  const { packageMaps } = snapshot;
  const resolutions = move
    ? snapshot.resolutions
    : resolutionsToRecheck(snapshot, resolved.directoryStamps);
  if (move && !move.adapt(snapshot)) return {};
  // The resolver comes first, for Plug'n'Play.
  const answersStand = new Resolver(options).answersAsBefore({ resolutions, packageMaps });

  const acceptsCopy = move?.accepts ?? (() => true);
  const changes = new Map<string, Change>();
  for (const file of Object.keys(snapshot.files)) {
    const change = changeOf(file, snapshot, acceptsCopy);
    if (change) changes.set(file, change);
  }
  const isReplaceable = ([file, change]: [string, Change]): boolean =>
    change === "edited" &&
    entry.summaries?.modules[file] !== undefined &&
    acceptsCopy(readBytes(file));
  const mayStand =
    answersStand &&
    [...changes].every(isReplaceable) &&
    areNamesUnchanged(snapshot, options.outDir);
  if (mayStand && !changes.size) return { build: entry.build(options.outDir) };

  const leftovers: Leftovers = {
    answers: answersStand && !move ? answersIn(entry) : undefined,
    unchanged: () => new Map(Object.entries(snapshot.files).filter(([file]) => !changes.has(file))),
    wrappers: () => attempt("read", debug, () => wrappersIn(entry, options)),
  };
  if (!mayStand) return { leftovers };
  const stampsServe = !move && resolutions.length < countOf(resolved.directoryStamps) / 2;
  const earlier: EditedBuild = {
    description: entry.description,
    contentOf: (name, room) => entry.contentOf(name, room),
    summaries: entry.summaries!,
    edited: [...changes.keys()],
    resolved: stampsServe ? resolved : undefined,
  };
  return { leftovers, earlier };
}

/** The long list is parsed only if it is needed. */
function answersIn({ snapshot, resolved }: StoredEntry): Leftovers["answers"] {
  return {
    get resolutions() {
      return snapshot.resolutions;
    },
    packageMaps: snapshot.packageMaps,
    directoryStamps: resolved.directoryStamps,
  };
}

function resolvedIn(
  snapshot: Snapshot,
  { projectRoot }: BuildOptions,
  earlier?: Stamped,
): Resolved {
  const directoryStamps = findUp(projectRoot, PNP_FILE)
    ? { byFolder: {}, unstamped: snapshot.resolutions }
    : directoryStampsFor(snapshot, earlier);
  return { json: JSON.stringify(snapshot.resolutions), directoryStamps };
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
