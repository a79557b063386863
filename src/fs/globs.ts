import path from "node:path";
import type { Pattern } from "../model/options.js";
import { ancestorsOf, contains, relativeName } from "../util/paths.js";

const picomatch = (): typeof import("picomatch") => require("picomatch");

/**
 * A glob as a folder and a test for names within it. The test is absent where the glob is a plain
 * path.
 */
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

/**
 * As in .gitignore, a pattern without a slash matches at any depth, and one that matches a folder
 * covers what is in it.
 */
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
