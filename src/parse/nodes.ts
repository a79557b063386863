import type {
  ArrowFunctionExpression,
  CallExpression,
  Function as PlainFunction,
  MemberExpression,
  NewExpression,
  Node,
  StringLiteral,
  TemplateElement,
} from "oxc-parser";

export type Identifier = Extract<Node, { type: "Identifier" }>;
export type FunctionNode = PlainFunction | ArrowFunctionExpression;
export type Call = CallExpression | NewExpression;
export type StringNode = StringLiteral | TemplateElement;

export const stringValue = (node: StringNode): string =>
  node.type === "Literal" ? node.value : (node.value.cooked ?? "");

export const byStart = (a: Node, b: Node): number => a.start - b.start;

export function isFunction(node: Node): node is FunctionNode {
  return (
    node.type === "FunctionDeclaration" ||
    node.type === "FunctionExpression" ||
    node.type === "ArrowFunctionExpression"
  );
}

/**
 * A function or class with no name of its own, which takes that of the variable or export that it
 * is put into.
 */
export const isAnonymous = (node: Node): boolean =>
  (isFunction(node) || node.type === "ClassExpression" || node.type === "ClassDeclaration") &&
  !node.id;

/**
 * The anonymous function or class that takes its name from a variable here, as in
 * `name = () => {}`.
 */
export function valueNamedBy(id: Identifier): Node | undefined {
  const { parent } = id;
  const assigns =
    parent?.type === "AssignmentPattern" ||
    (parent?.type === "AssignmentExpression" && /^(?:&&|\|\||\?\?)?=$/.test(parent.operator));
  const value =
    parent?.type === "VariableDeclarator" && parent.id === id
      ? parent.init
      : assigns && parent.left === id && parent.right;
  return value && isAnonymous(value) ? value : undefined;
}

/** Whether an identifier under a key of its parent is a variable, and not a property or a label. */
export function namesVariable(parent: Node, key: string): boolean {
  if (key === "property" || key === "key") return "computed" in parent && parent.computed;
  return key !== "label" && key !== "imported" && key !== "exported" && key !== "meta";
}

/**
 * Whether a node starts a statement in a list. A parenthesis put there would call the line before,
 * if that has no semicolon.
 */
export function beginsStatement(node: Node): boolean {
  let at = node;
  while (at.parent?.start === node.start && at.type !== "ExpressionStatement") at = at.parent;
  return (
    at.type === "ExpressionStatement" &&
    /^(?:Program|BlockStatement|StaticBlock|SwitchCase)$/.test(at.parent?.type ?? "Program")
  );
}

export function isCall(node: Node | null | undefined): node is Call {
  return node?.type === "CallExpression" || node?.type === "NewExpression";
}

export function literalText(node: Node | null | undefined): string | undefined {
  if (node?.type === "Literal") return typeof node.value === "string" ? node.value : undefined;
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0)
    return node.quasis[0].value.cooked ?? undefined;
  return undefined;
}

function nameOf(key: Node, computed: boolean): string | undefined {
  if (key.type === "PrivateIdentifier") return `#${key.name}`;
  if (key.type === "Literal") return String(key.value);
  return !computed && key.type === "Identifier" ? key.name : literalText(key);
}

export const keyName = ({ key, computed }: { key: Node; computed: boolean }): string | undefined =>
  nameOf(key, computed);
export const memberName = ({ property, computed }: MemberExpression): string | undefined =>
  nameOf(property, computed);

/** The expression `node.name`, if that is where a node stands. */
export function memberOn(node: Node, name: string): MemberExpression | undefined {
  const { parent } = node;
  return parent?.type === "MemberExpression" &&
    parent.object === node &&
    memberName(parent) === name
    ? parent
    : undefined;
}

/** The name that an expression ends in: `join` for `join`, `path.join` and `(0, path.join)`. */
export function lastName(node: Node): string | undefined {
  if (node.type === "SequenceExpression") return lastName(node.expressions.at(-1)!);
  if (node.type === "MemberExpression") return memberName(node);
  return node.type === "Identifier" ? node.name : undefined;
}

/** The names that a declaration's or an assignment's left side gives values to. */
export function boundNames(pattern: Node | null): Identifier[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern];
    case "ObjectPattern":
      return pattern.properties.flatMap((property) =>
        boundNames(property.type === "Property" ? property.value : property),
      );
    case "ArrayPattern":
      return pattern.elements.flatMap(boundNames);
    case "AssignmentPattern":
      return boundNames(pattern.left);
    case "RestElement":
      return boundNames(pattern.argument);
    default:
      return [];
  }
}

/** Whether an identifier or member is given a value here, and not read. */
export function isWritten(node: Node): boolean {
  const parent = node.parent;
  switch (parent?.type) {
    case "VariableDeclarator":
      return parent.id === node;
    case "AssignmentExpression":
    case "AssignmentPattern":
    case "ForOfStatement":
    case "ForInStatement":
      return parent.left === node;
    case "Property":
      return parent.value === node && parent.parent?.type === "ObjectPattern";
    case "ClassDeclaration":
    case "ClassExpression":
      return parent.id === node;
    case "FunctionDeclaration":
    case "FunctionExpression":
    case "ArrowFunctionExpression":
      return parent.body !== node;
    case "ArrayPattern":
    case "RestElement":
    case "CatchClause":
    case "UpdateExpression":
    case "ImportSpecifier":
    case "ImportDefaultSpecifier":
    case "ImportNamespaceSpecifier":
      return true;
    default:
      return false;
  }
}

export const isRead = (node: Node): boolean => !isWritten(node);

export function closest<Found extends Node>(
  node: Node,
  matches: (ancestor: Node) => ancestor is Found,
): Found | undefined {
  for (let at = node.parent; at; at = at.parent) if (matches(at)) return at;
  return undefined;
}

/**
 * The call that invokes `node`, also in the compiled spelling `(0, node)()` and through `call` and
 * `apply`.
 */
export function callOf(node: Node): Call | undefined {
  const parent = node.parent;
  if (!parent) return undefined;
  if (isCall(parent))
    return parent.callee === node || partsOf(parent).callee === node ? parent : undefined;
  if (parent.type === "SequenceExpression")
    return parent.expressions.at(-1) === node ? callOf(parent) : undefined;
  const outer = parent.type === "MemberExpression" ? parent.parent : undefined;
  return isCall(outer) && partsOf(outer).callee === node ? outer : undefined;
}

/**
 * What a call invokes and with what, seen through `call`, and through `apply` with an array
 * literal. Any object may have a method of those names, so what is left out of `args` goes to
 * unknown code.
 */
export function partsOf(call: Call): { callee: Node; args: Node[] } {
  const { callee, arguments: args } = call;
  if (callee.type !== "MemberExpression") return { callee, args };
  const method = memberName(callee);
  if (method === "call") return { callee: callee.object, args: args.slice(1) };
  const list = args.at(-1);
  if (method !== "apply" || list?.type !== "ArrayExpression") return { callee, args };
  return {
    callee: args.length === 3 ? args[0] : callee.object,
    args: list.elements.filter((item) => item !== null),
  };
}

/** The name of the method that a call invokes, if it invokes one. */
export function methodNameOf(call: Call): string | undefined {
  const { callee } = partsOf(call);
  return callee.type === "MemberExpression" ? memberName(callee) : undefined;
}

/** When a piece of code runs: surely as its module loads, inside a `try`, or only perhaps. */
export function timingOf(node: Node): "on-load" | "guarded" | "perhaps" {
  let timing: "on-load" | "perhaps" = "on-load";
  for (let child = node, at = node.parent; at; child = at, at = at.parent) {
    if (at.type === "TryStatement" && at.block === child) return "guarded";
    if (at.type === "MemberExpression" && /^(?:catch|then)$/.test(memberName(at) ?? ""))
      return "guarded";
    if (
      isFunction(at) ||
      /^(?:If|Conditional|Logical|Switch|For|While|Catch|PropertyDefinition|AssignmentPattern)/.test(
        at.type,
      )
    )
      timing = "perhaps";
    if (
      at.type === "Program" &&
      at.body.some((earlier) => earlier.end <= child.start && mayReturn(earlier))
    )
      timing = "perhaps";
  }
  return timing;
}

function mayReturn(statement: Node | null): boolean {
  if (statement?.type === "IfStatement")
    return mayReturn(statement.consequent) || mayReturn(statement.alternate);
  return statement?.type === "BlockStatement"
    ? statement.body.some(mayReturn)
    : statement?.type === "ReturnStatement";
}

/** The expression that a string is, or that it is a fixed part of. */
export const expressionOf = (node: StringNode): Node =>
  node.type === "Literal" ? node : node.parent!;
