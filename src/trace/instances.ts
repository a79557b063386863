// Where the instances of a class leave the project's code, so that a package may read their fields.
import type { Class, Node } from "oxc-parser";
import path from "node:path";
import { isBuiltin } from "node:module";
import { Ast } from "../parse/ast.js";
import { WHOLE } from "../parse/exports.js";
import { type Call, closest, methodNameOf } from "../parse/nodes.js";
import { walk } from "../parse/walk.js";
import type { Evaluation } from "./evaluation.js";
import { originOf } from "./origins.js";
import type { ProgramView } from "./program-view.js";
import { readsOf } from "./references.js";

type ClassNode = Class & Node;

/** Gives the places of the values of some expressions. */
type Follow = (starts: Node[]) => { nodes: Node[]; exits: { given: Node; call?: Call }[] };

const isClass = (node: Node | null | undefined): node is ClassNode =>
  node?.type === "ClassDeclaration" || node?.type === "ClassExpression";

/** `site` is the value of a declared field, or the `this` of `this.name = value`. */
export function classOfField(site: Node): ClassNode | undefined {
  const isField = site.type === "ThisExpression" || site.parent?.type === "PropertyDefinition";
  return isField ? closest(site, isClass) : undefined;
}

/** A base class that is not the project's, and each call that gets the class or an instance. */
export function placesLeaving(start: ClassNode, follow: Follow, evaluator: Evaluation): Node[] {
  const { program } = evaluator;
  const places: Node[] = [];
  const instances: Node[] = [];
  const handedOn = (starts: Node[]): Node[] => {
    const { nodes, exits } = follow(starts);
    for (const { given, call } of exits)
      if (call && methodNameOf(call) !== "bind") places.push(given);
    // The walk goes on into a package's function, if that has a tree.
    for (const node of nodes) if (program.isInstalled(Ast.of(node).file)) places.push(node);
    return nodes;
  };
  const family = new Set([start]);
  for (const member of family) {
    for (const use of handedOn([member, ...(member.id ? readsOf(member.id) : [])])) {
      const { parent } = use;
      if (parent?.type === "NewExpression" && parent.callee === use) instances.push(parent);
      if (isClass(parent) && parent.superClass === use) family.add(parent);
    }
  }
  for (const member of family) {
    walk(member.body, (node) => node.type === "ThisExpression" && instances.push(node));
    const base = member.superClass && baseAt(member.superClass, program);
    if (isClass(base)) family.add(base);
    else if (base) places.push(base);
  }
  handedOn(instances);
  return places;
}

/** The project's class that an expression is, or else the expression. Nothing for a built-in. */
function baseAt(node: Node, program: ProgramView): Node | undefined {
  const ast = Ast.of(node);
  const origin = originOf(node);
  if (origin === undefined) {
    if (node.type !== "Identifier") return node;
    const declaration = ast.variableOf(node)?.writes[0]?.parent;
    return declaration?.type === "VariableDeclarator"
      ? (declaration.init ?? node)
      : (declaration ?? undefined);
  }
  const [specifier, name] = origin.split(/(?!^)#/);
  if (isBuiltin(specifier)) return undefined;
  const importKind = ast.sourceType === "module" ? "import" : "require";
  const file = program.resolve(path.dirname(ast.file), specifier, importKind, ast.file);
  const exported =
    file && !program.isInstalled(file) && program.astOf(file, ast.file)?.exports.nodes;
  const nodes = exported && (exported.get(name ?? "default") ?? exported.get(WHOLE));
  const value = nodes ? nodes.at(-1)! : undefined;
  if (value?.type !== "Identifier" || originOf(value) !== undefined) return value ?? node;
  return baseAt(value, program);
}
