import fs from "node:fs";
import path from "node:path";
import { type FSWatcher, watch as watchPaths } from "chokidar";
import { ancestorsOf, isBare, isInstalled } from "../assets/paths.js";
import { Memory } from "../bundle/memory.js";
import { pathOnDisk } from "../bundle/pnp.js";
import { statOf } from "../options/text.js";
import type { BuildOptions } from "../options/types.js";
import type { Build } from "./build.js";
import { areInputsUnchanged } from "./cache.js";
import { type InputRecord, Inputs } from "./inputs.js";
import { produce } from "./produce.js";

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
  started(isFirst: boolean): void;
  built(build: Build, options: BuildOptions): void | Promise<void>;
  failed(error: unknown): void;
  /** The files and folders that `built` writes. */
  outputs?(): string[];
  /** Spelled out, since this file is among the published types and `Observer` would bring the parser's with it. */
  observer?: { progress?(stage: string): void; debug?(message: string): void; needsEngine?: boolean };
  fileSystem?: WatchFileSystem;
}

/** Long enough for an editor to finish saving by renaming. */
const SETTLE_MS = 30;
/** A file that is written without a pause, such as a log, must not put the look off for ever. */
const LONGEST_WAIT_MS = 300;
const SOURCE_ENDINGS = ["", ".js", ".json", ".ts", ".tsx"];

/** The project's folders, which show new and renamed files too, and the installed files themselves. */
function pathsToWatch({ files, kinds, listings, resolutions }: InputRecord, projectRoot: string): Set<string> {
  const isOwn = (file: string): boolean => !isInstalled(path.sep + path.relative(projectRoot, file));
  const folders = new Set(
    [...Object.keys(files), ...Object.keys(kinds)]
      .filter(isOwn)
      .map((file) => path.dirname(file))
      .concat(Object.keys(listings)),
  );
  for (const [folder, specifier, , answer] of resolutions) {
    if (!isBare(specifier) && isOwn(folder + path.sep + "_"))
      folders.add(path.resolve(folder, specifier)).add(path.resolve(folder, specifier, ".."));
    else if (!answer && isOwn(folder))
      for (const above of ancestorsOf(folder))
        if (fs.existsSync(path.join(above, "node_modules"))) folders.add(path.join(above, "node_modules", specifier));
  }
  // The folders above the project are looked into for configuration, but are too busy to watch.
  const existing = [...folders]
    .map((folder) => ancestorsOf(folder).find((each) => statOf(each)?.isDirectory())!)
    .filter((folder) => folder === projectRoot || !ancestorsOf(projectRoot).includes(folder));
  const elsewhere = Object.keys(files).filter(
    (file) => !isOwn(file) || ancestorsOf(projectRoot).slice(1).includes(path.dirname(file)),
  );
  return new Set([projectRoot, ...existing, ...elsewhere].map(pathOnDisk));
}

/** Lets `write` add its outputs to folders that the build listed, without that counting as a change. */
async function withoutTriggering(
  { listings }: InputRecord,
  { outDir }: BuildOptions,
  outputs: string[],
  write: () => void | Promise<void>,
): Promise<void> {
  const fresh = new Set(outputs.flatMap((file) => ancestorsOf(file)).filter((file) => !statOf(file)));
  const look = (folder: string): { listing: string; others: string } => {
    const inputs = new Inputs(outDir);
    const others = inputs.list(folder).filter(({ name }) => !fresh.has(path.join(folder, name)));
    return { listing: inputs.record.listings[folder], others: others.map(({ name }) => name).join("/") };
  };
  const folders = [...new Set([...fresh].map((file) => path.dirname(file)))].filter((folder) => folder in listings);
  const before = folders.map(look);
  await write();
  for (const [n, folder] of folders.entries()) {
    const after = look(folder);
    if (before[n].listing === listings[folder] && before[n].others === after.others) listings[folder] = after.listing;
  }
}

/**
 * Builds again whenever an input has changed. An event only prompts a look at the recorded inputs, so writing the
 * output triggers nothing, and the same look after each build finds what changed while it ran.
 */
export class Watcher {
  #options: BuildOptions;
  #inputs: InputRecord | undefined;
  #busy = false;
  #hasNews = false;
  #closed = false;
  #timer: NodeJS.Timeout | undefined;
  #waitingSince: number | undefined;
  #isForced = false;
  #chokidar: FSWatcher | undefined;
  #custom: CustomWatch | undefined | void = undefined;
  readonly #memory = new Memory();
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

  async #build(): Promise<void> {
    const { settings } = this;
    if (this.#closed) return;
    this.#busy = true;
    this.#hasNews = this.#isForced = false;
    this.#custom?.pause?.();
    const inputs = new Inputs(this.#options.outDir);
    const startTime = Date.now();
    const isFirst = !this.#inputs;
    this.#inputs = inputs.record;
    settings.started(isFirst);
    let report: () => void | Promise<void>;
    try {
      const { configFiles, entries } = this.#options;
      for (const file of [...configFiles, ...entries.map((entry) => entry.file)]) inputs.note(file);
      const options = (this.#options = settings.resolve());
      // After the first build something has surely changed, so the cache could only cost time.
      const build = await produce(isFirst ? options : { ...options, cache: false }, {
        ...settings.observer,
        inputs,
        memory: this.#memory,
      });
      this.#inputs = build.inputs;
      report = () =>
        withoutTriggering(build.inputs, options, settings.outputs?.() ?? [], () => settings.built(build, options));
    } catch (thrown) {
      report = () => settings.failed(thrown);
    }
    if (settings.fileSystem && !this.#closed) this.#watchWithCustom(settings.fileSystem, startTime);
    try {
      if (!this.#closed) await report();
    } catch (thrown) {
      settings.failed(thrown);
    }
    this.#busy = false;
    if (!settings.fileSystem || this.#hasNews) this.#lookSoon();
  }

  #lookSoon(): void {
    this.#hasNews = true;
    if (this.#closed || this.#busy) return;
    this.#waitingSince ??= performance.now();
    if (performance.now() - this.#waitingSince > LONGEST_WAIT_MS) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#look(), SETTLE_MS);
  }

  async #look(): Promise<void> {
    const { fileSystem } = this.settings;
    const startTime = Date.now();
    this.#waitingSince = undefined;
    try {
      if (this.#isForced || !areInputsUnchanged(this.#options, this.#inputs!)) await this.#build();
      else if (fileSystem) this.#watchWithCustom(fileSystem, startTime);
      else this.#followInputs();
    } catch (thrown) {
      this.settings.failed(thrown);
    }
  }

  #followInputs(): void {
    const wanted = [...pathsToWatch(this.#inputs!, this.#options.projectRoot)]
      .map((each) => [each, statOf(each)] as const)
      .filter(([, stats]) => stats);
    const identity = (stats: fs.Stats): number => (stats.isDirectory() ? stats.ino + stats.birthtimeMs : 0);
    const hasNews = wanted.some(([each, stats]) => this.#watched.get(each) !== identity(stats!));
    if (!hasNews) return;
    const previous = this.#chokidar;
    this.#watched.clear();
    for (const [each, stats] of wanted) this.#watched.set(each, identity(stats!));
    void previous?.close();
    const look = (): void => this.#lookSoon();
    // The look on "ready" finds what changed before the new watcher could see it.
    this.#chokidar = watchPaths([...this.#watched.keys()], {
      depth: 0,
      ignoreInitial: true,
      ignorePermissionErrors: true,
    })
      .on("all", look)
      .on("raw", look)
      .on("ready", look);
    this.#chokidar.on("error", (thrown) => this.settings.failed(thrown));
  }

  /** As in webpack, each call replaces the one before, whose watch is paused and never closed. */
  #watchWithCustom(fileSystem: WatchFileSystem, startTime: number): void {
    const { files, kinds, listings, resolutions } = this.#inputs!;
    const missing = [
      ...Object.keys(kinds).filter((file) => !kinds[file]),
      ...resolutions.flatMap(([folder, specifier, , answer]) =>
        answer
          ? []
          : SOURCE_ENDINGS.map((end) => path.resolve(folder, isBare(specifier) ? "node_modules" : "", specifier + end)),
      ),
    ];
    const changed = (problem: unknown, _fileTimes: unknown, _folderTimes: unknown, changes: unknown): void => {
      if (problem) return this.settings.failed(problem);
      // A folder is reported for anything below it, which may be the output, so that alone only prompts a look.
      const names = changes instanceof Set ? [...changes] : [];
      this.#isForced ||= !names.length || names.some((name) => !Object.hasOwn(listings, name));
      this.#lookSoon();
    };
    fileSystem.inputFileSystem ??= { purge: () => undefined };
    this.#custom = fileSystem.watch(
      new Set(
        Object.keys(files)
          .filter((file) => files[file])
          .map(pathOnDisk),
      ),
      new Set(Object.keys(listings)),
      new Set([...missing, ...Object.keys(files).filter((file) => !files[file])]),
      startTime,
      {},
      changed,
      () => undefined,
    );
  }
}
