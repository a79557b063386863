import fs from "node:fs";
import path from "node:path";
import { type FSWatcher, watch as watchPaths } from "chokidar";
import { WatchModuleCache } from "../cache/watch-module-cache.js";
import { statOf } from "../fs/read.js";
import { TrackedFs } from "../fs/tracked-fs.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import type { Snapshot } from "../model/snapshot.js";
import { ancestorsOf, isInstalled, pathOnDisk } from "../util/paths.js";
import { changedInputs } from "./changed-inputs.js";
import { produce } from "./produce.js";
import { filesThatWouldAnswer, linksFollowed, pathsToWatch } from "./watched-paths.js";

/** webpack's interface for a source of file changes. */
export interface WatchFileSystem {
  inputFileSystem?: unknown;
  watch(
    files: Iterable<string>,
    folders: Iterable<string>,
    missing: Iterable<string>,
    startTime: number,
    options: object,
    changed: (...values: unknown[]) => void,
    changedUndelayed: () => void,
  ): CustomWatch | undefined | void;
}

interface CustomWatch {
  close(): void;
  pause?(): void;
}

export interface WatchSettings {
  /** Called before each build, since the configuration may have changed. */
  resolve(): BuildOptions;
  /** A rebuild comes with the paths or packages that have changed, as far as those are known. */
  started(changed: string[] | undefined): void;
  built(build: Build, options: BuildOptions): void | Promise<void>;
  failed(error: unknown): void;
  /** Called once a build has been reported, whether it was good or not. */
  ended?(): void;
  /** `built` is called before types are checked, and `failed` follows if they are wrong. */
  checksTypesLater?: boolean;
  /** The files and folders that `built` writes. */
  outputs?(): string[];
  /**
   * Spelled out, since this file is among the published types and `Observer` would bring the
   * parser's with it.
   */
  observer?: {
    progress?(text: string, isLarge?: boolean): void;
    debug?(message: string): void;
    stats?: "wanted" | "possible";
  };
  fileSystem?: WatchFileSystem;
}

/** Long enough for an editor to finish saving by renaming. */
const SETTLE_MS = 30;
/** A file that is written without a pause, such as a log, must not put the check off for ever. */
const LONGEST_WAIT_MS = 300;
/**
 * What a failed build lacks may appear in a folder that it never saw, such as one that a package's
 * `exports` names.
 */
const RETRY_MS = 1000;

/**
 * Lets `write` add its outputs to folders that the build listed, without that counting as a change.
 */
async function withoutTriggering(
  { listings }: Snapshot,
  { outDir }: BuildOptions,
  outputs: string[],
  write: () => void | Promise<void>,
): Promise<void> {
  const fresh = new Set(
    outputs.flatMap((file) => ancestorsOf(file)).filter((file) => !statOf(file)),
  );
  const look = (folder: string): { listing: string; others: string } => {
    const trackedFs = new TrackedFs(outDir);
    const others = trackedFs.list(folder).filter(({ name }) => !fresh.has(path.join(folder, name)));
    return {
      listing: trackedFs.snapshot.listings[folder],
      others: others.map(({ name }) => name).join("/"),
    };
  };
  const folders = [...new Set([...fresh].map((file) => path.dirname(file)))].filter(
    (folder) => folder in listings,
  );
  const before = folders.map(look);
  await write();
  for (const [n, folder] of folders.entries()) {
    const after = look(folder);
    if (before[n].listing === listings[folder] && before[n].others === after.others)
      listings[folder] = after.listing;
  }
}

/**
 * Builds again whenever an input has changed. An event only prompts a check of the recorded inputs,
 * so writing the output triggers nothing, and the same check after each build finds what changed
 * while it ran.
 */
export class Watcher {
  #options: BuildOptions;
  #snapshot: Snapshot | undefined;
  /** The options of the last build as text, or why there were none. */
  #optionsText = "";
  #hasFailed = false;
  #busy = false;
  #hasEvents = false;
  #closed = false;
  #timer: NodeJS.Timeout | undefined;
  #waitingSince: number | undefined;
  #isForced = false;
  #chokidar: FSWatcher | undefined;
  #custom: CustomWatch | undefined | void = undefined;
  readonly #watchedModules = new WatchModuleCache();
  /** The inode of each watched folder, since a folder that is replaced must be watched anew. */
  readonly #watched = new Map<string, number | undefined>();

  constructor(private readonly settings: WatchSettings) {
    this.#options = settings.resolve();
    queueMicrotask(() => void this.#build());
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.#custom?.close();
    await this.#chokidar?.close();
  }

  async #build(changed?: string[]): Promise<void> {
    const { settings } = this;
    if (this.#closed) return;
    this.#busy = true;
    this.#hasEvents = this.#isForced = false;
    this.#custom?.pause?.();
    const trackedFs = new TrackedFs(this.#options.outDir, Boolean(this.#options.cache));
    const startTime = Date.now();
    const isFirst = !this.#snapshot;
    this.#snapshot = trackedFs.snapshot;
    settings.started(changed);
    let report: () => void | Promise<void>;
    try {
      const { configFiles, entries } = this.#options;
      for (const file of configFiles) trackedFs.track(file);
      for (const { file } of entries) trackedFs.trackModule(file);
      this.#optionsText = this.#describeOptions();
      const options = (this.#options = settings.resolve());
      const use = (build: Build): Promise<void> =>
        withoutTriggering(build.snapshot, options, settings.outputs?.() ?? [], () =>
          settings.built(build, options),
        );
      let isInUse = false;
      const useUnchecked = async (build: Build): Promise<void> => {
        isInUse = true;
        if (!this.#closed) await use(build);
      };
      // After the first build something has surely changed, so the cache could only cost time.
      const build = await produce(isFirst ? options : { ...options, cache: false }, {
        ...settings.observer,
        inputs: trackedFs,
        watchedModules: this.#watchedModules,
        useUnchecked: settings.checksTypesLater ? useUnchecked : undefined,
      });
      this.#snapshot = build.snapshot;
      this.#hasFailed = false;
      report = () => (isInUse ? undefined : use(build));
    } catch (thrown) {
      this.#hasFailed = true;
      report = () => settings.failed(thrown);
    }
    if (settings.fileSystem && !this.#closed) this.#watchWithCustom(settings.fileSystem, startTime);
    try {
      if (!this.#closed) await report();
    } catch (thrown) {
      settings.failed(thrown);
    }
    if (!this.#closed) settings.ended?.();
    this.#busy = false;
    if (!settings.fileSystem || this.#hasEvents) this.#scheduleCheck();
  }

  #scheduleCheck(): void {
    this.#hasEvents = true;
    if (this.#closed || this.#busy) return;
    this.#waitingSince ??= performance.now();
    if (performance.now() - this.#waitingSince > LONGEST_WAIT_MS) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#check(), SETTLE_MS);
  }

  async #check(): Promise<void> {
    const { fileSystem } = this.settings;
    const startTime = Date.now();
    this.#waitingSince = undefined;
    try {
      // The options come from the disk too: a new file can change which entry an input names.
      const hasOtherOptions = this.#describeOptions() !== this.#optionsText;
      const changed = changedInputs(this.#options, this.#snapshot!);
      if (hasOtherOptions && !changed.length) changed.push(...this.#options.givenPaths);
      if (this.#isForced || hasOtherOptions || changed.length) return await this.#build(changed);
      if (fileSystem) return this.#watchWithCustom(fileSystem, startTime);
      this.#followInputs();
      if (this.#hasFailed) this.#timer = setTimeout(() => this.#scheduleCheck(), RETRY_MS);
    } catch (thrown) {
      this.settings.failed(thrown);
    }
  }

  #describeOptions(): string {
    try {
      return JSON.stringify(this.settings.resolve());
    } catch (thrown) {
      return String(thrown);
    }
  }

  #followInputs(): void {
    const wanted = [...pathsToWatch(this.#snapshot!, this.#options)]
      .map((each) => [each, statOf(each)] as const)
      .filter(([, stats]) => stats);
    const identity = (stats: fs.Stats): number =>
      stats.isDirectory() ? stats.ino + stats.birthtimeMs : 0;
    const hasNewPaths = wanted.some(
      ([each, stats]) => this.#watched.get(each) !== identity(stats!),
    );
    if (!hasNewPaths) return;
    const previous = this.#chokidar;
    this.#watched.clear();
    for (const [each, stats] of wanted) this.#watched.set(each, identity(stats!));
    void previous?.close();
    const check = (): void => this.#scheduleCheck();
    // The check on "ready" finds what changed before the new watcher could see it.
    this.#chokidar = watchPaths([...this.#watched.keys()], {
      depth: 0,
      // Installed files are many, and the raw events of their folders tell of them.
      ignored: (file, stats) => Boolean(stats?.isFile()) && isInstalled(file),
      ignoreInitial: true,
      ignorePermissionErrors: true,
    })
      .on("all", check)
      .on("raw", check)
      .on("ready", check);
    this.#chokidar.on("error", (thrown) => this.settings.failed(thrown));
  }

  /** As in webpack, each call replaces the one before, whose watch is paused and never closed. */
  #watchWithCustom(fileSystem: WatchFileSystem, startTime: number): void {
    const { files, kinds, listings, resolutions } = this.#snapshot!;
    const read = Object.keys(files).filter((file) => files[file]);
    const present = [...read, ...linksFollowed(this.#snapshot!, this.#options)];
    const unresolved = resolutions.filter(([, , , answer]) => !answer);
    const missing = new Set([
      ...Object.keys(kinds).filter((file) => !kinds[file]),
      ...unresolved.flatMap(filesThatWouldAnswer),
      ...Object.keys(files).filter((file) => !files[file]),
    ]);
    const changed = (
      problem: unknown,
      _fileTimes: unknown,
      _folderTimes: unknown,
      changes: unknown,
    ): void => {
      if (problem) return this.settings.failed(problem);
      // A folder is reported for anything below it, which may be the output, so that alone only
      // prompts a check.
      const names = changes instanceof Set ? [...changes] : [];
      this.#isForced ||= !names.length || names.some((name) => !Object.hasOwn(listings, name));
      this.#scheduleCheck();
    };
    fileSystem.inputFileSystem ??= { purge: () => undefined };
    const [onDisk, folders] = [new Set(present.map(pathOnDisk)), new Set(Object.keys(listings))];
    this.#custom = fileSystem.watch(
      onDisk,
      folders,
      missing,
      startTime,
      {},
      changed,
      () => undefined,
    );
  }
}
