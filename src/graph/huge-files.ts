// Parsing and tracing a dependency's file of many megabytes takes several times as long as all the
// rest of a build, and ends in doubt all the same. Such a file is left to Node, unread. So is one that
// does not fit into the heap.
import { matcherFor } from "../fs/globs.js";
import type { BuildOptions } from "../model/options.js";
import type { SourceType } from "../model/script.js";
import type { RequireCall } from "../parse/module-info.js";
import { moduleSyntaxOf, parseModule } from "../parse/module-record.js";
import { firstError, parseWithoutTree } from "../parse/parse.js";
import { compilesAsCommonJs } from "../parse/syntax-worker.js";
import { topLevelOf } from "../parse/top-level.js";
import { isScript, needsCompiling } from "../util/file-types.js";
import { MEGABYTE } from "../util/text.js";
import type { BuildContext } from "./context.js";
import { checkRoomForRecord } from "./heap-budget.js";
import { checkNesting, parsesAllCode } from "./limits.js";
import type { Source } from "./module.js";
import { emptySource } from "./reading.js";

const SMALLEST_HUGE_FILE = 4 * MEGABYTE;

const LITERAL_LOAD = /(?:require|import)\(["']([^"'\\\n]+)["']\)/g;
const END_OF_SCRIPT_NAME = /\.[cm]?js["'`]/g;

/** `export {} from` is the one load that only a tree shows. */
const FORWARDS_NOTHING = /\bexport\s*\{\s*\}\s*from/;

/** Whether a file does the same when Node loads it, if more slowly or with more bytes. */
function mayStayAsFile({ options, packages }: BuildContext, file: string): boolean {
  if (needsCompiling(file) || !isScript(file) || !packages.of(file).installed) return false;
  const changesMeaning =
    Object.keys({ ...options.define, ...options.alias }).length > 0 ||
    options.externals.some(({ rename }) => rename !== undefined);
  const mustBeBundled =
    options.assetBase.coversDependencies ||
    options.entries.some((entry) => entry.file === file) ||
    matcherFor(options.exclude)(file);
  return !changesMeaning && !mustBeBundled;
}

/** V8's cache and an executable's bytecode and snapshot cover only what is in the bundle. */
const gainsFromBundling = (options: BuildOptions): boolean =>
  parsesAllCode(options) || options.v8cache || options.startsIn.startsWith("exe-");

/** Whether a file is huge CommonJS that is left to Node whatever the heap. */
export function staysUnread(
  context: BuildContext,
  file: string,
  length: number,
  declared: SourceType | undefined,
): boolean {
  if (length < SMALLEST_HUGE_FILE || declared === "module") return false;
  return !gainsFromBundling(context.options) && mayStayAsFile(context, file);
}

/**
 * The source of a file that is left to Node. Nothing for one that is to be read. Throws if a file
 * must be read, and the heap is too small for that.
 */
export function unreadSource(
  context: BuildContext,
  file: string,
  text: string,
  declared: SourceType | undefined,
): Source | undefined {
  const asCommonJs = (): Source => ({ ...emptySource(), ...glanceAt(text), format: "commonjs" });
  if (staysUnread(context, file, text.length, declared)) return asCommonJs();
  const refusal = context.heap.refusalOf({ file, size: text.length, declared, read: () => text });
  if (!refusal) return undefined;
  if (!mayStayAsFile(context, file) || FORWARDS_NOTHING.test(text)) throw refusal;
  if (declared === "commonjs" || (!declared && compilesAsCommonJs(text))) return asCommonJs();
  checkNesting(context.options, file, text);
  checkRoomForRecord(file, text);
  return { ...asCommonJs(), ...recordOf(text), format: "module" };
}

/** An ES module's imports and exports. */
function recordOf(text: string): Pick<Source, "syntax" | "topLevel"> {
  const parsed = parseWithoutTree(text);
  const error = firstError(parsed);
  if (error) throw error;
  const empty = parseModule("");
  const { module, comments } = parsed;
  const syntax = moduleSyntaxOf(text, { module, comments, program: empty.program });
  const dynamicImports = syntax.dynamicImports.filter(({ literal }) => literal);
  // Any `await` may be at the top level.
  const hasAwait = text.includes("await");
  return {
    syntax: { ...syntax, dynamicImports, metas: [] },
    topLevel: { ...topLevelOf("", empty), hasAwait },
  };
}

/**
 * What can be seen without a parser. Text that only looks like a load does no harm: the file is not
 * changed, and at worst one more module ships.
 */
function glanceAt(text: string): Pick<Source, "requires" | "namedScripts"> {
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
