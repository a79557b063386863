import type { Node } from "oxc-parser";
import { edit } from "../edit/script.js";
import type { Edit, Script, SourceType } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import {
  beginsStatement,
  boundNames,
  closest,
  type Identifier,
  isFunction,
  isWritten,
  literalText,
  memberName,
} from "../parse/nodes.js";
import { parse } from "../parse/parse.js";

type Constant = { value: unknown } | undefined;

function expressionOf(code: string): Node {
  const [statement] = parse(`(${code}\n)`, { sourceType: "commonjs" }).program.body;
  return statement.type === "ExpressionStatement" ? statement.expression : statement;
}

function constantOf(code: string): Constant {
  return code === "undefined" ? { value: undefined } : evaluate(expressionOf(code), new Map());
}

/** A name, a dotted name or a string means the same wherever it stands. */
function standsAlone(node: Node): boolean {
  if (node.type === "MemberExpression") return standsAlone(node.object);
  return node.type === "Identifier" || (node.type === "Literal" && /^[a-z"']/.test(node.raw ?? ""));
}

/**
 * The nodes that spell a dotted name such as `process.env.MODE`, where its first part is not
 * declared in the module.
 */
function usesOf(ast: Ast, key: string): Node[] {
  const [root, ...rest] = key.replace(/^import\.meta/, "").split(".");
  let nodes: Node[] = root ? ast.free(root) : ast.metas;
  for (const name of rest)
    nodes = nodes.flatMap((node) =>
      node.parent?.type === "MemberExpression" &&
      node.parent.object === node &&
      memberName(node.parent) === name
        ? [node.parent]
        : [],
    );
  const isDeleted = ({ parent }: Node): boolean =>
    parent?.type === "UnaryExpression" && parent.operator === "delete";
  return nodes.filter((node) => !isWritten(node) && !isDeleted(node));
}

function evaluate(node: Node, defined: Map<Node, string>): Constant {
  if (defined.has(node)) return constantOf(defined.get(node)!);
  if (node.type === "Literal") return "regex" in node ? undefined : { value: node.value };
  if (node.type === "ChainExpression") return evaluate(node.expression, defined);
  if (node.type === "UnaryExpression") {
    const operand = evaluate(node.argument, defined);
    if (!operand) return undefined;
    if (node.operator === "-" && typeof operand.value === "number")
      return { value: -operand.value };
    if (node.operator === "typeof") return { value: typeof operand.value };
    return node.operator === "!" ? { value: !operand.value } : undefined;
  }
  if (node.type !== "LogicalExpression" && node.type !== "BinaryExpression") return undefined;
  const [left, right] = [evaluate(node.left, defined), evaluate(node.right, defined)];
  if (node.type === "LogicalExpression")
    return left && (skipsRight(node.operator, left.value) ? left : right);
  const isEquality =
    left &&
    right &&
    /^[=!]==?$/.test(node.operator) &&
    (node.operator.length === 3 || typeof left.value === typeof right.value);
  return isEquality
    ? { value: (left.value === right.value) === node.operator.startsWith("=") }
    : undefined;
}

function skipsRight(operator: string, left: unknown): boolean {
  if (operator === "&&") return !left;
  if (operator === "||") return Boolean(left);
  return left !== null && left !== undefined;
}

/** The branch of a condition that can no longer run. */
function deadBranch(node: Node, defined: Map<Node, string>): Node | null | undefined {
  if (node.type === "LogicalExpression") {
    const left = evaluate(node.left, defined);
    return left && skipsRight(node.operator, left.value) ? node.right : undefined;
  }
  if (node.type !== "IfStatement" && node.type !== "ConditionalExpression") return undefined;
  const test = evaluate(node.test, defined);
  return test && (test.value ? node.alternate : node.consequent);
}

const MAY_BE_CONSTANT = /^(?:Logical|Binary|Unary|Conditional|Chain)Expression$|^IfStatement$/;

/** Climbs from each defined name through the conditions that hold it. */
function deadBranches(defined: Map<Node, string>): Set<Node> {
  const dead = new Set<Node>();
  for (const use of defined.keys()) {
    for (let at = use.parent; at && MAY_BE_CONSTANT.test(at.type); at = at.parent) {
      const branch = deadBranch(at, defined);
      if (branch) dead.add(branch);
    }
  }
  return dead;
}

/** Whether a name is being declared with `var`, for the function that holds `branch`. */
function isHoistedFrom(branch: Node, id: Identifier): boolean {
  const declarator = closest(id, (node) => node.type === "VariableDeclarator");
  const scope = closest(
    id,
    (node): node is Node => node === branch || isFunction(node) || node.type === "StaticBlock",
  );
  const declaration = declarator?.parent;
  return (
    scope === branch &&
    declaration?.type === "VariableDeclaration" &&
    declaration.kind === "var" &&
    boundNames(declarator!.id).includes(id)
  );
}

/**
 * What is left of a dead statement: the names that its `var` declarations give to the code around
 * it.
 */
function remainsOf(ast: Ast, branch: Node): string {
  if (branch.parent?.type !== "IfStatement") return "void 0";
  const hoisted = [...new Set(ast.names)].filter((name) =>
    ast
      .identifiers(name)
      .some((id) => branch.start <= id.start && id.end <= branch.end && isHoistedFrom(branch, id)),
  );
  return hoisted.length ? `{ var ${hoisted.join(", ")}; }` : "{}";
}

/**
 * Puts the code of `--define` in place of its names, and removes the branches that this rules out,
 * with the loads in them.
 */
export function applyDefines(
  script: Script,
  sourceType: SourceType,
  defines: Readonly<Record<string, string>>,
  withMap: boolean,
): Script {
  const keys = Object.keys(defines).filter((key) =>
    script.code.includes(key.slice(key.lastIndexOf(".") + 1)),
  );
  if (!keys.length) return script;
  const ast = new Ast("", script.code, sourceType);
  const defined = new Map(
    keys.flatMap((key) => usesOf(ast, key).map((node) => [node, defines[key]] as const)),
  );
  const dead = deadBranches(defined);
  const isLive = (node: Node): boolean =>
    ![...dead].some(
      (branch) => branch !== node && branch.start <= node.start && node.end <= branch.end,
    );
  const edits: Edit[] = [...dead]
    .filter(isLive)
    .map((branch) => ({ start: branch.start, end: branch.end, text: remainsOf(ast, branch) }));
  for (const [node, code] of defined) {
    if (!isLive(node) || dead.has(node)) continue;
    const isShorthand = node.parent?.type === "Property" && node.parent.shorthand;
    const text = standsAlone(expressionOf(code))
      ? code
      : `${beginsStatement(node) ? ";" : ""}(${code})`;
    edits.push({
      start: node.start,
      end: node.end,
      text: isShorthand ? `${script.code.slice(node.start, node.end)}: ${text}` : text,
    });
  }
  edits.push(...unusedImports(ast, isLive, dead));
  return edits.length ? edit(script, edits, withMap) : script;
}

/** `require("name")`, also inside one of the helpers that compilers put around it. */
function isPlainRequire(node: Node | null | undefined): boolean {
  if (node?.type !== "CallExpression" || node.callee.type !== "Identifier") return false;
  const [first] = node.arguments;
  return node.callee.name === "require"
    ? literalText(first) !== undefined
    : /^_+(?:import|interop)/.test(node.callee.name) && isPlainRequire(first);
}

/** The names that a top-level statement gets from other modules, if that is all that it does. */
function importedNames(statement: Node): Identifier[] {
  if (statement.type === "ImportDeclaration") return statement.specifiers.map(({ local }) => local);
  return statement.type === "VariableDeclaration" &&
    statement.declarations.every(({ init }) => isPlainRequire(init))
    ? statement.declarations.flatMap(({ id }) => boundNames(id))
    : [];
}

/** Imports that only dead branches used. */
function unusedImports(ast: Ast, isLive: (node: Node) => boolean, dead: Set<Node>): Edit[] {
  return ast.program.body.flatMap((statement) => {
    const variables = importedNames(statement).flatMap((id) => ast.variableOf(id) ?? []);
    const reads = variables.flatMap((variable) => variable.reads);
    const isUnused = reads.length && reads.every((read) => dead.has(read) || !isLive(read));
    return isUnused && variables.every(({ writes }) => writes.length <= 1)
      ? [{ start: statement.start, end: statement.end, text: ";" }]
      : [];
  });
}
