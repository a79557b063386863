import type { Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { type Call, isCall, literalText, partsOf } from "../parse/nodes.js";
import { type Access, accessBy } from "./builtins.js";
import type { Evaluator } from "./evaluator.js";
import {
  asText,
  hasBaseDir,
  isArray,
  pathOfModule,
  type RequireFunction,
  requireOf,
  type Text,
  text,
  UNKNOWN,
  type Value,
} from "./values.js";

/**
 * A path that is "escapes-by-call" goes to code that is not followed; one that is
 * "escapes-by-store" is kept where such code may find it.
 */
export type PathAccess = Exclude<Access, "none"> | "escapes-by-call" | "escapes-by-store";

export interface PathUse {
  node: Node;
  path: Text & { base: string };
  access: PathAccess;
  /** The call that the path goes into. */
  call: Call | undefined;
  /**
   * It counts from the folder that the program is started in, which is taken to be the project's.
   */
  isFromStartFolder?: boolean;
}

export interface LoadUse {
  node: Node;
  name: Text;
  requireFunction: RequireFunction;
  /** The loader itself is handed on, so the name is whatever the receiver asks for. */
  escapes: boolean;
}

export interface Uses {
  paths: PathUse[];
  loads: LoadUse[];
}

const WRITES_DATA = /^fs\.(?:write|append|output)(?:File|J[sS][oO][nN])?(?:Sync)?$/;

/** What a call of a built-in does with an argument. For `fs.open`, its flags tell. */
export function accessIn(
  call: Call,
  builtin: string,
  position: number,
): PathAccess | "none" | undefined {
  // A path in a generated script or settings file is there for whoever reads that.
  if (WRITES_DATA.test(builtin) && position !== 0) return "escapes-by-store";
  // So is one inside an object that becomes JSON, which is not followed further.
  if (builtin === "JSON.stringify" && position < 0) return "escapes-by-store";
  const isForWriting = /^[wa]x?$/.test(literalText(call.arguments[1]) ?? "");
  return builtin.startsWith("fs.open") && isForWriting ? "write" : accessBy(builtin, position);
}

/** Adds the uses at a place where following a value ends. */
export function addSinkUses(
  evaluator: Evaluator,
  node: Node,
  accesses: Map<PathAccess, Call | undefined>,
  uses: Uses,
): void {
  const evaluated = evaluator.evaluate(node);
  // A limit may now hide the path that was seen to get here.
  const isHidden = !evaluated.some((value) => evaluator.isTracked(value));
  const values = (isHidden ? (evaluator.reached.get(node) ?? []) : evaluated)
    .flatMap((value) => (isArray(value) ? evaluator.members.of([value], undefined) : [value]))
    .flatMap((value): Value[] => [value, ...((value.kind === "text" && value.earlier) || [])]);
  for (const [access, call] of accesses) {
    for (const value of values) {
      const isModule =
        access === "escapes-by-call" && (value.kind === "meta" || value.kind === "module");
      const path = isModule ? pathOfModule(value) : value;
      if (hasBaseDir(path)) uses.paths.push({ node, path, access, call });
      else if (access === "escapes-by-call" && value.kind === "require")
        uses.loads.push({ node, name: UNKNOWN, requireFunction: value, escapes: true });
    }
  }
}

/**
 * The loads of an `import()`, of a call of a loader, or of a loader that is an array method's
 * callback.
 */
export function loadsAt(evaluator: Evaluator, node: Node): LoadUse[] {
  const pair = (requireFunctions: Value[], names: Value[]): LoadUse[] =>
    requireFunctions.flatMap((requireFunction) =>
      requireFunction.kind === "require"
        ? names.map((name) => ({ node, name: asText(name), requireFunction, escapes: false }))
        : [],
    );
  if (node.type === "ImportExpression")
    return pair(
      [{ ...requireOf(Ast.of(node).file), importKind: "import" }],
      evaluator.evaluate(node.source),
    );
  if (!isCall(node)) {
    const { callee } = node.parent as Call;
    const arrays = evaluator.evaluate(
      callee.type === "MemberExpression" ? callee.object : undefined,
    );
    return pair(evaluator.evaluate(node), evaluator.members.of(arrays, undefined));
  }
  const [name, options] = partsOf(node).args;
  const requireFunctions = evaluator.calls
    .calleesOf(node)
    .flatMap((callee) =>
      callee.kind === "require"
        ? evaluator.calls.requireFunctionsFor(callee, options ? evaluator.evaluate(options) : [])
        : [],
    );
  return pair(requireFunctions, evaluator.evaluate(name));
}

/** The loads that are written inside the text that `eval` or `Function` is given. */
export function loadsInText(evaluator: Evaluator, node: Call): LoadUse[] {
  const { file, code } = Ast.of(node);
  const source = node.arguments.at(-1);
  if (!source || !/(?:require|import)\(/.test(code.slice(source.start, source.end))) return [];
  return evaluator.evaluate(source).flatMap((value) =>
    [...asText(value).text.matchAll(/\b(require|import)\(\s*["'`]([^"'`]+)["'`]\s*\)/g)].map(
      ([, word, name]) => {
        const importKind = word as RequireFunction["importKind"];
        return {
          node,
          name: text(name),
          requireFunction: { ...requireOf(file), importKind, isNodes: importKind === "import" },
          escapes: false,
        };
      },
    ),
  );
}
