import type { Linked, LinkJob } from "./engine.js";
import type { Source } from "./module.js";

/** What one watcher's builds pass on to the next, so that a rebuild repeats little. It holds only the latest build's work. */
export class Memory {
  #sources = new Map<string, { key: string; source: Source }>();
  #earlierSources = this.#sources;
  readonly #links = new Map<string, { job: LinkJob; linked: Linked }>();

  startBuild(): void {
    [this.#earlierSources, this.#sources] = [this.#sources, new Map()];
  }

  /** For sources that were read on an assumption that turned out wrong. */
  forgetSources(): void {
    this.#sources.clear();
    this.#earlierSources.clear();
  }

  /** `key` holds all that the reading depends on. The result is a copy, since a build adds to it. */
  source(file: string, key: string, read: () => Source): Source {
    const earlier = this.#sources.get(file) ?? this.#earlierSources.get(file);
    const source = earlier?.key === key ? earlier.source : read();
    this.#sources.set(file, { key, source });
    return { ...source, edits: [...source.edits] };
  }

  async link(name: string, job: LinkJob, link: (job: LinkJob) => Promise<Linked>): Promise<Linked> {
    const earlier = this.#links.get(name);
    const linked = (earlier && relink(earlier.job, earlier.linked, job)) ?? (await link(job));
    if (!linked.failures.length) this.#links.set(name, { job, linked });
    return linked;
  }
}

/** An engine copies CommonJS modules as they are. Where only some of those have changed, its last result needs only their new text. */
function relink(before: LinkJob, linked: Linked, after: LinkJob): Linked | undefined {
  if (before.withMap || after.withMap || before.modules.size !== after.modules.size) return undefined;
  let { code } = linked.script;
  for (const [name, { code: text }] of after.modules) {
    const old = before.modules.get(name)?.code;
    if (old === text) continue;
    const at = old !== undefined && name.endsWith(".js") ? code.indexOf(old) : -1;
    if (at < 0 || code.includes(old!, at + 1)) return undefined;
    code = code.slice(0, at) + text + code.slice(at + old!.length);
  }
  return { ...linked, script: { code } };
}
