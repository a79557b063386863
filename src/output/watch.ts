import fs from "node:fs";
import path from "node:path";
import { type FSWatcher, watch as watchPaths } from "chokidar";
import { ancestorsOf, isBare, isInstalled } from "../assets/paths.js";
import { statOf } from "../options/text.js";
import type { BuildOptions } from "../options/types.js";
import type { Build } from "./build.js";
import { areInputsUnchanged } from "./cache.js";
import { type InputRecord, Inputs } from "./inputs.js";
import { type Observer, produce } from "./produce.js";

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
  ): { close(): void } | undefined | void;
}

export interface WatchSettings {
  /** Called before each build, since the configuration may have changed. */
  resolve(): BuildOptions;
  started(isFirst: boolean): void;
  built(build: Build, options: BuildOptions): void | Promise<void>;
  failed(error: unknown): void;
  observer?: Observer;
  fileSystem?: WatchFileSystem;
}

/** Long enough for an editor to finish saving by renaming. */
const SETTLE_MS = 30;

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
  return new Set([projectRoot, ...existing, ...elsewhere]);
}

/**
 * Builds again whenever an input has changed. An event only prompts a look at the recorded inputs, so writing the
 * output triggers nothing, and the same look after each build finds what changed while it ran.
 */
export class Watcher {
  #options: BuildOptions;
  #inputs: InputRecord | undefined;
  #busy = false;
  #closed = false;
  #timer: NodeJS.Timeout | undefined;
  #chokidar: FSWatcher | undefined;
  #custom: { close(): void } | undefined | void = undefined;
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
      const build = await produce(isFirst ? options : { ...options, cache: false }, { ...settings.observer, inputs });
      this.#inputs = build.inputs;
      report = () => settings.built(build, options);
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
    if (!settings.fileSystem) this.#lookSoon();
  }

  #lookSoon(force = false): void {
    if (this.#closed) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => (this.#busy ? force && this.#lookSoon(force) : void this.#look(force)), SETTLE_MS);
  }

  async #look(force: boolean): Promise<void> {
    if (!force) this.#followInputs();
    let isUnchanged = false;
    try {
      isUnchanged = !force && areInputsUnchanged(this.#options, this.#inputs!);
    } catch (thrown) {
      return this.settings.failed(thrown);
    }
    if (!isUnchanged) await this.#build();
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

  #watchWithCustom(fileSystem: WatchFileSystem, startTime: number): void {
    const { files, kinds, listings } = this.#inputs!;
    const missing = Object.keys(kinds).filter((file) => !kinds[file]);
    fileSystem.inputFileSystem ??= { purge: () => undefined };
    const previous = this.#custom;
    this.#custom = fileSystem.watch(
      new Set(Object.keys(files)),
      new Set(Object.keys(listings)),
      new Set(missing),
      startTime,
      {},
      () => this.#lookSoon(true),
      () => undefined,
    );
    if (previous !== this.#custom) previous?.close();
  }
}
