import { readCache, writeCache } from "../cache/build-cache.js";
import { rootOf } from "../cache/cache-key.js";
import type { ModuleCache } from "../cache/module-cache.js";
import { judge } from "../diagnostics/allow.js";
import { TrackedFs } from "../fs/tracked-fs.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";

export interface Observer {
  progress?: (stage: string) => void;
  debug?: (message: string) => void;
  /** Learns what the build reads, even if it fails. */
  inputs?: TrackedFs;
  /**
   * Whether the engine's stats will be read. If they are "wanted", the engine really runs. If only "possible", an
   * unchanged build may come from the cache, with a summary in their place. Without either, the engine may be spared.
   */
  stats?: "wanted" | "possible";
  /** Carries work over from one build to the next, under watch. */
  watchedModules?: ModuleCache;
}

const ignore = (): void => undefined;

/** Gives the build for some options, from the cache where nothing has changed. An unchanged build loads no engine. */
export async function produce(
  options: BuildOptions,
  { progress = ignore, debug = ignore, inputs, stats, watchedModules }: Observer = {},
): Promise<Build> {
  // First, so that whatever changes while the cache is checked counts as too new to be trusted.
  const fs = inputs ?? new TrackedFs(options.outDir, Boolean(options.cache));
  const cached =
    options.cache && stats !== "wanted" ? readCache(options, options.cache.folder, debug) : {};
  let { build } = cached;
  if (build) debug("nothing has changed, so the build comes from the cache");
  else {
    const { compile } = require("./compile.js") as typeof import("./compile.js");
    const { StoredModuleCache } =
      require("../cache/stored-module-cache.js") as typeof import("../cache/stored-module-cache.js");
    const storedModules = options.cache
      ? new StoredModuleCache(cached.storedModules, rootOf(options), !stats)
      : undefined;
    const caches = [stats === "wanted" ? undefined : watchedModules, storedModules].filter(
      (cache) => cache !== undefined,
    );
    const hooks = { progress, ignoresStats: !stats, caches, answers: cached.answers };
    build = await compile(options, fs, hooks);
    if (options.cache)
      writeCache(
        options,
        options.cache.folder,
        { build, storedModules: storedModules!.text },
        debug,
      );
  }
  // A copy would parse the long lists that a cached build reads only on demand.
  return Object.assign(build, judge([...build.warnings, ...build.notes], options, "build"));
}
