import type { Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { WHOLE } from "../parse/exports.js";
import {
  boundNames,
  type Call,
  closest,
  type FunctionNode,
  isFunction,
  isRead,
  isWritten,
  keyName,
  literalText,
  memberName,
} from "../parse/nodes.js";
import { isInteropHelper } from "./interop.js";
import { LIMITS } from "./limits.js";
import type { ProgramView } from "./program-view.js";
import { stepFrom } from "./steps.js";

/** The places that read what a name, or each name in a pattern, was given. */
export function readsOf(target: Node): Node[] {
  const ast = Ast.of(target);
  return boundNames(target).flatMap((id) => {
    const variable = ast.variableOf(id);
    if (!variable) return ast.free(id.name).filter(isRead);
    return [...variable.reads, ...variable.writes.filter((write) => exportNamesOf(write).length)];
  });
}

/** The places that may read a property of this name, from any object. */
export function readsOfField(ast: Ast, name: string): Node[] {
  return [
    ...ast.members(name).filter(isRead),
    ...ast.properties(name).filter(isWritten).flatMap(readsOf),
  ];
}

const exportNames = new WeakMap<Ast, Map<Node, string[]>>();

export function exportNamesOf(node: Node): string[] {
  const ast = Ast.of(node);
  let names = exportNames.get(ast);
  if (!names) {
    exportNames.set(ast, (names = new Map()));
    for (const [name, nodes] of ast.exports.nodes)
      for (const each of nodes) names.set(each, [...(names.get(each) ?? []), name]);
  }
  return names.get(node) ?? [];
}

/** The places in other modules that may stand for one export. */
export function readsOfExport(
  program: ProgramView,
  file: string,
  name: string,
  seen = new Set<string>(),
): Node[] {
  // Re-exports may lead round in a circle.
  if (seen.has(`${file}\n${name}`)) return [];
  seen.add(`${file}\n${name}`);
  const nameless = name === WHOLE || name === "default";
  return program.importersOf(file, nameless ? "" : name).flatMap(({ ast, specifier }) => {
    const imported = ast.importsOf(specifier).filter((each) => {
      if (each.type !== "ImportSpecifier")
        return nameless && each.type === "ImportDefaultSpecifier";
      return keyName({ key: each.imported, computed: false }) === name;
    });
    const renamed = ast.exports.forwarded.filter(
      (each) => each.imported === name && each.name !== name && each.specifier === specifier,
    );
    return [
      ...renamed.flatMap((each) => readsOfExport(program, ast.file, each.name, seen)),
      ...imported.flatMap(({ local }) => readsOf(local)),
      ...readsOfField(ast, nameless ? "default" : name),
      ...(name === WHOLE ? ast.requiresOf(specifier) : []),
    ];
  });
}

/** The name of the property that a value is put into, if it is. */
export function fieldGiven(value: Node): string | undefined {
  const parent = value.parent;
  if (parent?.type === "AssignmentExpression")
    return parent.right === value && parent.left.type === "MemberExpression"
      ? memberName(parent.left)
      : undefined;
  const isProperty =
    parent?.type === "Property" ||
    parent?.type === "PropertyDefinition" ||
    parent?.type === "MethodDefinition";
  return isProperty && parent.value === value ? keyName(parent) : undefined;
}

export interface Callers {
  calls: Call[];
  /** The function is also called from where it cannot be seen. */
  open: boolean;
  /** It is a dependency's export, so it may be. */
  exposed: boolean;
}

/** Whether a function may get at the argument at `position` through `arguments`. */
export function usesArguments(callee: FunctionNode, position: number): boolean {
  const isOwner = (node: Node): node is Node =>
    isFunction(node) && node.type !== "ArrowFunctionExpression";
  return Ast.of(callee)
    .free("arguments")
    .some((id) => {
      if (id.start < callee.start || id.end > callee.end || closest(id, isOwner) !== callee)
        return false;
      const name = id.parent?.type === "MemberExpression" ? memberName(id.parent) : undefined;
      return name === undefined || name === String(position);
    });
}

/** Where the project uses a module's exports other than by their names, as in `commands[name]()`. */
export function wholeUsesOf(program: ProgramView, { file, sourceType }: Ast): Node[] {
  const seen = new Set<Node>();
  const wholeUsesFrom = (use: Node): Node[] => {
    const step = stepFrom(use);
    switch (step.kind) {
      case "bind":
        if (step.target.type === "ObjectPattern") return [];
        if (step.target.type !== "Identifier" || step.result) return [use];
        if (seen.has(step.target)) return [];
        seen.add(step.target);
        return readsOf(step.target).flatMap(wholeUsesFrom);
      case "same":
        return wholeUsesFrom(step.to);
      case "argument":
        return isInteropHelper(step.call.callee) ? wholeUsesFrom(step.call) : [use];
      case "member":
        return memberName(step.member) === undefined ? [use] : [];
      default:
        return step.kind === "callee" || step.kind === "ends" ? [] : [use];
    }
  };
  if (program.isInstalled(file)) return [];
  return program.importersOf(file, "", true).flatMap(({ ast, specifier }) => {
    const imported = ast
      .importsOf(specifier)
      .filter(
        ({ type }) =>
          type === "ImportNamespaceSpecifier" ||
          (type === "ImportDefaultSpecifier" && sourceType === "commonjs"),
      );
    return [
      ...imported.flatMap(({ local }) => readsOf(local)),
      ...ast.requiresOf(specifier),
      ...ast.dynamicImports.filter(({ source }) => literalText(source) === specifier),
    ].flatMap(wholeUsesFrom);
  });
}

/** Finds the calls of a function by the names that it goes by. */
export function callersOf(program: ProgramView, callee: FunctionNode): Callers {
  const callers: Callers = { calls: [], open: false, exposed: false };
  const own = callee.type !== "ArrowFunctionExpression" && callee.id ? readsOf(callee.id) : [];
  const references = new Set<Node>([callee, ...own]);
  const add = (nodes: Node[]): void => nodes.forEach((node) => references.add(node));
  for (const reference of references) {
    if (references.size > LIMITS.references) return { calls: [], open: true, exposed: true };
    const { parent } = reference;
    const step = stepFrom(reference);
    const field = fieldGiven(reference);
    const ast = Ast.of(reference);
    const exported = exportNamesOf(reference);
    callers.exposed ||= exported.length > 0 && program.isPublic(ast.file);
    callers.open ||=
      exported.some((name) => name !== WHOLE && name !== "default") &&
      wholeUsesOf(program, ast).length > 0;
    for (const name of exported) add(readsOfExport(program, ast.file, name));
    if (step.kind === "callee") callers.calls.push(step.call);
    else if (field === "constructor") {
      const owner = parent?.parent?.parent;
      if (owner?.type === "ClassDeclaration" && owner.id) add(readsOf(owner.id));
      if (owner) add([owner]);
      callers.open = true;
    } else if (field !== undefined) {
      const users =
        parent?.type === "MethodDefinition"
          ? program.importersOf(ast.file, `.${field}(`, true)
          : [];
      for (const each of [ast, ...users.map((user) => user.ast)]) add(readsOfField(each, field));
      callers.open ||= exported.length === 0;
    } else if (exported.length) continue;
    else if (step.kind === "bind")
      add([...readsOf(step.target), ...(step.result ? [step.result] : [])]);
    else if (step.kind === "member")
      callers.open ||= /^(?:bind|apply|call)$/.test(memberName(step.member) ?? "");
    else callers.open ||= step.kind !== "ends";
  }
  return callers;
}
