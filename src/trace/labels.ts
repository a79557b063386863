import type { Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { literalText, methodNameOf, partsOf } from "../parse/nodes.js";
import type { Evaluation } from "./evaluation.js";
import { type Exit, ForwardWalk } from "./forward-walk.js";
import { originOf } from "./origins.js";

/**
 * The words with which a value is handed to other code: the keys that it stands under, the function
 * that gets it, and the string before it. That is "set" and "views" in `app.set("views", value)`.
 * What the program calls its own variables and functions is never among them.
 */
export function labelsAt({ call, given, trail }: Exit): string[] {
  if (!call) return [...trail];
  const { callee, args } = partsOf(call);
  const before = literalText(args[args.indexOf(given) - 1]);
  const name = methodNameOf(call) ?? originOf(callee) ?? globalNameOf(callee);
  return [...trail, ...[name, before].filter((label) => label !== undefined)];
}

const globalNameOf = (node: Node): string | undefined =>
  node.type === "Identifier" && !Ast.of(node).variableOf(node) ? node.name : undefined;

/** The same for every place where the value of an expression leaves the code that is followed. */
export const labelsOf = (node: Node, evaluator: Evaluation): string[] =>
  new ForwardWalk(evaluator, "asText").from([node]).exits.flatMap(labelsAt);
