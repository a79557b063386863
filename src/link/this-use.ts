// `ns.f()` gives `f` the namespace as its `this`. That keeps every export alive, so it is done only
// where `f` may notice.
import type { MemberExpression, Node } from "oxc-parser";
import { astOf } from "../graph/sites.js";
import { Ast } from "../parse/ast.js";
import { DEFAULT_VARIABLE } from "../parse/module-info.js";
import {
  type Call,
  closest,
  type FunctionNode,
  type Identifier,
  isCall,
  isFunction,
  keyName,
  lastName,
  memberName,
  methodNameOf,
  partsOf,
} from "../parse/nodes.js";
import { pushChildren } from "../parse/walk.js";
import { push } from "../util/lists.js";
import type { Bindings } from "./bindings.js";
import { isBuiltinModule, LiveModule, SyntheticModule, type Variable } from "./linked-module.js";

/** A function, a class, an object or an array as it is written, or a namespace. */
type Value = Node | LiveModule;

const MOST_STEPS = 1000;
const DEEPEST = 150;

/** Most exports are plain functions, whose modules need no tree for this. */
export function mayReadThis(
  variable: Variable,
  bindings: Bindings,
  isExport: (name: string) => boolean,
): boolean {
  const { owner, parts, kind } = variable;
  // What a CommonJS module's functions do with `this` is not known.
  if (owner instanceof SyntheticModule) return !isBuiltinModule(owner);
  if (parts.some(({ readsThis }) => readsThis)) return true;
  const isAsDeclared =
    kind === "function" || parts.every((part) => part.isConstant && !part.hasUnknownValue);
  if (isAsDeclared) return false;
  // The project's own namespace costs little.
  return !owner.isDependency || new ThisSearch(bindings).mayReadThis(variable, isExport);
}

/** Finds the functions that a variable may hold, as after `const f = once(function () {})`. */
class ThisSearch {
  readonly #modules = new Map<Ast, LiveModule>();
  /** The calls by which the search has entered each function. */
  readonly #calls = new Map<FunctionNode, Call[]>();
  /** The functions that may get the namespace as `this`. */
  readonly #receivers = new Set<Value>();
  readonly #open = new Set<Node>();
  #steps = 0;
  #wasCutShort = false;
  #isInDoubt = false;

  constructor(private readonly bindings: Bindings) {}

  mayReadThis(variable: Variable, isExport: (name: string) => boolean): boolean {
    for (const value of this.#ofVariable(variable)) this.#receivers.add(value);
    for (const value of this.#receivers)
      if (!(value instanceof LiveModule) && isFunction(value) && this.#notices(thisUsesIn(value)))
        return true;
    if (this.#isInDoubt || !this.#wasCutShort) return this.#isInDoubt;
    // The search has lost itself in a large library. Any of its functions that could be meant counts.
    const namesExport = (ast: Ast): boolean =>
      ast.names.filter(isExport).some((name) => ast.members(name).some(isOnPlainThis));
    return [...this.#modules.keys()].some(namesExport);
  }

  /** Whether one of the expressions is more than handed on as the `this` of another function. */
  #notices(starts: Node[]): boolean {
    const uses = new Set(starts);
    for (const use of uses) {
      const next = this.#nextUsesOf(use);
      if (!next) return true;
      for (const each of next) uses.add(each);
    }
    return false;
  }

  #nextUsesOf(use: Node): Node[] | undefined {
    const parent = use.parent!;
    if (parent.type === "BinaryExpression" && parent.operator === "instanceof") return [];
    if (parent.type === "VariableDeclarator") return readsOf(parent.id);
    if (parent.type === "AssignmentExpression") return readsOf(parent.left);
    if (!isCall(parent) || parent.callee === use) return undefined;
    const { callee } = parent;
    const position = parent.arguments.findIndex((each) => each === use);
    const isReceiver = position === 0 && /^(?:call|apply)$/.test(lastName(callee) ?? "");
    if (isReceiver && callee.type === "MemberExpression") {
      for (const value of this.#of(callee.object)) this.#receivers.add(value);
      return [];
    }
    const reads = this.#enter(parent).map(({ params }) => readsOf(params[position]));
    return reads.length && reads.every(Boolean) ? (reads.flat() as Node[]) : undefined;
  }

  #ofVariable({ owner, name, kind }: Variable): Value[] {
    if (owner instanceof SyntheticModule) {
      this.#isInDoubt ||= !isBuiltinModule(owner);
      return [];
    }
    if (kind === "namespace") return [owner];
    const ast = astOf(owner.module)!;
    this.#modules.set(ast, owner);
    if (name === DEFAULT_VARIABLE) return this.#of(ast.exports.nodes.get("default")![0]);
    const isTopLevel = (id: Identifier): boolean => ast.variableOf(id)?.scope === ast.program;
    return this.#of(ast.identifiers(name).find(isTopLevel));
  }

  #of(node: Node | null | undefined): Value[] {
    if (!node || this.#open.has(node)) return [];
    if (++this.#steps > MOST_STEPS || this.#open.size > DEEPEST) {
      this.#wasCutShort = true;
      return [];
    }
    this.#open.add(node);
    const values = [...new Set(this.#evaluate(node))];
    this.#open.delete(node);
    return values;
  }

  #ofAny(nodes: (Node | null)[]): Value[] {
    return nodes.flatMap((each) => this.#of(each));
  }

  #evaluate(node: Node): Value[] {
    switch (node.type) {
      case "Identifier":
        return (
          Ast.of(node)
            .variableOf(node)
            ?.writes.flatMap((id) => this.#givenTo(id)) ?? []
        );
      case "MemberExpression":
        return this.#membersOf(this.#of(node.object), memberName(node));
      case "CallExpression":
      case "NewExpression":
        return this.#resultsOf(node);
      case "ConditionalExpression":
        return this.#ofAny([node.consequent, node.alternate]);
      case "LogicalExpression":
        return this.#ofAny([node.left, node.right]);
      case "AssignmentExpression":
        return this.#of(node.right);
      case "SequenceExpression":
        return this.#of(node.expressions.at(-1));
      case "ChainExpression":
        return this.#of(node.expression);
      case "AwaitExpression":
        return this.#of(node.argument);
      case "SpreadElement":
        return this.#membersOf(this.#of(node.argument), undefined);
      default:
        return /Function|^Class|^(?:Object|Array)Expression$/.test(node.type) ? [node] : [];
    }
  }

  /** What a name or a pattern gets where it is written. */
  #givenTo(target: Node): Value[] {
    const parent = target.parent!;
    if (isFunction(parent) && parent.id !== target) {
      const position = parent.params.findIndex((each) => each === target);
      const calls = this.#calls.get(parent) ?? [];
      return this.#ofAny(calls.map((call) => partsOf(call).args[position]));
    }
    switch (parent.type) {
      case "VariableDeclarator":
        return this.#of(parent.init);
      case "AssignmentPattern":
        return [...this.#givenTo(parent), ...this.#of(parent.right)];
      case "Property":
        return this.#membersOf(this.#givenTo(parent.parent!), keyName(parent));
      case "ArrayPattern":
        return this.#membersOf(this.#givenTo(parent), undefined);
      case "ImportSpecifier":
      case "ImportDefaultSpecifier":
      case "ImportNamespaceSpecifier": {
        const importer = this.#modules.get(Ast.of(parent))!;
        const variables = this.bindings.ofLocal(importer, parent.local.name);
        return variables.flatMap((each) => this.#ofVariable(each));
      }
      default:
        return this.#of(parent);
    }
  }

  /** All the members, where the name is not known. */
  #membersOf(objects: Value[], name: string | undefined): Value[] {
    return objects.flatMap((object) => {
      if (object instanceof LiveModule) {
        this.#isInDoubt ||= name === undefined;
        const variables = name === undefined ? [] : this.bindings.ofExport(object, name);
        return variables.flatMap((each) => this.#ofVariable(each));
      }
      if (object.type === "ArrayExpression") return this.#ofAny(object.elements);
      const written = writtenMembersOf(object).flatMap((member) => {
        if (member.type === "SpreadElement")
          return this.#membersOf(this.#of(member.argument), name);
        if (!("computed" in member && "value" in member)) return [];
        return name === undefined || keyName(member) === name ? this.#of(member.value) : [];
      });
      return [...written, ...this.#ofAny(Ast.of(object).assignedTo(name ?? ""))];
    });
  }

  /** A function that goes where it is not followed may be what comes out of the call. */
  #resultsOf(call: Call): Value[] {
    if (methodNameOf(call) === "bind") return [];
    const made = call.type === "NewExpression" ? this.#of(call.callee) : [];
    const classes = made.filter((each) => !(each instanceof LiveModule) && !isFunction(each));
    const callees = this.#enter(call);
    const returned = callees.flatMap((callee) => Ast.of(callee).returnsOf(callee));
    const isFollowed =
      callees.length > 0 &&
      callees.every(namesItsArguments) &&
      methodNameOf(call) !== "apply" &&
      call.arguments.every(({ type }) => type !== "SpreadElement");
    return [...classes, ...this.#ofAny([...returned, ...(isFollowed ? [] : call.arguments)])];
  }

  #enter(call: Call): FunctionNode[] {
    const callees = this.#of(partsOf(call).callee).flatMap((value) =>
      !(value instanceof LiveModule) && isFunction(value) ? value : [],
    );
    for (const callee of callees)
      if (!this.#calls.get(callee)?.includes(call)) push(this.#calls, callee, call);
    return callees;
  }
}

/** `this.name` in a function that is no method. */
function isOnPlainThis({ object }: MemberExpression): boolean {
  const hasThis = (node: Node): node is Node => /^(?:Function|ClassBody)/.test(node.type);
  const owner = object.type === "ThisExpression" ? closest(object, hasThis) : undefined;
  return owner !== undefined && !/^(?:Property|MethodDefinition|Class)/.test(owner.parent!.type);
}

function namesItsArguments(callee: FunctionNode): boolean {
  const isInside = ({ start }: Node): boolean => callee.start < start && start < callee.end;
  const hasRest = callee.params.at(-1)?.type === "RestElement";
  return !hasRest && !Ast.of(callee).free("arguments").some(isInside);
}

function writtenMembersOf(object: Node): Node[] {
  if (object.type === "ObjectExpression") return object.properties;
  const isClass = object.type === "ClassDeclaration" || object.type === "ClassExpression";
  return isClass ? object.body.body : [];
}

/** Nothing for a pattern, a member or a global. */
function readsOf(target: Node | undefined): Node[] | undefined {
  return target?.type === "Identifier" ? Ast.of(target).variableOf(target)?.reads : undefined;
}

/** A direct `eval` counts as one. */
function thisUsesIn(callee: FunctionNode): Node[] {
  const uses: Node[] = [];
  const pending: Node[] = [];
  if (callee.type !== "ArrowFunctionExpression") pushChildren(callee, pending);
  for (let node = pending.pop(); node; node = pending.pop()) {
    const isEval = node.type === "Identifier" && node.name === "eval";
    if (node.type === "ThisExpression" || isEval) uses.push(node);
    else if (!/^(?:Function|ClassBody)/.test(node.type)) pushChildren(node, pending);
  }
  return uses;
}
