import { hash } from "node:crypto";
import type { WorkCache } from "../model/work-cache.js";

/**
 * A tool's result for each text. `make` gets only the texts that the cache lacks. `tool` holds all
 * else that a result depends on.
 */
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
