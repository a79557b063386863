// The "exports" and "imports" of a package.json, read as Node's resolution algorithm reads them.
import { isRecord, type Json } from "./json.js";
import { isBare } from "./paths.js";

/** "exports" by subpath. `"./index.js"` and `{ "import": … }` are short for `{ ".": … }`. */
export function subpathMap(exports: unknown): Json {
  if (isRecord(exports) && Object.keys(exports).some((key) => key.startsWith("."))) return exports;
  return exports ? { ".": exports } : {};
}

/**
 * The entry with the very key, or else the pattern with the longest start, and what its `*` stands
 * for.
 */
export function entryFor(map: Json, subpath: string): { key: string; star: string } | undefined {
  if (Object.hasOwn(map, subpath) && !subpath.includes("*")) return { key: subpath, star: "" };
  const fits = (pattern: string): boolean => {
    const [start, end, more] = pattern.split("*");
    if (end === undefined || more !== undefined) return false;
    return subpath.length >= pattern.length && subpath.startsWith(start) && subpath.endsWith(end);
  };
  const [key] = Object.keys(map)
    .filter(fits)
    .sort((a, b) => b.indexOf("*") - a.indexOf("*") || b.length - a.length);
  if (key === undefined) return undefined;
  const [start, end] = key.split("*");
  return { key, star: subpath.slice(start.length, subpath.length - end.length) };
}

/** `null` ends the search among conditions, but not among the items of a list. */
export function chooseTarget(
  value: unknown,
  conditions: readonly string[],
  mayBeName: boolean,
): string | null | undefined {
  if (value === null) return null;
  if (typeof value === "string") {
    const isValid = value.startsWith("./")
      ? !leavesPackage(value.slice(2))
      : mayBeName && isBare(value);
    return isValid ? value : undefined;
  }
  if (Array.isArray(value)) {
    const targets = value.map((each) => chooseTarget(each, conditions, mayBeName));
    return targets.find(Boolean) ?? (targets.length && !targets.includes(null) ? undefined : null);
  }
  for (const [condition, inner] of Object.entries(isRecord(value) ? value : {})) {
    const applies = condition === "default" || conditions.includes(condition);
    const target = applies ? chooseTarget(inner, conditions, mayBeName) : undefined;
    if (target !== undefined) return target;
  }
  return undefined;
}

export const leavesPackage = (name: string): boolean =>
  /(?:^|[\\/])(?:(?:\.|%2e){1,2}|node_modules)(?:[\\/]|$)/i.test(name);
