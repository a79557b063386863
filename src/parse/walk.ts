import type { Node } from "oxc-parser";
import { namesVariable } from "./nodes.js";
import { oxc } from "./parse.js";

/**
 * Calls `visit` for each node, in no fixed order. oxc's own visitor recurses, and cannot load under
 * Plug'n'Play.
 */
export function walk(root: Node, visit: (node: Node) => void): void {
  const { visitorKeys } = oxc();
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    visit(node);
    for (const key of visitorKeys[node.type]) {
      const child = (node as unknown as Record<string, Node | (Node | null)[] | null>)[key];
      for (const each of Array.isArray(child) ? child : [child]) if (each) pending.push(each);
    }
  }
}

/**
 * In a tree of JavaScript, gives a node's children their parent, and puts them on a stack, so that
 * they come off in the order of the source. Identifiers that name no variable stay off it.
 */
export function pushChildren(node: Node, pending: Node[]): void {
  // The commonest nodes are spelt out, since a lookup by key is slow over so many shapes.
  switch (node.type) {
    case "Literal":
    case "ThisExpression":
      return;
    case "MemberExpression":
      adopt(node, node.property, node.computed ? pending : undefined);
      return adopt(node, node.object, pending);
    case "CallExpression":
      for (let n = node.arguments.length - 1; n >= 0; n--) adopt(node, node.arguments[n], pending);
      return adopt(node, node.callee, pending);
    case "BinaryExpression":
    case "LogicalExpression":
    case "AssignmentExpression":
      adopt(node, node.right, pending);
      return adopt(node, node.left, pending);
  }
  const keys = oxc().visitorKeys[node.type];
  for (let k = keys.length - 1; k >= 0; k--) {
    const child = (node as unknown as Record<string, Node | (Node | null)[] | null>)[keys[k]];
    if (!child) continue;
    if (Array.isArray(child))
      for (let n = child.length - 1; n >= 0; n--) adopt(node, child[n], pending);
    else
      adopt(
        node,
        child,
        child.type !== "Identifier" || namesVariable(node, keys[k]) ? pending : undefined,
      );
  }
}

function adopt(parent: Node, child: Node | null, pending: Node[] | undefined): void {
  if (!child) return;
  (child as { parent?: Node }).parent = parent;
  pending?.push(child);
}
