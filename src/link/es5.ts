// TypeScript's ES5 is loose. Its classes cannot extend `Error` or `Map`, `super.x` calls a getter on
// the wrong object, functions lose their names and lengths, and patterns keep flags that ES5 lacks. These
// transformers run before and after TypeScript's own, and mend that.
import type * as TypeScript from "typescript";

type Compiler = typeof TypeScript;
type Expression = TypeScript.Expression;
type Node = TypeScript.Node;

const HELPERS = {
  // Stands for a base class, and may be called as a function, as TypeScript's constructors do.
  __es5Base: `function __es5Base(Base) {
  if (Base === null || typeof Reflect === "undefined") return Base;
  function Callable() { return Reflect.construct(Base, arguments, Object.getPrototypeOf(this).constructor); }
  Callable.prototype = Base.prototype;
  Callable.__es5Base = Base;
  return Object.setPrototypeOf(Callable, Base);
}`,
  __es5Extends: `function __es5Extends(Class, Base) {
  Class.prototype = Object.create(Base && Base.prototype, { constructor: { value: Class, writable: true, configurable: true } });
  if (Base) Class.__proto__ = {}.hasOwnProperty.call(Base, "__es5Base") ? Base.__es5Base : Base;
}`,
  __es5Get: `function __es5Get(from, key, self) {
  return typeof Reflect === "undefined" ? from[key] : Reflect.get(from, key, self);
}`,
  __es5Set: `function __es5Set(from, key, self, value) {
  if (typeof Reflect === "undefined") self[key] = value;
  else Reflect.set(from, key, value, self);
  return value;
}`,
  __es5Name: `function __es5Name(made, name) {
  var own = Object.getOwnPropertyDescriptor(made, "name");
  if (own && own.configurable && typeof own.value === "string") Object.defineProperty(made, "name", { value: name });
  return made;
}`,
};

type CallHelper = (name: keyof typeof HELPERS, ...args: Expression[]) => Expression;

/** Gives a node's replacement. `visited` is the node with its children replaced. */
type Mend = (node: Node, visited: Node, call: CallHelper) => Node;

function transformer(
  ts: Compiler,
  mend: Mend,
): TypeScript.TransformerFactory<TypeScript.SourceFile> {
  const helpers = new Map<string, TypeScript.EmitHelper>();
  const call: CallHelper = (name, ...args) => {
    helpers.set(name, { name, scoped: false, text: HELPERS[name] });
    return ts.factory.createCallExpression(ts.factory.createIdentifier(name), undefined, args);
  };
  return (context) => (file) => {
    const visit = (node: Node): Node => mend(node, ts.visitEachChild(node, visit, context), call);
    return ts.addEmitHelpers(ts.visitEachChild(file, visit, context), [...helpers.values()]);
  };
}

export function es5Transformers(ts: Compiler): TypeScript.CustomTransformers {
  const mendBefore: Mend = (node, visited, call) =>
    mendBase(ts, visited, call) ??
    mendSuper(ts, node, visited, call) ??
    mendVariableName(ts, node, visited, call) ??
    mendPattern(ts, node) ??
    visited;
  const mendAfter: Mend = (_, visited, call) => {
    const node = mendLength(ts, visited);
    return mendExtends(ts, node, call) ?? mendMethodName(ts, node, call) ?? node;
  };
  return { before: [transformer(ts, mendBefore)], after: [transformer(ts, mendAfter)] };
}

function mendBase(ts: Compiler, node: Node, call: CallHelper): Node | undefined {
  if (!ts.isExpressionWithTypeArguments(node)) return undefined;
  const base = call("__es5Base", node.expression);
  return ts.factory.updateExpressionWithTypeArguments(node, base, undefined);
}

function mendExtends(ts: Compiler, node: Node, call: CallHelper): Node | undefined {
  if (!ts.isCallExpression(node) || !ts.isIdentifier(node.expression)) return undefined;
  // A bundled package may have a helper of the same name, which has a place in the source.
  const isTypeScripts = node.expression.text === "__extends" && node.expression.pos < 0;
  return isTypeScripts ? call("__es5Extends", ...node.arguments) : undefined;
}

/** The key of `super.key` or `super[key]`. */
function superKeyOf(ts: Compiler, node: Node): Expression | undefined {
  if (!ts.isPropertyAccessExpression(node) && !ts.isElementAccessExpression(node)) return undefined;
  if (node.expression.kind !== ts.SyntaxKind.SuperKeyword) return undefined;
  return "name" in node ? ts.factory.createStringLiteral(node.name.text) : node.argumentExpression;
}

function mendSuper(ts: Compiler, node: Node, visited: Node, call: CallHelper): Node | undefined {
  const { factory } = ts;
  const isAssignment = (each: Node): each is TypeScript.BinaryExpression =>
    ts.isBinaryExpression(each) && each.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  if (isAssignment(visited)) {
    const key = superKeyOf(ts, visited.left);
    return key && call("__es5Set", factory.createSuper(), key, factory.createThis(), visited.right);
  }
  const key = superKeyOf(ts, visited);
  if (!key) return undefined;
  const { parent } = node;
  const isClassMember = (each: Node): boolean => ts.isClassElement(each);
  if (!ts.isClassLike(ts.findAncestor(node, isClassMember)!.parent))
    throw new Error("`super` in an object literal has no form in ES5");
  const isCalled = ts.isCallExpression(parent) && parent.expression === node;
  if (isCalled || (isAssignment(parent) && parent.left === node)) return undefined;
  if (isUpdated(ts, node)) throw new Error("an update of `super.x` has no form in ES5");
  return call("__es5Get", factory.createSuper(), key, factory.createThis());
}

function isUpdated(ts: Compiler, node: Node): boolean {
  const { parent } = node;
  const { FirstAssignment, LastAssignment, PlusPlusToken, MinusMinusToken } = ts.SyntaxKind;
  if (ts.isPrefixUnaryExpression(parent) || ts.isPostfixUnaryExpression(parent))
    return parent.operator === PlusPlusToken || parent.operator === MinusMinusToken;
  if (!ts.isBinaryExpression(parent) || parent.left !== node) return false;
  const { kind } = parent.operatorToken;
  return FirstAssignment <= kind && kind <= LastAssignment;
}

/**
 * The name that a variable, a property or a default value gives. TypeScript may rename a block's
 * variable, and calls a class without a name `class_1`.
 */
function mendVariableName(
  ts: Compiler,
  node: Node,
  visited: Node,
  call: CallHelper,
): Node | undefined {
  const isFunction = ts.isArrowFunction(node) || (ts.isFunctionExpression(node) && !node.name);
  const isClass = ts.isClassExpression(node) && !node.name;
  if (!isClass && !(isFunction && isInBlockVariable(ts, node))) return undefined;
  const { parent } = node;
  const target = ts.isBinaryExpression(parent) ? parent.left : (parent as { name?: Node }).name;
  const isNamed =
    target !== undefined &&
    ts.isIdentifier(target) &&
    (ts.isBinaryExpression(parent)
      ? parent.operatorToken.kind === ts.SyntaxKind.EqualsToken
      : (parent as { initializer?: Node }).initializer === node);
  const name = ts.factory.createStringLiteral(isNamed ? target.text : "");
  const named = call("__es5Name", visited as Expression, name);
  return ts.factory.createParenthesizedExpression(named);
}

function isInBlockVariable(ts: Compiler, { parent }: Node): boolean {
  if (!ts.isVariableDeclaration(parent) || !(parent.parent.flags & ts.NodeFlags.BlockScoped))
    return false;
  const block = parent.parent.parent.parent;
  return !ts.isSourceFile(block) && !ts.isFunctionLike(block.parent);
}

function mendMethodName(ts: Compiler, node: Node, call: CallHelper): Node | undefined {
  if (!ts.isFunctionExpression(node) || node.name) return undefined;
  const method = ts.getOriginalNode(node);
  if (!ts.isMethodDeclaration(method) || ts.isComputedPropertyName(method.name)) return undefined;
  if (!ts.isClassLike(method.parent)) return undefined;
  return call("__es5Name", node, ts.factory.createStringLiteral(method.name.text));
}

/** A function's `length` counts no parameter from the first that has a default. */
function mendLength(ts: Compiler, node: Node): Node {
  if (!ts.isFunctionExpression(node) && !ts.isFunctionDeclaration(node)) return node;
  const { factory } = ts;
  const hadDefault = (each: Node): boolean =>
    Boolean(ts.getOriginalNode(each, ts.isParameter).initializer);
  const first = node.parameters.findIndex(hadDefault);
  if (first < 0) return node;
  const variables = node.parameters.slice(first).map(({ name }, n) => {
    const value = factory.createElementAccessExpression(
      factory.createIdentifier("arguments"),
      first + n,
    );
    return factory.createVariableDeclaration(name, undefined, undefined, value);
  });
  const statements = [
    factory.createVariableStatement(undefined, variables),
    ...node.body!.statements,
  ];
  const body = factory.updateBlock(node.body!, statements);
  const rest = [
    undefined,
    node.name,
    undefined,
    node.parameters.slice(0, first),
    undefined,
    body,
  ] as const;
  return ts.isFunctionExpression(node)
    ? factory.updateFunctionExpression(node, node.modifiers, ...rest)
    : factory.updateFunctionDeclaration(node, node.modifiers, ...rest);
}

function mendPattern(ts: Compiler, node: Node): Node | undefined {
  if (!ts.isRegularExpressionLiteral(node)) return undefined;
  const end = node.text.lastIndexOf("/");
  const parts = [node.text.slice(1, end), node.text.slice(end + 1)];
  if (!/[uy]/.test(parts[1])) return undefined;
  const args = parts.map((part) => ts.factory.createStringLiteral(part));
  return ts.factory.createNewExpression(ts.factory.createIdentifier("RegExp"), undefined, args);
}
