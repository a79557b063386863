// Assignments that replace a part of Node's CommonJS loader.
import type { MemberExpression, Node } from "oxc-parser";
import type { Ast } from "./ast.js";
import { isCall, isWritten, lastName, literalText, memberName } from "./nodes.js";

/**
 * Whether an expression looks like Node's `Module` class: by its name, as a default import, or as
 * `require("module")`.
 */
function isModuleClass(node: Node): boolean {
  if (isCall(node)) return /^(?:node:)?module$/.test(literalText(node.arguments[0]) ?? "");
  return /[mM]odule|^default$|^constructor$/.test(lastName(node) ?? "");
}

const isModulePrototype = (node: Node): boolean =>
  node.type === "MemberExpression" &&
  memberName(node) === "prototype" &&
  isModuleClass(node.object);

/** Where a member is assigned, or replaced by a helper, as in `wrap(Module, "_load", …)`. */
function patchesOf(ast: Ast, name: string, isHolder: (node: Node) => boolean): Node[] {
  const assigned = ast
    .members(name)
    .filter((member) => isWritten(member) && isHolder(member.object));
  const wrapped = ast.stringNodes.filter((node) => {
    const call = literalText(node) === name ? node.parent : undefined;
    return (
      isCall(call) &&
      call.arguments.length > 2 &&
      call.arguments[1] === node &&
      isHolder(call.arguments[0])
    );
  });
  return [...assigned, ...wrapped];
}

/** The patches that see what `require` is asked for. */
export const requirePatchesIn = (ast: Ast): Node[] => [
  ...patchesOf(ast, "_resolveFilename", () => true),
  ...patchesOf(ast, "_load", isModuleClass),
  ...patchesOf(ast, "require", isModulePrototype),
];

/** The patches that see each script's text. */
export const compilePatchesIn = (ast: Ast): Node[] => [
  ...patchesOf(ast, "_compile", isModulePrototype),
  ...extensionHooksIn(ast).filter((hook) => memberName(hook) === ".js"),
];

/** Each `require.extensions[…] = …` and `Module._extensions[…] = …`. */
export function extensionHooksIn(ast: Ast): MemberExpression[] {
  const tables = [
    ...ast.members("_extensions"),
    ...ast.members("extensions").filter(({ object }) => lastName(object) === "require"),
  ];
  return tables.flatMap(({ parent }) =>
    parent?.type === "MemberExpression" && isWritten(parent) ? parent : [],
  );
}
