// Whether a module plainly changes a global, a member of one, or one of Node's own modules as it
// loads. That is what a polyfill does.
import { builtinModules, isBuiltin } from "node:module";
import type { Node } from "oxc-parser";
import type { Ast } from "./ast.js";
import {
  boundNames,
  callOf,
  type FunctionNode,
  isCall,
  isFunction,
  isWritten,
  lastName,
  literalText,
  methodNameOf,
  partsOf,
} from "./nodes.js";

/** Methods of `Object` and `Reflect` that change their first argument. */
const CHANGES_ARGUMENT = new Set([
  "assign",
  "defineProperty",
  "defineProperties",
  "deleteProperty",
  "set",
  "setPrototypeOf",
]);
/** The global object's names, and the built-ins that a polyfill may add to. */
const GLOBAL_OBJECT = ["globalThis", "global"];
const BUILT_INS = `AbortController AbortSignal Array ArrayBuffer Atomics BigInt Blob Boolean Buffer
  DataView Date Error Event EventTarget Float32Array Float64Array FormData Function Headers
  Int8Array Int16Array Int32Array Intl Iterator JSON Map Math Number Object Promise ReadableStream
  Reflect RegExp Request Response Set String Symbol TextDecoder TextEncoder Uint8Array Uint16Array
  Uint32Array URL URLSearchParams WeakMap WeakSet WebAssembly WritableStream console crypto fetch
  navigator performance process`.split(/\s+/);

/**
 * Only decides whether to ask `writesGlobal`. It finds the global object, a built-in that is used in
 * any way but to call it or its method, and the name of one of Node's modules.
 */
export const MAY_WRITE_GLOBAL = new RegExp(
  [
    String.raw`\b(?:${GLOBAL_OBJECT.join("|")})\b`,
    String.raw`\b(?:${BUILT_INS.join("|")})(?:\.[\w$]+)*\s*(?:[,;)[:]|$|\n\s*[\w$]|(?:\?\?|\|\|)?=(?!=))`,
    String.raw`(?:from|require)\s*\(?["'](?:node:|(?:${builtinModules.join("|")})["'])`,
  ].join("|"),
);

const SHARED = new Set([...GLOBAL_OBJECT, ...BUILT_INS, "require"]);

/** Whether `writesGlobal` starts from a global of this name. */
export const isSharedGlobal = (name: string): boolean => SHARED.has(name);

export function writesGlobal(ast: Ast): boolean {
  const globals = [...GLOBAL_OBJECT, ...BUILT_INS].flatMap((name) => ast.free(name));
  const shared = new Set<Node>([...globals, ...builtinsIn(ast)]);
  for (const node of shared) {
    if (isChanged(node) && mayRunOnLoad(ast, node)) return true;
    for (const next of nextHolders(ast, node)) shared.add(next);
  }
  return false;
}

function readsOf(ast: Ast, pattern: Node | null | undefined): Node[] {
  return boundNames(pattern ?? null).flatMap((id) => ast.variableOf(id)?.reads ?? []);
}

function builtinsIn(ast: Ast): Node[] {
  const imported = ast.importDeclarations
    .filter(({ source }) => isBuiltin(source.value))
    .flatMap(({ specifiers }) => specifiers.flatMap(({ local }) => readsOf(ast, local)));
  const required = ast
    .free("require")
    .flatMap((id) => callOf(id) ?? [])
    .filter((call) => isBuiltin(literalText(call.arguments[0]) ?? ""));
  return [...imported, ...required];
}

/** It is assigned to, deleted, or the first argument of a call such as `Object.assign`. */
export function isChanged(node: Node): boolean {
  const parent = node.parent!;
  if (isWritten(node)) return true;
  if (parent.type === "UnaryExpression") return parent.operator === "delete";
  if (!isCall(parent) || parent.arguments[0] !== node) return false;
  const { callee } = parent;
  // Compilers put `Object.defineProperty` into a variable such as `__defProp`.
  if (callee.type !== "MemberExpression") return /defProp|defineProp/.test(lastName(callee) ?? "");
  const isStandard = /^(?:Object|Reflect)$/.test(lastName(callee.object) ?? "");
  return isStandard && CHANGES_ARGUMENT.has(lastName(callee) ?? "");
}

/** Where the value of a node, or a member of it, is next: `const root = globalThis`, and so on. */
function nextHolders(ast: Ast, node: Node): Node[] {
  const parent = node.parent!;
  switch (parent.type) {
    case "MemberExpression":
      return parent.object === node ? [parent] : [];
    case "ConditionalExpression":
      return parent.test === node ? [] : [parent];
    case "LogicalExpression":
      return parent.operator === "&&" && parent.left === node ? [] : [parent];
    case "ChainExpression":
      return [parent];
    case "VariableDeclarator":
      return readsOf(ast, parent.id);
    case "AssignmentExpression":
      return parent.right === node && parent.operator === "=" ? readsOf(ast, parent.left) : [];
    case "CallExpression": {
      const { callee, args } = partsOf(parent);
      return readsOf(ast, functionAt(ast, callee)?.params[args.indexOf(node)]);
    }
    default:
      return [];
  }
}

function functionAt(ast: Ast, callee: Node): FunctionNode | undefined {
  const declaration =
    callee.type === "Identifier" ? ast.variableOf(callee)?.writes[0]?.parent : callee;
  const value = declaration?.type === "VariableDeclarator" ? declaration.init : declaration;
  return value && isFunction(value) ? value : undefined;
}

/** Whatever its conditions, at the top level or in a function that is called from there. */
function mayRunOnLoad(ast: Ast, start: Node): boolean {
  const places = new Set([start]);
  for (const place of places) {
    let owner = place.parent;
    while (owner && !isFunction(owner) && !isInstanceField(owner)) owner = owner.parent;
    if (!owner) return true;
    if (isFunction(owner)) for (const call of callsOf(ast, owner)) places.add(call);
  }
  return false;
}

const isInstanceField = (node: Node): boolean => node.type === "PropertyDefinition" && !node.static;

function callsOf(ast: Ast, callee: FunctionNode): Node[] {
  const name = callee.parent?.type === "VariableDeclarator" ? callee.parent.id : callee.id;
  return [callee, ...readsOf(ast, name)].flatMap((use) => {
    const { parent } = use;
    // As in `names.forEach(install)`, and the factory of a UMD wrapper.
    const isCallback =
      isCall(parent) && (methodNameOf(parent) === "forEach" || isFunction(parent.callee));
    return callOf(use) ?? (isCallback ? parent : []);
  });
}
