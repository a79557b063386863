import { allOf } from "../cache/all-of.js";
import type { EditedBuild, Leftovers } from "../cache/build-cache.js";
import type { ModuleCache } from "../cache/module-cache.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildContext } from "../graph/context.js";
import { HeapBudget } from "../graph/heap-budget.js";
import { parsesAllCode } from "../graph/limits.js";
import type { Module } from "../graph/module.js";
import { ReadAhead } from "../graph/read-ahead.js";
import { Recordings } from "../graph/recording.js";
import { loadWebpack } from "../link/link.js";
import type { Engine } from "../link/webpack/job.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import type { WorkCache } from "../model/work-cache.js";
import { SyntaxChecks } from "../parse/syntax-checks.js";
import { FetchedPackages } from "../resolve/fetched.js";
import { Locator } from "../resolve/locator.js";
import { Packages } from "../resolve/packages.js";
import { Resolver } from "../resolve/resolver.js";
import { Tsconfigs } from "../resolve/tsconfig.js";
import type { Progress } from "./progress.js";

/** What a build may be given beside its options. None of it changes the result. */
export interface BuildHooks {
  /** Told what the build is busy with. */
  progress?: Progress;
  /** Told how much of an earlier build is reused, and why not more. */
  debug?: (message: string) => void;
  /** Nobody will ask for webpack's stats. */
  ignoresStats?: boolean;
  /** In the order that they are asked. */
  caches: ModuleCache[];
  leftovers?: Leftovers;
  /** An earlier build, of whose inputs only some modules have changed. */
  earlier?: EditedBuild;
  /** A later build will want this one's summaries. */
  summarizes?: boolean;
  /**
   * Gets the build before its types are checked, without declarations. It is not called if there is
   * nothing to wait for, and again if the check changes the code.
   */
  useUnchecked?: (build: Build) => Promise<void>;
}

/**
 * A source map, V8's cache, the last step of lowering and the modules' sizes are each made from the
 * whole script.
 */
const canSplice = ({ sourceMap, v8cache, target, measuresModules }: BuildOptions): boolean =>
  !sourceMap && !v8cache && !target && !measuresModules;

export function createContext(
  options: BuildOptions,
  fs: TrackedFs,
  { caches, summarizes, debug, progress }: BuildHooks,
): BuildContext {
  const fetched = new FetchedPackages();
  const resolver = new Resolver(options, fs.snapshot, fetched);
  const tsconfigs = new Tsconfigs(fs, options.tsconfig);
  const packages = new Packages(fs, options, resolver.pnp, fetched);
  for (const file of options.configFiles) if (fs.isFile(file)) fs.track(file);
  if (options.v8cacheNode && fs.isFile(options.v8cacheNode)) fs.track(options.v8cacheNode);
  if (resolver.pnp) fs.track(resolver.pnp.file);
  return {
    options,
    fs,
    resolver,
    tsconfigs,
    packages,
    locator: new Locator(options, resolver, tsconfigs, packages),
    readAhead: new ReadAhead(fs, options.limits.nesting),
    syntaxChecks: new SyntaxChecks(parsesAllCode(options) ? options.limits.nesting : undefined),
    heap: new HeapBudget(options),
    caches,
    work: allOf(caches),
    recordings: summarizes && canSplice(options) ? new Recordings(!options.minify) : undefined,
    debug: caches.length ? debug : undefined,
    progress,
    compiled: {},
    typeScriptIsEsm: false,
    changedMembers: [],
  };
}

/**
 * Has what several entries share read and minified once, also where no cache keeps it for later.
 */
export function sharedBetweenEntries(context: BuildContext): BuildContext {
  const results = new Map<string, unknown>();
  const inMemory: WorkCache = {
    recall: <Value>(key: string) => results.get(key) as Value | undefined,
    keep: (key, value) => void results.set(key, value),
  };
  return { ...context, sources: new Map(), work: context.work ?? inMemory };
}

/** webpack for an entry, behind the caches that may know its result already. */
export function webpackFor(entry: Module, { caches }: BuildHooks): Engine {
  return caches.reduceRight<Engine>(
    (next, cache) => (job) => cache.link(entry.file, job, next),
    (job) => loadWebpack()(job),
  );
}
