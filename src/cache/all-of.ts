import type { WorkCache } from "../model/work-cache.js";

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
