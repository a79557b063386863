// Follows the objects and functions that hold a constant of `--define`, such as a module's exports,
// to where the constant is read or exported.
import type { Node } from "oxc-parser";
import type { Ast } from "../parse/ast.js";
import { WHOLE } from "../parse/exports.js";
import type { Step } from "../parse/module-info.js";
import {
  type Call,
  closest,
  type Identifier,
  isFunction,
  isRead,
  isWritten,
  keyName,
  lastName,
  memberName,
  memberOn,
  timingOf,
} from "../parse/nodes.js";
import { walk } from "../parse/walk.js";
import { functionReturning, isCleared, readsIfConstant } from "./constants.js";

const CALL: Step = { kind: "call" };
const ONLY_TESTS = /^(?:(?:Unary|Binary)Expression|(?:If|Expression)Statement)$/;

/** One that compilers put around `require`, as `__importDefault`. */
export const isInteropCall = ({ callee }: Call): boolean =>
  /^_+(?:import|interop|toESM)/.test(lastName(callee) ?? "");

/** The names on a path that code can assign to. */
export const membersOn = (path: Step[]): string[] =>
  path.flatMap((step) => (step.kind === "member" ? step.name : []));

/** The paths to a constant of CommonJS, from the namespace that an `import` makes of that. */
export function pathsThroughImport(path: Step[]): Step[][] {
  const [first] = path;
  // Of a compiled ES module, Node and compilers take different things for the default export.
  if (first?.kind === "export") return first.name === "default" ? [] : [path];
  const throughDefault: Step[] = [{ kind: "export", name: "default" }, ...path];
  const isNamed = first?.kind === "member" && first.name !== "default";
  return isNamed ? [throughDefault, path] : [throughDefault];
}

/** What becomes of one constant in one module. */
export class HolderWalk {
  /** The expressions, and the properties of patterns, that take it out of its holder. */
  readonly reads: Node[] = [];
  /** The paths to it from the module's exports. */
  readonly exported: Step[][] = [];
  /** The members on the way to it that may get another value. */
  readonly changed = new Set<string>();
  readonly #pending = new Map<Node, Step[]>();

  constructor(private readonly ast: Ast) {}

  /** The constant lies at `path` in the node's value. */
  from(node: Node, path: Step[]): this {
    this.#add(node, path);
    return this.#run();
  }

  /** The node is the constant itself. */
  outwardsFrom(node: Node): this {
    this.#step(node, []);
    return this.#run();
  }

  #run(): this {
    for (const [node, path] of this.#pending) this.#step(node, path);
    return this;
  }

  #add(node: Node, path: Step[]): void {
    if (!path.length) this.reads.push(node);
    else if (!this.#pending.has(node)) this.#pending.set(node, path);
    // As in `const a = { b: () => a }`.
    else if (this.#pending.get(node) !== path) this.#escape(path);
  }

  #escape(path: Step[]): void {
    for (const name of membersOn(path)) this.changed.add(name);
  }

  #step(node: Node, path: Step[]): void {
    const parent = node.parent!;
    const callee = functionReturning(node);
    if (this.#export(node, path) && node.type !== "FunctionDeclaration") return;
    if (callee) return this.#add(callee, [CALL, ...path]);
    if (node.type === "FunctionDeclaration") return this.#bind(node.id, path);
    if (parent.type === "Property" && parent.parent!.type === "ObjectExpression")
      return parent.value === node ? this.#putInto(parent, path) : undefined;
    if (parent.type === "VariableDeclarator") return this.#bind(parent.id, path);
    if (node.type === "Property") return this.#bind(node.value, path);
    if (path.length) this.#use(node, path);
  }

  #use(node: Node, path: Step[]): void {
    const parent = node.parent!;
    const [first, ...rest] = path;
    switch (parent.type) {
      case "MemberExpression": {
        const name = memberName(parent);
        // `config[key]` may give out an inner object, and `config[key] = value` may be any member.
        if (name === undefined) return this.#escape(isChanged(parent) ? path : rest);
        if (first.kind === "call" || name !== first.name) return;
        return isChanged(parent) ? this.#escape(path) : this.#add(parent, rest);
      }
      case "ChainExpression":
        return this.#add(parent, path);
      case "SequenceExpression":
        return parent.expressions.at(-1) === node ? this.#add(parent, path) : undefined;
      case "CallExpression":
        if (parent.callee === node)
          return first.kind === "call" && !parent.optional ? this.#add(parent, rest) : undefined;
        if (lastName(parent.callee) === "freeze") return this.#add(parent, path);
        return this.#escape(path);
      case "SpreadElement":
        return this.#escape(rest);
      default:
        if (!ONLY_TESTS.test(parent.type)) this.#escape(path);
    }
  }

  #bind(target: Node | null, path: Step[]): void {
    if (target?.type === "ObjectPattern" && path.length)
      return this.#takeApart(target.properties, path);
    const reads = target?.type === "Identifier" && readsIfConstant(this.ast, target);
    if (!reads) return this.#escape(path);
    // `export var isDev = …` is known by its declaration, and `Constants` follows the other reads.
    this.#export(target as Identifier, path);
    if (path.length) for (const read of reads) this.#add(read, path);
  }

  #takeApart(properties: Node[], [first, ...rest]: Step[]): void {
    for (const property of properties) {
      const name = property.type === "Property" ? keyName(property) : undefined;
      if (name === undefined) this.#escape(rest);
      else if (first.kind !== "call" && name === first.name) this.#add(property, rest);
    }
  }

  #putInto(property: Extract<Node, { type: "Property" }>, path: Step[]): void {
    const object = property.parent!;
    const name = keyName(property);
    const siblings: Node[] = object.type === "ObjectExpression" ? object.properties : [];
    const mayReplace = (other: Node): boolean =>
      other.type !== "Property" || (keyName(other) ?? name) === name;
    const isLast = !siblings.slice(siblings.indexOf(property) + 1).some(mayReplace);
    if (name === undefined || !isLast || property.kind === "set" || this.#mayChangeItself)
      return this.#escape(path);
    const within = property.kind === "get" ? path.slice(1) : path;
    this.#add(object, [{ kind: "member", name }, ...within]);
  }

  /** Whether a function of the module uses `this`, as in `{ set(key, value) { this[key] = value } }`. */
  get #mayChangeItself(): boolean {
    let usesThis = false;
    walk(this.ast.program, (node) => {
      if (node.type !== "ThisExpression" || !closest(node, isFunction)) return;
      usesThis ||= !closest(node, (each): each is Node => each.type === "ClassBody");
    });
    return usesThis;
  }

  /** Says whether the node is an export, of which nothing more need be followed. */
  #export(node: Node, path: Step[]): boolean {
    const { ast } = this;
    const names = [...ast.exports.nodes].filter(([, nodes]) => nodes.includes(node));
    const isCompiled = ast.sourceType === "module" || ast.strings.has("__esModule");
    // The members of `module.exports = { isDev }` are followed as those of any object are.
    if (!names.length || (!isCompiled && node.parent!.type !== "AssignmentExpression"))
      return false;
    for (const [name, nodes] of names) {
      const given = nodes.filter((each) => each === node || !isCleared(each));
      const kind = isCompiled ? "export" : "member";
      const isSure = isCompiled ? isSetOnce(node, given) : this.#isSoleAssignment(node, name);
      if (!isSure) this.#escape(path);
      else this.exported.push(name === WHOLE ? path : [{ kind, name }, ...path]);
    }
    for (const [name] of path.length ? names : [])
      for (const read of this.#ownReadsOf(name)) this.#add(read, path);
    // As in `const config = (module.exports = {})`.
    const isUsedFurther =
      node.parent!.type === "AssignmentExpression" &&
      node.parent!.parent!.type !== "ExpressionStatement";
    if (isUsedFurther) this.#escape(path);
    return true;
  }

  get #exportsObjects(): Node[] {
    const wholes = this.ast.free("module").flatMap((id) => memberOn(id, "exports") ?? []);
    return [...this.ast.free("exports"), ...wholes];
  }

  /** Each `exports.name` that CommonJS reads. */
  #ownReadsOf(name: string): Node[] {
    return this.#exportsObjects.flatMap((each) => memberOn(each, name) ?? []).filter(isRead);
  }

  /** In CommonJS as people write it, the module itself must not be able to change the export. */
  #isSoleAssignment(value: Node, name: string): boolean {
    const { nodes } = this.ast.exports;
    const target = value.parent!.type === "AssignmentExpression" ? value.parent!.left : undefined;
    const others = this.#exportsObjects.filter((each) => each !== target);
    const isOtherMember = ({ parent }: Node): boolean => {
      const member = parent?.type === "MemberExpression" ? memberName(parent) : undefined;
      return member !== undefined && (member !== name || parent === target || !isChanged(parent!));
    };
    if (!isSetOnce(value, nodes.get(name)!)) return false;
    return name === WHOLE ? !others.length : others.every(isOtherMember) && !this.#mayChangeItself;
  }
}

function isSetOnce(value: Node, given: Node[]): boolean {
  const parent = value.parent!;
  if (given.length > 1) return false;
  if (parent.type !== "AssignmentExpression") return true;
  return parent.operator === "=" && timingOf(parent) === "on-load";
}

const isChanged = (member: Node): boolean =>
  isWritten(member) ||
  (member.parent?.type === "UnaryExpression" && member.parent.operator === "delete");
