import type { OxcError, ParseResult, ParserOptions } from "oxc-parser";
import type { SourceType } from "../model/script.js";

export class ParseError extends Error {
  readonly start: number;
  readonly end: number;

  constructor(message: string, at?: { start: number; end: number }) {
    super(message);
    this.start = at?.start ?? 0;
    this.end = at?.end ?? 0;
  }
}

export interface ParseOptions extends ParserOptions {
  /** The caller will read the whole tree. Otherwise it is decoded only if `program` is read. */
  needsTree?: boolean;
}

/**
 * Without raw transfer a tree arrives as one string of JSON, which for longer code may pass V8's
 * limit on strings.
 */
const LONGEST_FOR_JSON = 5_000_000;

export type Language = "js" | "ts" | "tsx";

export const languageOf = (file: string): Language =>
  /\.[jt]sx$/.test(file) ? "tsx" : /\.[cm]?ts$/.test(file) ? "ts" : "js";

let loaded: typeof import("oxc-parser") | undefined;
/** A program of plain CommonJS needs no parser. */
export const oxc = (): typeof import("oxc-parser") =>
  (loaded ??= require("oxc-parser") as typeof import("oxc-parser"));

/** Raw transfer takes as long to set up as JSON takes for the trees of this much code. */
const WORTH_RAW_TRANSFER = 50_000;

let rawTransferWorks = true;
let lengthOfTrees = 0;

function runOxc(code: string, { needsTree, ...given }: ParseOptions): ParseResult {
  const { parseSync, rawTransferSupported } = oxc();
  const options: ParserOptions = { lang: "js", preserveParens: false, ...given };
  if (needsTree) lengthOfTrees += code.length;
  const wantsRaw = needsTree ? lengthOfTrees > WORTH_RAW_TRANSFER : code.length > LONGEST_FOR_JSON;
  if (wantsRaw && rawTransferWorks && rawTransferSupported()) {
    try {
      return parseSync("module", code, { rawTransfer: true, ...options });
    } catch {
      // Raw transfer reserves gigabytes of address space, which some containers refuse. The plain
      // route is only slower.
      rawTransferWorks = false;
    }
  }
  return parseSync("module", code, options);
}

/**
 * Parses an ES module, and leaves its tree outside the heap, where `parseSync` would bring in the
 * JSON of it.
 */
export function parseWithoutTree(code: string): Omit<ParseResult, "program"> {
  const native: Pick<
    typeof import("oxc-parser"),
    "parseSync"
  > = require("oxc-parser/src-js/bindings");
  const { module, comments, errors } = native.parseSync("module", code, {
    lang: "js",
    sourceType: "module",
  });
  return { module, comments, errors };
}

/**
 * Gives the result with its errors, for a caller that looks at them. `assignedCalls` learns where
 * each such call ends.
 */
export function tryParse(
  code: string,
  options: ParseOptions,
  assignedCalls: number[] = [],
): ParseResult {
  for (let text = code; ;) {
    const result = runOxc(text, options);
    // V8 compiles `f(x) = 1` and throws only if it runs, where oxc gives up. A name of the same
    // length stands in for the call.
    const target = result.errors.find(
      ({ message }) => message === "Cannot assign to this expression",
    )?.labels[0];
    if (!target || options.sourceType === "module" || text[target.end - 1] !== ")") return result;
    assignedCalls.push(target.end);
    text =
      text.slice(0, target.start) + "_".repeat(target.end - target.start) + text.slice(target.end);
  }
}

/**
 * TypeScript that is compiled to CommonJS keeps its `import.meta`, which the bundle then provides.
 */
const isAllowed = ({ message }: OxcError): boolean =>
  message === "Unexpected import.meta expression";

export function firstError({ errors }: Pick<ParseResult, "errors">): ParseError | undefined {
  const error = errors.find((each) => !isAllowed(each));
  return error && new ParseError(error.message, error.labels.at(-1));
}

/**
 * Throws a `ParseError` for code that does not parse, so that no answer is ever taken from part of
 * a tree.
 */
export function parse(code: string, options: ParseOptions): ParseResult {
  const result = tryParse(code, options);
  const error = firstError(result);
  if (error) throw error;
  return result;
}

/** Also finds what only scopes show, such as a name that is declared twice. */
export function findSyntaxProblem(
  code: string,
  sourceType: SourceType,
  lang: Language = "js",
): ParseError | undefined {
  return firstError(tryParse(code, { sourceType, lang, showSemanticErrors: true }));
}

/**
 * The first `(` from an offset that is in no comment. The tree has no node for a call's
 * parenthesis.
 */
export function openingParenthesis(
  code: string,
  comments: ParseResult["comments"],
  from: number,
): number {
  let open = code.indexOf("(", from);
  while (open > from && comments.some(({ start, end }) => start < open && open < end))
    open = code.indexOf("(", open + 1);
  return open;
}
