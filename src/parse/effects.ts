// Whether running a piece of top-level code can be noticed, other than through the names that it
// declares.
import type { Class, Comment, Node } from "oxc-parser";
import { type Call, memberName } from "./nodes.js";

export const enum Effect {
  None,
  /** Only if another module is broken, as where a class extends an import that is `undefined`. */
  Unlikely,
  /** Only against its author's word, as after `#__PURE__`. */
  Marked,
  Possible,
}

export interface EffectScope {
  /**
   * What a name is at the module's top level. "plain" is a constant number or string, "object" is
   * declared as an object or a class, and "later" is a `let`, `const` or class further down, which
   * throws if it is read. Nothing for a global.
   */
  kindOf(
    name: string,
  ): "plain" | "object" | "ready" | "unready" | "later" | "namespace" | undefined;
  /** Where the calls that are marked as pure start. */
  pureCalls: Set<number>;
}

const CONSTANTS = new Set(["undefined", "NaN", "Infinity"]);
const COLLECTIONS = new Set(["Map", "Set", "WeakMap", "WeakSet"]);
/** Globals that every Node has. Reading their members runs no code of the program's. */
const STANDARD_GLOBALS = new Set(
  `Object Function Array ArrayBuffer DataView Int8Array Int16Array Int32Array Uint8Array
  Uint16Array Uint32Array BigInt64Array BigUint64Array Float32Array Float64Array String Number
  Boolean BigInt Symbol Math JSON Reflect Proxy Promise Date RegExp Error TypeError RangeError
  SyntaxError Map Set WeakMap WeakSet parseInt parseFloat isNaN isFinite encodeURI decodeURI
  encodeURIComponent decodeURIComponent`.split(/\s+/),
);
/** Deeper expressions are rare, and would overflow the stack. */
const DEEPEST = 200;

/** The comment stands before its call, or before parentheses around that. */
export function pureCallsIn(code: string, comments: Comment[]): Set<number> {
  const starts = new Set<number>();
  for (const { value, end } of comments) {
    if (!/^\*?\s*[#@]__PURE__\s*$/.test(value)) continue;
    for (let at = end; at === end || /[\s(]/.test(code[at - 1] ?? ""); at++) starts.add(at);
  }
  return starts;
}

/** A value that no operator or template can run code on, or throw over. */
export function isPlainValue(node: Node, scope: EffectScope, depth = 0): boolean {
  if (depth > DEEPEST) return false;
  if (node.type === "Identifier") return scope.kindOf(node.name) === "plain";
  if (node.type === "Literal") return !("regex" in node) && !("bigint" in node);
  if (node.type === "UnaryExpression")
    return node.operator !== "delete" && isPlainValue(node.argument, scope, depth + 1);
  if (node.type === "TemplateLiteral")
    return node.expressions.every((each) => isPlainValue(each, scope, depth + 1));
  if (node.type !== "BinaryExpression" || node.operator === "in" || node.operator === "instanceof")
    return false;
  return isPlainValue(node.left, scope, depth + 1) && isPlainValue(node.right, scope, depth + 1);
}

export const makesObject = ({ type }: Node): boolean =>
  /^(?:Object|Array|New|Class)Expression$|^ClassDeclaration$/.test(type);

export function effectOf(root: Node, scope: EffectScope): Effect {
  const { kindOf, pureCalls } = scope;
  let depth = 0;
  const worst = (nodes: (Node | null)[], least = Effect.None): Effect => {
    let result = least;
    depth++;
    for (const node of nodes)
      if (node && result !== Effect.Possible) result = Math.max(result, judge(node));
    depth--;
    return result;
  };
  const globalName = (node: Node): string =>
    node.type === "Identifier" && !kindOf(node.name) ? node.name : "";
  // `Promise.try.name` throws where Node lacks `Promise.try`, so only a prototype may come between.
  const isStandard = (node: Node): boolean => {
    if (node.type !== "MemberExpression") return STANDARD_GLOBALS.has(globalName(node));
    const { object, computed } = node;
    const isPrototype = object.type === "MemberExpression" && memberName(object) === "prototype";
    return !computed && STANDARD_GLOBALS.has(globalName(isPrototype ? object.object : object));
  };
  const isObject = (node: Node): boolean =>
    makesObject(node) || (node.type === "Identifier" && kindOf(node.name) === "object");
  // An object as a key is turned into a string, which may run its code.
  const ofKey = ({ key, computed }: { key: Node; computed: boolean }): Effect => {
    if (!computed || isPlainValue(key, scope)) return Effect.None;
    return isObject(key) ? Effect.Possible : worst([key], Effect.Unlikely);
  };
  const ofSuperClass = (superClass: Node | null): Effect => {
    if (!superClass) return Effect.None;
    const isNoClass = isPlainValue(superClass, scope) || CONSTANTS.has(globalName(superClass));
    return isNoClass ? Effect.Possible : worst([superClass], Effect.Unlikely);
  };

  const ofCall = (call: Call): Effect => {
    const { callee, arguments: args } = call;
    if (pureCalls.has(call.start)) return worst(args, Effect.Marked);
    if (call.type === "CallExpression")
      return globalName(callee) === "Symbol" && args.every((each) => isPlainValue(each, scope))
        ? Effect.None
        : Effect.Possible;
    const name = globalName(callee);
    const isListed = name === "Set" && args.length === 1 && args[0].type === "ArrayExpression";
    return COLLECTIONS.has(name) && (!args.length || isListed) ? worst(args) : Effect.Possible;
  };

  const ofClass = ({ superClass, body, decorators }: Class): Effect => {
    let result = decorators.length ? Effect.Possible : ofSuperClass(superClass);
    for (const member of body.body) {
      if (member.type === "StaticBlock") result = worst(member.body, result);
      else if ("key" in member)
        result = worst([member.static ? member.value : null], Math.max(result, ofKey(member)));
    }
    return result;
  };

  function judge(node: Node): Effect {
    if (depth > DEEPEST) return Effect.Possible;
    if (isPlainValue(node, scope)) return Effect.None;
    switch (node.type) {
      case "Literal":
      case "EmptyStatement":
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        return Effect.None;
      case "Identifier": {
        const kind = kindOf(node.name);
        if (kind === "later") return Effect.Possible;
        if (kind) return kind === "unready" ? Effect.Unlikely : Effect.None;
        return CONSTANTS.has(node.name) || isStandard(node) ? Effect.None : Effect.Possible;
      }
      case "MemberExpression": {
        const isExport =
          !node.computed &&
          node.object.type === "Identifier" &&
          kindOf(node.object.name) === "namespace";
        return isExport || isStandard(node) ? Effect.Unlikely : Effect.Possible;
      }
      case "VariableDeclarator": {
        const isDisposed =
          node.parent?.type === "VariableDeclaration" && node.parent.kind.endsWith("using");
        return node.id.type === "Identifier" && !isDisposed ? worst([node.init]) : Effect.Possible;
      }
      case "ClassDeclaration":
      case "ClassExpression":
        return ofClass(node);
      case "CallExpression":
      case "NewExpression":
        return ofCall(node);
      case "ArrayExpression":
        return worst(node.elements);
      case "ObjectExpression":
        return worst(node.properties);
      case "Property":
        return worst([node.value], ofKey(node));
      case "UnaryExpression":
        if (node.operator === "typeof" && globalName(node.argument)) return Effect.None;
        return ["!", "void", "typeof"].includes(node.operator)
          ? worst([node.argument])
          : Effect.Possible;
      case "BinaryExpression": {
        const isTypeTest = [node.left, node.right].every(
          (side) =>
            isPlainValue(side, scope) ||
            (side.type === "UnaryExpression" && side.operator === "typeof"),
        );
        const convertsNothing =
          /^[=!]==$/.test(node.operator) || (isTypeTest && /^[=!]=$/.test(node.operator));
        return convertsNothing ? worst([node.left, node.right]) : Effect.Possible;
      }
      case "LogicalExpression":
        return worst([node.left, node.right]);
      case "ConditionalExpression":
        return worst([node.test, node.consequent, node.alternate]);
      case "SequenceExpression":
        return worst(node.expressions);
      case "ExpressionStatement":
        return worst([node.expression]);
      default:
        return Effect.Possible;
    }
  }
  return judge(root);
}
