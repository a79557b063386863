import path from "node:path";
import type { Pattern } from "../model/options.js";
import { ANY } from "../trace/values.js";
import { ancestorsOf, contains, relativeName } from "../util/paths.js";
import { escapeRegExp } from "../util/text.js";

const picomatch = (): typeof import("picomatch") => require("picomatch");

/** A glob as a folder and a test for names within it. The test is absent where the glob is a plain path. */
export function splitGlob(
  glob: string,
  from: string,
): { folder: string; matches?: (name: string) => boolean; deep: boolean } {
  const scanned = picomatch().scan(
    process.platform === "win32" ? glob.replaceAll("\\", "/") : glob,
  );
  const matches = scanned.glob ? picomatch()(scanned.glob, { dot: true }) : undefined;
  return { folder: path.resolve(from, scanned.base), matches, deep: /\/|\*\*/.test(scanned.glob) };
}

/** As in .gitignore, a pattern without a slash matches at any depth, and one that matches a folder covers what is in it. */
export function matcherFor(patterns: readonly Pattern[]): (file: string) => boolean {
  const tests = patterns.map(({ text, folder: from }) => {
    const { folder, matches } = splitGlob(text, from);
    const anywhere = /^(?:\*\*\/.*|[^/]+)$/.test(text)
      ? picomatch()(text, { dot: true })
      : undefined;
    return (file: string): boolean => {
      if (contains(path.resolve(from, text), file)) return true;
      return ancestorsOf(file).some((each) => {
        if (contains(each, from)) return false;
        if (anywhere)
          return anywhere(
            text.includes("/") ? relativeName(path.parse(each).root, each) : path.basename(each),
          );
        return (
          matches !== undefined && contains(folder, each) && matches(relativeName(folder, each))
        );
      });
    };
  });
  return (file) => tests.some((test) => test(file));
}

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
