// Code that is text at some point: text that is evaluated, and functions that are sent elsewhere as
// text.
import type { Node } from "oxc-parser";
import { Ast } from "./ast.js";
import type { HiddenImport } from "./module-info.js";
import {
  callOf,
  type FunctionNode,
  isCall,
  isFunction,
  lastName,
  literalText,
  memberOn,
  stringValue,
} from "./nodes.js";

const IMPORT_CALL = /\bimport\s*[(/]/;
const EVALUATOR = /\bFunction\s*[(/]|\beval\s*[()/]/;
const STARTS_FROM_TEXT = /\beval["']?\s*:|["'`](?:-e|--eval)["'`]/;

/** Only decides whether a module gets a tree, which then has the answer. */
export function mayHoldCodeAsText(code: string): boolean {
  if (IMPORT_CALL.test(code) && EVALUATOR.test(code)) return true;
  return (
    (code.includes("worker_threads") || code.includes("child_process")) &&
    STARTS_FROM_TEXT.test(code)
  );
}

/**
 * As in `new Function("name", "return import(name)")`, which keeps compilers from turning the load
 * into a `require`.
 */
export function findHiddenImports(ast: Ast): HiddenImport[] {
  const evaluators = [...ast.free("Function"), ...ast.free("eval")];
  if (!evaluators.length || !ast.stringNodes.some((node) => IMPORT_CALL.test(stringValue(node))))
    return [];
  const mayImport = (argument: Node): boolean =>
    IMPORT_CALL.test(literalText(argument) ?? "import(");
  return evaluators.flatMap((id): HiddenImport[] => {
    const call = callOf(id);
    if (!call || lastName(call.callee) !== id.name || !call.arguments.some(mayImport)) return [];
    const evaluator =
      id.name === "Function" ? "Function" : call.callee === id ? "direct-eval" : "eval";
    return [{ start: call.start, end: ast.openingParenthesis(call) + 1, evaluator }];
  });
}

/**
 * Whether a node lies in a function such as `task` in
 * ``new Worker(`(${task})()`, { eval: true })``, or for `node -e`.
 */
export function isSentAsText(node: Node, ast: Ast): boolean {
  if (!ast.properties("eval").length && !ast.strings.has("-e") && !ast.strings.has("--eval"))
    return false;
  for (let at = node.parent; at; at = at.parent)
    if (isFunction(at) && usesOf(at).some(isMadeText)) return true;
  return false;
}

function usesOf(callee: FunctionNode): Node[] {
  const name = callee.parent?.type === "VariableDeclarator" ? callee.parent.id : callee.id;
  return [
    callee,
    ...((name?.type === "Identifier" && Ast.of(callee).variableOf(name)?.reads) || []),
  ];
}

export function isMadeText(node: Node): boolean {
  const parent = node.parent!;
  if (parent.type === "BinaryExpression") return parent.operator === "+";
  // As in `[parse, format].join("\n")` and `[parse, format].map(String)`.
  if (parent.type === "ArrayExpression")
    return ["join", "map"].some((name) => memberOn(parent, name));
  if (isCall(parent)) return lastName(parent.callee) === "String";
  return parent.type === "TemplateLiteral" || memberOn(node, "toString") !== undefined;
}
