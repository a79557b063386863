// Paths and names that have unknown parts.
import path from "node:path";
import { escapeRegExp } from "../util/text.js";
import { ANY } from "./values.js";

/** Splits a path with unknown parts at the last folder that is known. */
export function splitPattern(base: string, text: string): { folder: string; rest: string } {
  const slash = text.lastIndexOf("/", text.indexOf(ANY));
  return {
    folder: path.resolve(base, `./${text.slice(0, slash + 1)}`),
    rest: text.slice(slash + 1).replace(/\/+$/, ""),
  };
}

/** `deep` lets an unknown part span folders. One that stands for a folder may be empty, or `.`. */
export function patternToRegExp(rest: string, deep: boolean, ending = ""): RegExp {
  const anything = deep ? ".*" : "[^/]*";
  const names = rest.split("/").map((name, n, { length }) => {
    const source = name.split(ANY).map(escapeRegExp).join(anything);
    if (n === length - 1) return source;
    return name === ANY ? `(?:${source}/)?` : `${source}/`;
  });
  return new RegExp(`^${names.join("")}${ending}$`, "s");
}

/** Whether a pattern holds so little text that nearly any name fits. */
export const isVague = (rest: string): boolean => !/[^\0/.]/.test(rest);

/** Whether a pattern fixes nothing but an extension. */
export const namesOnlyKind = (rest: string): boolean => isVague(rest.replace(/\.\w+$/, ""));
