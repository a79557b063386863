import type { SourceCache } from "../graph/context.js";
import type { Engine, Linked, LinkJob } from "../link/webpack/job.js";
import type { BuildOptions } from "../model/options.js";
import type { WorkCache } from "../model/work-cache.js";

/** Passes work on single modules, and webpack's results, from one build to the next. */
export interface ModuleCache extends SourceCache, WorkCache {
  startBuild?(options: BuildOptions): void;
  /** For a build that has only replaced some modules, and so has recalled none of the rest. */
  keepEarlierWork(): void;
  /** For sources that were read on an assumption that turned out wrong. */
  forgetSources(): void;
  /** `name` tells one build's jobs apart. */
  link(name: string, job: LinkJob, engine: Engine): Promise<Linked>;
}
