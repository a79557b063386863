// Compilers pass each import through a helper, whose result stands for the import. A helper is
// known by its body or by the package that it comes from, and never by what the module calls it.
import type { Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { isFunction, keyName, literalText, memberName } from "../parse/nodes.js";
import { walk } from "../parse/walk.js";
import { originOf } from "./origins.js";

/** As `specifier` and, where a package has others too, `#name`. */
const PUBLISHED_HELPERS = [
  /^tslib#__import(?:Default|Star)$/,
  /^@babel\/runtime(?:-corejs\d)?\/helpers\/(?:esm\/)?interopRequire(?:Default|Wildcard)\b/,
  /^@swc\/helpers\/(?:_|lib|cjs)\/_interop_require_(?:default|wildcard)\b/,
];

/** The keys of a namespace object, and of the descriptors that it is built from. */
const NAMESPACE_KEYS = new Set([
  "default",
  "__esModule",
  "__proto__",
  "value",
  "get",
  "enumerable",
  "configurable",
  "writable",
]);

const verdicts = new WeakMap<Node, boolean>();

/**
 * Whether some code makes a namespace of a parameter, and nothing more: it looks at `__esModule`
 * or keeps the parameter as `default`, and gives no other key a value.
 */
export function makesNamespace(code: Node): boolean {
  if (verdicts.has(code)) return verdicts.get(code)!;
  const ast = Ast.of(code);
  const isWithin = (node: Node): boolean => code.start <= node.start && node.end <= code.end;
  const isFirstParameter = (node: Node): boolean => {
    const write = node.type === "Identifier" ? ast.variableOf(node)?.writes[0] : undefined;
    return write?.parent != null && isFunction(write.parent) && write.parent.params[0] === write;
  };
  const marked = [
    ...ast.members("__esModule").map(({ object }) => object),
    ...ast.assignedTo("default"),
    ...ast.givenTo("default"),
  ];
  let isHelper = marked.some((node) => isWithin(node) && isFirstParameter(node));
  if (isHelper) walk(code, (node) => (isHelper &&= !addsOwnKey(node)));
  verdicts.set(code, isHelper);
  return isHelper;
}

function addsOwnKey(node: Node): boolean {
  if (node.type === "SpreadElement") return true;
  if (node.type === "Property") return !NAMESPACE_KEYS.has(keyName(node) ?? "default");
  const target = node.type === "AssignmentExpression" ? node.left : undefined;
  return (
    target?.type === "MemberExpression" && !NAMESPACE_KEYS.has(memberName(target) ?? "default")
  );
}

/** For a helper that the module declares itself, or takes from a compiler's own package. */
export function isInteropHelper(callee: Node): boolean {
  if (callee.type === "SequenceExpression") return isInteropHelper(callee.expressions.at(-1)!);
  if (isFunction(callee)) return makesNamespace(callee);
  const origin = originOf(callee);
  if (origin) return PUBLISHED_HELPERS.some((pattern) => pattern.test(origin));
  const writes = callee.type === "Identifier" ? Ast.of(callee).variableOf(callee)?.writes : [];
  // Babel's helper replaces itself as it first runs, so only the declaration counts.
  const declaration = writes?.find(({ parent }) => parent?.type !== "AssignmentExpression")?.parent;
  const isDeclared = /^(?:Function|Variable)Declarat/.test(declaration?.type ?? "");
  const isParameter =
    declaration?.type === "FunctionDeclaration" && !writes!.includes(declaration.id!);
  return isDeclared && !isParameter && makesNamespace(declaration!);
}

/** Whether an expression is a load by a literal name, perhaps inside helpers. */
export function looksLikeLoad(node: Node | null | undefined): boolean {
  if (node?.type !== "CallExpression") return false;
  const [first] = node.arguments;
  return literalText(first) !== undefined || looksLikeLoad(first);
}
