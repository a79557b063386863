import type { ReadSource } from "../graph/context.js";
import type { Source } from "../graph/module.js";
import type { Engine, Linked, LinkJob } from "../link/webpack/job.js";
import type { BuildOptions } from "../model/options.js";
import type { Script } from "../model/script.js";
import type { ModuleCache } from "./module-cache.js";

/**
 * What one watcher's builds pass on to the next, so that a rebuild repeats little. It holds only
 * the latest build's work.
 */
export class WatchModuleCache implements ModuleCache {
  #sources = new Map<string, { key: string; source: Source }>();
  #earlierSources = this.#sources;
  readonly #links = new Map<string, { job: LinkJob; linked: Linked }>();
  #work = new Map<string, unknown>();
  #earlierWork = this.#work;
  #options = "";

  startBuild({ define, loaders, limits, sourceMap, engine, minify, target }: BuildOptions): void {
    const options = JSON.stringify([define, loaders, limits, sourceMap, engine, minify, target]);
    if (options !== this.#options) {
      this.forgetSources();
      // A package's trace knows its modules by their keys, which leave the options out.
      this.#work.clear();
      this.#earlierWork.clear();
    }
    this.#options = options;
    [this.#earlierSources, this.#sources] = [this.#sources, new Map()];
    // A build that failed early has done no work, and the next one can still use the last.
    if (this.#work.size) [this.#earlierWork, this.#work] = [this.#work, new Map()];
  }

  recall<Value>(key: string): Value | undefined {
    return (this.#work.get(key) ?? this.#earlierWork.get(key)) as Value | undefined;
  }

  keep(key: string, value: unknown): void {
    this.#work.set(key, value);
  }

  keepEarlierWork(): void {
    this.#sources = new Map([...this.#earlierSources, ...this.#sources]);
    this.#work = new Map([...this.#earlierWork, ...this.#work]);
  }

  forgetSources(): void {
    this.#sources.clear();
    this.#earlierSources.clear();
  }

  source(file: string, key: string, read: ReadSource): Source {
    const earlier = this.#sources.get(file) ?? this.#earlierSources.get(file);
    const source = earlier?.key === key ? earlier.source : read();
    this.#sources.set(file, { key, source });
    return source;
  }

  async link(name: string, job: LinkJob, engine: Engine): Promise<Linked> {
    const earlier = this.#links.get(name);
    const linked = earlier && isSameJob(earlier.job, job) ? earlier.linked : await engine(job);
    if (!linked.failures.length) this.#links.set(name, { job, linked });
    return linked;
  }
}

/** CommonJS modules are only slots in a job, so an edit to one leaves the job as it was. */
function isSameJob(before: LinkJob, after: LinkJob): boolean {
  const isSame = ([name, { code, map }]: [string, Script]): boolean =>
    before.modules.get(name)?.code === code && before.modules.get(name)?.map === map;
  return (
    JSON.stringify(before.settings) === JSON.stringify(after.settings) &&
    before.modules.size === after.modules.size &&
    [...after.modules].every(isSame)
  );
}
