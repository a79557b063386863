import type { Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { isCall, lastName } from "../parse/nodes.js";

const BUILDS_PATH = /^(?:join|resolve|normalize|pathToFileURL|URL)$/;

/** The expressions where a string's way ends: past the paths that it is built into, and the variables that hold those. */
export function endsOf(start: Node): Node[] {
  const ends: Node[] = [];
  const reached = new Set([start]);
  for (const node of reached) {
    const parent = node.parent!;
    const isBuiltOn =
      (isCall(parent) &&
        parent.callee !== node &&
        BUILDS_PATH.test(lastName(parent.callee) ?? "")) ||
      (parent.type === "BinaryExpression" && parent.operator === "+") ||
      /^(?:TemplateLiteral|LogicalExpression)$/.test(parent.type) ||
      (parent.type === "ConditionalExpression" && parent.test !== node);
    const variable =
      parent.type === "VariableDeclarator" &&
      parent.id.type === "Identifier" &&
      Ast.of(node).variableOf(parent.id);
    if (isBuiltOn) reached.add(parent);
    else if (variable && variable.reads.length)
      for (const read of variable.reads) reached.add(read);
    else ends.push(node);
  }
  return ends;
}
