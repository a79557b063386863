// A source without its text, which is what a cache keeps of it, and the way back.
import type { Script } from "../model/script.js";
import { plainModuleInfo } from "../parse/module-info.js";
import type { Source } from "./module.js";

/** The parts of a source that are no facts about its text. */
const NO_FACTS = [
  "original",
  "script",
  "tree",
  "beforeParsing",
  "key",
  "answers",
  "recorded",
] as const;

type Facts = Partial<Omit<Source, (typeof NO_FACTS)[number]>>;

/** Its script is a length where that is the start of the file. */
export type Reading = Facts & { script: Script | number };

export function emptySource(): Source {
  return {
    format: "file",
    original: { code: "" },
    script: { code: "" },
    shebang: "",
    needsTree: false,
    tree: undefined,
    problem: undefined,
    topLevel: undefined,
    beforeParsing: undefined,
    key: undefined,
    answers: undefined,
    recorded: undefined,
    ...plainModuleInfo(),
  };
}

/** A comment of the same length takes its place. */
export const withoutShebang = (text: string): string =>
  text.startsWith("#!") ? `//${text.slice(2)}` : text;

/**
 * A comment that names a map would be taken for the bundle's own. A last line that closes no string
 * or comment is one.
 */
export function withoutMapComment(code: string): string {
  const at = code.lastIndexOf("\n", code.trimEnd().length - 1);
  return at >= 0 && /^\n\/\/# sourceMappingURL=[^\s`"'*]*\s*$/.test(code.slice(at))
    ? code.slice(0, at)
    : code;
}

const IS_NO_FACT = new Set<string>(NO_FACTS);

/** What the first look has found, without what is as in an empty source. */
export function factsOf(source: Source): Facts {
  const facts: Record<string, unknown> = {};
  for (const name in source) {
    const value = source[name as keyof Source];
    if (!value || IS_NO_FACT.has(name)) continue;
    const isEmptyList = Array.isArray(value) && !value.length && name !== "namedScripts";
    if (!isEmptyList) facts[name] = value;
  }
  return facts;
}

/** Nothing for a file that cannot be loaded, or that only Node loads. */
export function readingOf(source: Source): Reading | undefined {
  const { problem, format, script, original } = source;
  if (problem || format === "file") return undefined;
  const isAsWritten = script.code === original.code || original.code.startsWith(script.code);
  const isStart = isAsWritten && !script.map && script.code.length > 0;
  return Object.assign(factsOf(source), { script: isStart ? script.code.length : script });
}

/** `read` gives the file's text, and is called once that is needed. */
export function sourceFrom(reading: Reading, read: () => string): Source {
  const { script, namedScripts } = reading;
  const source: Source = Object.assign(emptySource(), reading as Facts);
  // A huge file's text is no part of its source.
  if (!namedScripts) source.original = new LazyScript(read);
  const { original } = source;
  source.script =
    typeof script === "number" ? new LazyScript(() => original.code.slice(0, script)) : script;
  return source;
}

class LazyScript implements Script {
  #code: string | (() => string);

  constructor(read: () => string) {
    this.#code = read;
  }

  get code(): string {
    if (typeof this.#code !== "string") this.#code = this.#code();
    return this.#code;
  }
}
