import { createHash } from "node:crypto";
import path from "node:path";
import { Answers, type StoredAnswers } from "../graph/answers.js";
import type { ReadSource } from "../graph/context.js";
import type { Source } from "../graph/module.js";
import { type Reading, readingOf } from "../graph/reading.js";
import type { Engine, Linked, LinkJob } from "../link/webpack/job.js";
import type { Script } from "../model/script.js";
import type { ModuleSyntax, StaticImport } from "../parse/module-info.js";
import type { ModuleCache } from "./module-cache.js";

type StoredReading = Omit<Reading, "syntax"> & { syntax?: PlainSyntax };

interface Written {
  /** By path from the root. The key holds all that the reading depends on. */
  readings: Record<string, [key: string, line: number, answers: StoredAnswers]>;
  /** The readings as JSON. They are most of the file, and an unchanged one is only copied. */
  lines: string[];
  /** By the hash of a job. */
  links: Record<string, { script: Script }>;
  work: Record<string, unknown>;
}

/**
 * A larger job has many ES modules. The next edit will be to one of them, and so its result is not
 * worth keeping.
 */
const LONGEST_JOB = 2_000_000;

const nothing = (): Written => ({ readings: {}, lines: [], links: {}, work: {} });

const textOf = ({ lines, ...rest }: Written): string => [JSON.stringify(rest), ...lines].join("\n");

function parse(text: string): Written {
  const lines = text.split("\n");
  return { ...JSON.parse(lines.shift()!), lines };
}

/**
 * What a build leaves in the cache for the next, so that after an edit only the edited files are
 * checked and compiled.
 */
export class StoredModuleCache implements ModuleCache {
  readonly #kept = nothing();
  #parsed: Written | undefined;
  #keepsEarlier = false;

  /** A stored link has no stats, so it is used only with `reusesLinks`. */
  constructor(
    private readonly readStored: () => string | undefined,
    private readonly root: string,
    private readonly reusesLinks: boolean,
  ) {}

  /** Read on first use, since a build that only replaces some modules may need none of it. */
  get #earlier(): Written {
    if (this.#parsed) return this.#parsed;
    const stored = this.readStored();
    return (this.#parsed = stored ? parse(stored) : nothing());
  }

  /** Nothing if the stored text still holds. */
  get text(): string | undefined {
    if (!this.#keepsEarlier) return textOf(this.#kept);
    if (!Object.keys(this.#kept.work).length) return undefined;
    const work = { ...this.#earlier.work, ...this.#kept.work };
    return textOf({ ...this.#earlier, work });
  }

  keepEarlierWork(): void {
    this.#keepsEarlier = true;
  }

  recall<Value>(key: string): Value | undefined {
    if (Object.hasOwn(this.#earlier.work, key)) this.#kept.work[key] ??= this.#earlier.work[key];
    return this.#kept.work[key] as Value | undefined;
  }

  keep(key: string, value: unknown): void {
    this.#kept.work[key] = value;
  }

  source(absolute: string, key: string, read: ReadSource): Source {
    const file = absolute.startsWith(this.root + path.sep)
      ? absolute.slice(this.root.length + 1)
      : absolute;
    const earlier = this.#earlier.readings[file];
    const stands = earlier?.[0] === key;
    const stored = stands ? this.#earlier.lines[earlier[1]] : undefined;
    const source = read(stored === undefined ? undefined : withMaps(JSON.parse(stored)));
    const line: string | undefined = stored ?? JSON.stringify(withLists(readingOf(source)));
    if (line === undefined) return source;
    source.answers = new Answers(stands ? earlier[2] : undefined);
    this.#kept.readings[file] = [key, this.#kept.lines.push(line) - 1, source.answers.given];
    return source;
  }

  forgetSources(): void {
    this.#kept.readings = {};
    this.#kept.lines = [];
  }

  async link(_name: string, job: LinkJob, engine: Engine): Promise<Linked> {
    let length = 0;
    for (const { code } of job.modules.values()) length += code.length;
    if (!this.reusesLinks || job.settings.withMap || length > LONGEST_JOB) return engine(job);
    const hash = createHash("sha256").update(JSON.stringify(job.settings));
    for (const [name, { code }] of job.modules) hash.update(`${name} ${code.length} ${code}`);
    const key = hash.digest("hex");
    const earlier = this.#earlier.links[key];
    const linked = earlier ? { script: earlier.script, failures: [] } : await engine(job);
    if (!linked.failures.length) this.#kept.links[key] = { script: linked.script };
    return linked;
  }
}

/** With lists for maps, which JSON cannot hold. */
type PlainSyntax = Omit<ModuleSyntax, "imports"> & {
  imports: (Omit<StaticImport, "forwards"> & {
    forwards?: "star" | [string, string | null | undefined][];
  })[];
};

function withLists(reading: Reading | undefined): StoredReading | undefined {
  const syntax = reading?.syntax;
  if (!syntax) return reading as StoredReading | undefined;
  const imports = syntax.imports.map(({ forwards, ...rest }) =>
    forwards ? { ...rest, forwards: forwards === "star" ? forwards : [...forwards] } : rest,
  );
  return { ...reading, syntax: { ...syntax, imports } };
}

function withMaps(reading: StoredReading): Reading {
  const { syntax } = reading;
  if (!syntax) return reading as Reading;
  const imports = syntax.imports.map(({ forwards, ...rest }): StaticImport => {
    if (!forwards) return rest;
    return {
      ...rest,
      forwards:
        forwards === "star"
          ? forwards
          : new Map(forwards.map(([as, from]) => [as, from ?? undefined])),
    };
  });
  return { ...reading, syntax: { ...syntax, imports } };
}
