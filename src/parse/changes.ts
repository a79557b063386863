// What a piece of an ES module plainly changes outside itself as it runs. That tells a call which
// is marked `#__PURE__` against the facts, such as one that adds to a registry.
import type { Node } from "oxc-parser";
import { isChanged, isSharedGlobal } from "./global-writes.js";
import type { Changes, NamePath } from "./module-info.js";
import {
  type Call,
  type FunctionNode,
  type Identifier,
  isCall,
  isFunction,
  keyName,
  lastName,
  memberName,
  methodNameOf,
  partsOf,
} from "./nodes.js";
import { pushChildren } from "./walk.js";

/** Methods that change their object. */
const CHANGES_OBJECT =
  /^(?:set|add|delete|clear|push|unshift|splice|on|once|use|(?:add|define|register)(?:[A-Z].*)?)$/;

/** What runs is one top-level statement or declarator, or a function's body. */
export function changesIn(root: Node, outerUses: Identifier[]): Changes {
  const outer = new Set<Node>(outerUses);
  const parameters: Node[] = isFunction(root) ? root.params : [];
  const changes: Changes = { changed: [], calls: [] };
  /** By name, what the variables inside are given, as in `const root = globalThis`. */
  const aliases = new Map<string, NamePath[]>();
  for (const [n, each] of parameters.entries())
    if (each.type === "Identifier") aliases.set(each.name, [[n]]);

  const pathsOf = (node: Node | null | undefined): NamePath[] => {
    switch (node?.type) {
      case "Identifier":
        return outer.has(node) ? [[node.name]] : (aliases.get(node.name) ?? []);
      case "MemberExpression":
        return pathsOf(node.object).map((path) => [...path, memberName(node) ?? ""]);
      case "ConditionalExpression":
        return [...pathsOf(node.consequent), ...pathsOf(node.alternate)];
      case "LogicalExpression":
        return [...pathsOf(node.left), ...pathsOf(node.right)];
      case "AssignmentExpression":
        return pathsOf(node.left);
      case "ChainExpression":
        return pathsOf(node.expression);
      default:
        return [];
    }
  };
  const alias = (target: Node | undefined, value: Node | null | undefined): void => {
    if (target?.type === "Identifier" && !outer.has(target))
      aliases.set(target.name, pathsOf(value));
  };
  const noteCall = (call: Call): void => {
    const { callee, args } = partsOf(call);
    if (isFunction(callee)) for (const [n, each] of callee.params.entries()) alias(each, args[n]);
    else if (callee.type === "MemberExpression" && CHANGES_OBJECT.test(memberName(callee) ?? ""))
      changes.changed.push(...pathsOf(callee.object).filter(mayBeCollection));
    for (const path of pathsOf(callee))
      changes.calls.push({ callee: path, args: args.map((each) => pathsOf(each)) });
  };

  const pending = [isFunction(root) ? root.body! : root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (isFunction(node) && !runsAtOnce(node)) continue;
    if (node.type === "PropertyDefinition" && !node.static) continue;
    if (node.type === "VariableDeclarator") alias(node.id, node.init);
    else if (isCall(node)) noteCall(node);
    else if (isChangedOutside(node, outer) && !(isFunction(root) && getsEmptyStore(node)))
      changes.changed.push(...pathsOf(node));
    pushChildren(node, pending);
  }
  return changes;
}

/** `Reflect.set()` changes its argument, and `process.on()` its object. */
const mayBeCollection = (path: NamePath): boolean =>
  path.length > 1 || path[0] === "process" || !isSharedGlobal(String(path[0]));

/** To assign to an inner variable changes nothing of what it held. */
function isChangedOutside(node: Node, outer: Set<Node>): boolean {
  if (node.type !== "Identifier") return node.type === "MemberExpression" && isChanged(node);
  const parent = node.parent!;
  if (isCall(parent)) return isChanged(node);
  const isAssigned = parent.type === "AssignmentExpression" || parent.type === "UpdateExpression";
  return isAssigned && outer.has(node) && isChanged(node);
}

/** As in `globalThis.cache ??= new Map()`, which whatever call comes first does alike. */
function getsEmptyStore({ parent }: Node): boolean {
  if (parent?.type !== "AssignmentExpression" || !/^[?|]{2}=$/.test(parent.operator)) return false;
  const { right } = parent;
  if (right.type === "NewExpression")
    return /^(?:Weak)?Map$/.test(lastName(right.callee) ?? "") && !right.arguments.length;
  return right.type === "ObjectExpression" && !right.properties.length;
}

function runsAtOnce(callee: FunctionNode): boolean {
  const call = callee.parent?.type === "MemberExpression" ? callee.parent.parent : callee.parent;
  return isCall(call) && (partsOf(call).callee === callee || methodNameOf(call) === "forEach");
}

/** The function that runs where the value of a top-level declaration is called, or its `member`. */
export function calleeIn(root: Node, member: string | undefined): FunctionNode | undefined {
  const value = root.type === "VariableDeclarator" ? root.init : root;
  if (!value || isFunction(value)) return member === undefined ? (value ?? undefined) : undefined;
  const isClass = value.type === "ClassDeclaration" || value.type === "ClassExpression";
  const members: Node[] = isClass
    ? value.body.body
    : value.type === "ObjectExpression"
      ? value.properties
      : [];
  for (const each of members) {
    if (each.type !== "Property" && each.type !== "MethodDefinition") continue;
    if (keyName(each) === (member ?? "constructor") && isFunction(each.value)) return each.value;
  }
  return undefined;
}
