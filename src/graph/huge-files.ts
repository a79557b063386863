// Parsing and tracing a dependency's file of many megabytes takes several times as long as all the
// rest of a build, and ends in doubt all the same. Such a file is left to Node, unread.
import { matcherFor } from "../fs/globs.js";
import type { RequireCall } from "../parse/module-info.js";
import { MEGABYTE } from "../util/text.js";
import type { BuildContext } from "./context.js";
import { parsesAllCode } from "./limits.js";
import type { Source } from "./module.js";

const SMALLEST_HUGE_FILE = 4 * MEGABYTE;

const LITERAL_LOAD = /(?:require|import)\(["']([^"'\\\n]+)["']\)/g;
const END_OF_SCRIPT_NAME = /\.[cm]?js["'`]/g;

export function staysUnread(
  { options, packages }: BuildContext,
  file: string,
  text: string,
): boolean {
  if (text.length < SMALLEST_HUGE_FILE || !packages.of(file).installed) return false;
  const changesCode =
    parsesAllCode(options) ||
    Object.keys({ ...options.define, ...options.alias }).length > 0 ||
    options.externals.some(({ rename }) => rename !== undefined);
  // V8's cache and an executable's bytecode and snapshot cover only what is in the bundle.
  const mustBeBundled =
    options.v8cache ||
    options.startsIn.startsWith("exe-") ||
    options.assetBase.coversDependencies ||
    options.entries.some((entry) => entry.file === file) ||
    matcherFor(options.exclude)(file);
  return !changesCode && !mustBeBundled;
}

/**
 * What can be seen without a parser. Text that only looks like a load does no harm: the file is not
 * changed, and at worst one more module ships.
 */
export function glanceAt(text: string): Pick<Source, "requires" | "namedScripts"> {
  const specifiers = new Set([...text.matchAll(LITERAL_LOAD)].map(([, specifier]) => specifier));
  const names = [...text.matchAll(END_OF_SCRIPT_NAME)].map(({ index, 0: ending }) => {
    const before = text.slice(Math.max(0, index - 100), index);
    return /[\w.-]*$/.exec(before)![0] + ending.slice(0, -1);
  });
  const requireOf = (specifier: string): RequireCall => ({
    specifier,
    start: 0,
    end: 0,
    callee: 0,
  });
  return { requires: [...specifiers].map(requireOf), namedScripts: [...new Set(names)] };
}
