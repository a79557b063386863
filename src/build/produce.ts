import type { BuildCache, Cached } from "../cache/build-cache.js";
import type { ModuleCache } from "../cache/module-cache.js";
import { judge } from "../diagnostics/allow.js";
import { TrackedFs } from "../fs/tracked-fs.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { isTypeScript } from "../util/file-types.js";
import { isInstalled } from "../util/paths.js";
import type { ShowProgress } from "./progress.js";

export interface Observer {
  progress?: ShowProgress;
  debug?: (message: string) => void;
  /** Learns what the build reads, even if it fails. */
  inputs?: TrackedFs;
  /**
   * Whether webpack's stats will be read. If they are "wanted", webpack really runs. If only
   * "possible", a build may come from the cache, whole or in part, with a summary in their place.
   * Without either, webpack may be spared.
   */
  stats?: "wanted" | "possible";
  /** Carries work over from one build to the next, under watch. */
  watchedModules?: ModuleCache;
  /** Gets the build as soon as its code is known, if its types are still to be checked. */
  useUnchecked?: (build: Build) => Promise<void>;
}

const ignore = (): void => undefined;

/**
 * Gives the build for some options, from the cache where nothing has changed. An unchanged build
 * loads no engine.
 */
export async function produce(options: BuildOptions, observer: Observer = {}): Promise<Build> {
  const { debug = ignore, inputs, stats } = observer;
  // First, so that whatever changes while the cache is checked counts as too new to be trusted.
  const fs = inputs ?? new TrackedFs(options.outDir, Boolean(options.cache));
  const cache = openCache(options, debug);
  const cached = cache && stats !== "wanted" ? cache.read() : {};
  if (cached.build) debug("nothing has changed, so the build comes from the cache");
  const build = cached.build ?? (await compileAndStore(options, fs, cache, cached, observer));
  return judged(build, options);
}

function judged(build: Build, options: BuildOptions): Build {
  // A copy would parse the long lists that a cached build reads only on demand.
  return Object.assign(build, judge([...build.warnings, ...build.notes], options, "build"));
}

function openCache(options: BuildOptions, debug: (text: string) => void): BuildCache | undefined {
  if (!options.cache) return undefined;
  const { BuildCache } =
    require("../cache/build-cache.js") as typeof import("../cache/build-cache.js");
  return new BuildCache(options, options.cache.folder, debug);
}

/** With TypeScript 5 or 6 the check outlasts the build, so each moment that it gains counts. */
function prepareTypeCheck({ typeCheck, entries, projectRoot }: BuildOptions, fs: TrackedFs): void {
  const entry = entries.find(({ file }) => isTypeScript(file) && !isInstalled(file));
  if (!typeCheck || !entry) return;
  const { prepareCheck } =
    require("../typescript/prepare.js") as typeof import("../typescript/prepare.js");
  prepareCheck(entry, projectRoot, fs.fork());
}

async function compileAndStore(
  options: BuildOptions,
  fs: TrackedFs,
  cache: BuildCache | undefined,
  { leftovers, earlier }: Cached,
  { progress, debug, stats, watchedModules, useUnchecked }: Observer,
): Promise<Build> {
  prepareTypeCheck(options, fs);
  const { compile } = require("./compile.js") as typeof import("./compile.js");
  const { Progress } = require("./progress.js") as typeof import("./progress.js");
  const storedModules = cache?.openModules({ isFresh: stats === "wanted", reusesLinks: !stats });
  const caches = [stats === "wanted" ? undefined : watchedModules, storedModules];
  const compiled = await compile(options, fs, {
    progress: progress && new Progress(options, progress),
    debug,
    caches: caches.filter((cache) => cache !== undefined),
    leftovers,
    earlier,
    ignoresStats: !stats,
    summarizes: Boolean(cache),
    useUnchecked: useUnchecked && ((build) => useUnchecked(judged(build, options))),
  });
  // What was learnt from a file that has changed meanwhile may belong to either text.
  const modules = storedModules && !fs.isUnstable ? storedModules.text : undefined;
  cache?.write(compiled, compiled.isUpdate ? earlier!.resolved : undefined, modules);
  return compiled.build;
}
