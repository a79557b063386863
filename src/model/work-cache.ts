import { hash } from "node:crypto";

/** Keeps the results of tools from one build to the next. What a build neither recalls nor keeps is dropped. */
export interface WorkCache {
  /** A value is anything that JSON can hold. */
  recall<Value>(key: string): Value | undefined;
  keep(key: string, value: unknown): void;
}

/** Asks caches in turn, and fills them all. */
export function allOf(caches: readonly WorkCache[]): WorkCache | undefined {
  if (!caches.length) return undefined;
  const keep = (key: string, value: unknown): void =>
    caches.forEach((cache) => cache.keep(key, value));
  return {
    keep,
    recall<Value>(key: string) {
      const value = caches
        .map((cache) => cache.recall<Value>(key))
        .find((each) => each !== undefined);
      if (value !== undefined) keep(key, value);
      return value;
    },
  };
}

/** A tool's result for each text. `make` gets only the texts that the cache lacks. `tool` holds all else that a result depends on. */
export async function recallOrMake<Result>(
  cache: WorkCache | undefined,
  tool: string,
  texts: string[],
  make: (fresh: string[]) => Promise<Result[]>,
): Promise<Result[]> {
  if (!cache) return make(texts);
  const digest = (text: string): string => hash("sha256", text, "base64url");
  const prefix = digest(tool).slice(0, 16);
  const keys = texts.map((text) => prefix + digest(text));
  const results = keys.map((key) => cache.recall<Result>(key));
  const missing = [...results.keys()].filter((n) => results[n] === undefined);
  const made = missing.length ? await make(missing.map((n) => texts[n])) : [];
  for (const [at, n] of missing.entries()) cache.keep(keys[n], (results[n] = made[at]));
  return results as Result[];
}
