import type { CallExpression, Expression, Node, ObjectExpression, Program } from "oxc-parser";
import { boundNames, isFunction, keyName, literalText, memberName } from "./nodes.js";

/** The name under which a module's whole `module.exports` is listed. */
export const WHOLE = "module.exports";

export interface Exports {
  /** The expressions, or declared names, that each export stands for. */
  nodes: Map<string, Node[]>;
  /** `export { imported as name } from specifier`; a star is "*". */
  forwarded: { name: string; imported: string; specifier: string }[];
}

/** Reads what a module exports, in the spellings that people and compilers use. */
export function findExports(program: Program, mentions: Node[]): Exports {
  const found: Exports = { nodes: new Map(), forwarded: [] };
  const add = (name: string | undefined, node: Node | undefined): void => {
    if (name !== undefined && node) found.nodes.set(name, [...(found.nodes.get(name) ?? []), node]);
  };
  const addProperties = (object: ObjectExpression, thunks: boolean): void => {
    for (const property of object.properties) {
      if (property.type === "SpreadElement") forwardAll(property.argument);
      else
        add(
          keyName(property),
          thunks || property.kind === "get" ? returnedBy(property.value) : property.value,
        );
    }
  };
  const forwardAll = (node: Node): void => {
    const specifier = node.type === "CallExpression" ? literalText(node.arguments[0]) : undefined;
    if (specifier !== undefined) found.forwarded.push({ name: "*", imported: "*", specifier });
  };
  const addFromHelper = (
    { arguments: [first, second, third] }: CallExpression,
    target: Node,
  ): void => {
    if (second === target) forwardAll(first);
    else if (first !== target) return;
    else if (second?.type === "ObjectExpression") addProperties(second, true);
    else if (third?.type === "ObjectExpression") {
      const getter = third.properties.find(
        (property) => property.type === "Property" && keyName(property) === "get",
      );
      if (getter?.type === "Property") add(literalText(second), returnedBy(getter.value));
    }
  };

  for (const target of mentions) {
    const use = target.parent;
    if (use?.type === "CallExpression") addFromHelper(use, target);
    else if (use?.type === "AssignmentExpression" && use.left === target) {
      add(WHOLE, use.right);
      forwardAll(use.right);
      if (use.right.type === "ObjectExpression") addProperties(use.right, false);
    } else if (
      use?.type === "MemberExpression" &&
      use.parent?.type === "AssignmentExpression" &&
      use.parent.left === use
    ) {
      add(memberName(use), use.parent.right);
    }
  }

  for (const statement of program.body) {
    if (statement.type === "ExportDefaultDeclaration") add("default", statement.declaration);
    else if (statement.type === "ExportAllDeclaration") {
      const name = statement.exported
        ? keyName({ key: statement.exported, computed: false })!
        : "*";
      found.forwarded.push({ name, imported: "*", specifier: statement.source.value });
    } else if (statement.type === "ExportNamedDeclaration") {
      const { declaration, source } = statement;
      if (declaration?.type === "VariableDeclaration") {
        for (const id of declaration.declarations.flatMap((declarator) =>
          boundNames(declarator.id),
        ))
          add(id.name, id);
      } else if (
        declaration?.type === "FunctionDeclaration" ||
        declaration?.type === "ClassDeclaration"
      )
        add(declaration.id?.name, declaration);
      for (const { local, exported } of statement.specifiers) {
        const [imported, name] = [local, exported].map((id) =>
          id.type === "Literal" ? id.value : id.name,
        );
        if (source) found.forwarded.push({ name, imported, specifier: source.value });
        else add(name, local);
      }
    }
  }
  return found;
}

function returnedBy(getter: Node): Expression | undefined {
  if (!isFunction(getter) || !getter.body) return undefined;
  if (getter.body.type !== "BlockStatement") return getter.body;
  const [first] = getter.body.body;
  return first?.type === "ReturnStatement" ? (first.argument ?? undefined) : undefined;
}
