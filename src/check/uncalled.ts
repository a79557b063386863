// A program that only exports, such as a Lambda handler, does none of its work when it is run.
import type { Node } from "oxc-parser";
import type { Ast } from "../parse/ast.js";
import { WHOLE } from "../parse/exports.js";
import { closest, isCall, isFunction, lastName } from "../parse/nodes.js";
import type { Sources } from "./sources.js";

export interface Uncalled {
  exports: string[];
  /** Otherwise the entry makes calls as it loads, and those may be all its work. */
  isCertain: boolean;
}

/** Whether a value is a function of the module's, or holds one as `{ fetch() {} }` does. */
function holdsFunction(node: Node | null, ast: Ast): boolean {
  if (node?.type === "ArrayExpression")
    return node.elements.some((each) => holdsFunction(each, ast));
  if (node?.type === "ObjectExpression")
    return node.properties.some((each) => "value" in each && holdsFunction(each.value, ast));
  return node !== null && isOwnFunction(node, ast);
}

/** An export that is written as data leaves nothing to call. */
const isData = (node: Node, ast: Ast): boolean =>
  /^(?:Literal|TemplateLiteral|ArrayExpression|ObjectExpression|UnaryExpression)$/.test(
    node.type,
  ) && !holdsFunction(node, ast);

function callableExportsOf(ast: Ast): string[] {
  const { exports } = ast;
  const valueOf = (node: Node): Node =>
    (node.parent?.type === "VariableDeclarator" && node.parent.init) || node;
  // TypeScript starts its CommonJS with `exports.a = exports.b = void 0`.
  const mayBeCalled = (node: Node): boolean =>
    node.type !== "AssignmentExpression" && !isData(valueOf(node), ast);
  const own = [...exports.nodes].filter(([, nodes]) => nodes.some(mayBeCalled));
  const names = [...own.map(([name]) => name), ...exports.forwarded.map(({ name }) => name)];
  const named = names.filter((name) => name !== "*" && name !== WHOLE);
  return [...new Set(named.length ? named : names.map(() => WHOLE))];
}

/** Compilers make their exports with such calls. */
const isForExports = (call: Node): boolean =>
  isCall(call) && call.arguments.some((arg) => lastName(arg) === "exports");

/** A function that is written in place, or that the module declares. */
function isOwnFunction(callee: Node, ast: Ast): boolean {
  if (callee.type !== "Identifier") return isFunction(callee);
  return Boolean(
    ast.variableOf(callee)?.writes.some(({ parent }) => {
      const value = parent?.type === "VariableDeclarator" ? parent.init : parent;
      return value && isFunction(value);
    }),
  );
}

/** The exports of an entry that shows no sign of starting by itself. */
export function uncalledExportsOf(entry: string, sources: Sources): Uncalled | undefined {
  const module = sources.parsed(entry);
  const exports = module ? callableExportsOf(module.ast) : [];
  if (!module || !exports.length) return undefined;
  const { ast } = module;
  const calls = module.calls.filter((call) => isCall(call));
  if (exports.includes("handler")) {
    const isCalled = calls.some(({ callee }) => lastName(callee) === "handler");
    if (!isCalled) return { exports, isCertain: true };
  }
  // `const db = connect()` prepares, while `main()` and `console.log(total())` do the work.
  const isStatement = (node: Node): node is Node => /Statement$|Declaration$/.test(node.type);
  const actions = calls.filter((call) => {
    const statement = closest(call, isStatement);
    if (closest(call, isFunction) || statement?.type !== "ExpressionStatement") return false;
    return statement.expression.type !== "AssignmentExpression" && !isForExports(call);
  });
  const startsItself = actions.some(
    ({ callee }) => isOwnFunction(callee, ast) || exports.includes(lastName(callee) ?? ""),
  );
  if (startsItself) return undefined;
  const mayStartElsewhere =
    ast.exports.forwarded.length > 0 ||
    ast.importDeclarations.some(({ specifiers }) => !specifiers.length);
  return { exports, isCertain: !actions.length && !mayStartElsewhere };
}
