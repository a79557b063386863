import type { Node } from "oxc-parser";
import type { Ast } from "../parse/ast.js";
import { isCall, lastName, literalText, stringValue } from "../parse/nodes.js";

/**
 * A place where a fixed name is put after some folder: `join(base, "name")`, `base + "/name"` or
 * `${base}/name`.
 */
export interface Join {
  base: Node;
  /** The first part of the fixed name. */
  name: string;
  /** All of it. */
  rest: string;
}

const firstPart = (text: string | undefined): string | undefined =>
  /^(?:\.?\/)?([^/]+)/.exec(text ?? "")?.[1];
const leadingText = (node: Node | undefined): string | undefined =>
  node?.type === "TemplateLiteral" ? node.quasis[0].value.raw : literalText(node);

/** Bundlers that have been over the code leave names such as `join$1` and `resolve2`. */
const isJoiner = (callee: Node): boolean => /^(?:join|resolve)\W*\d*$/.test(lastName(callee) ?? "");

function joinsAt(node: Node): [base: Node, rest: string | undefined][] {
  if (isCall(node))
    return isJoiner(node.callee) ? [[node.arguments[0], leadingText(node.arguments[1])]] : [];
  const after = (base: Node, rest: string | undefined): [Node, string][] =>
    rest?.startsWith("/") ? [[base, rest]] : [];
  if (node.type === "BinaryExpression" && node.operator === "+")
    return after(node.left, leadingText(node.right));
  return node.type === "TemplateLiteral" && node.expressions.length && !node.quasis[0].value.raw
    ? after(node.expressions[0], node.quasis[1].value.raw)
    : [];
}

/** The joins in a module whose fixed name is one of `names`. */
export function joinsTo(ast: Ast, names: ReadonlySet<string>): Join[] {
  return ast
    .stringsWith(...names)
    .filter((node) => names.has(firstPart(stringValue(node)) ?? ""))
    .flatMap((node) =>
      node.type === "Literal" ? [node.parent!] : [node.parent!, node.parent!.parent!],
    )
    .flatMap(joinsAt)
    .map(([base, rest = ""]) => ({ base, name: firstPart(rest) ?? "", rest }))
    .filter(({ base, name }) => base && names.has(name));
}
