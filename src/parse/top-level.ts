// An ES module's top level as plain data: all that removing dead code and hoisting scopes ask of
// its tree.
import type { Comment, ModuleExportName, Node, ParseResult } from "oxc-parser";
import { changesIn } from "./changes.js";
import { isMadeText } from "./code-as-text.js";
import {
  Effect,
  effectOf,
  type EffectScope,
  isPlainValue,
  makesObject,
  pureCallsIn,
} from "./effects.js";
import {
  DEFAULT_VARIABLE,
  type Mention,
  type Part,
  type Range,
  type Statement,
  type TopLevel,
} from "./module-info.js";
import {
  beginsStatement,
  type Identifier,
  isAnonymous,
  isFunction,
  isWritten,
  memberName,
  valueNamedBy,
} from "./nodes.js";
import { openingParenthesis } from "./parse.js";
import { type Contents, contentsOf } from "./scopes.js";

const EXPORT_DEFAULT = /export(?:\s|\/\/.*|\/\*[^]*?\*\/)*default/y;
const LICENCE = /^!|@license|@preserve|\bcopyright\b|SPDX-License/i;

const FROM_ELSEWHERE = new Set([
  "AwaitExpression",
  "CallExpression",
  "ChainExpression",
  "Identifier",
  "MemberExpression",
  "NewExpression",
]);

const rangeOf = ({ start, end }: Range): Range => ({ start, end });
const nameOf = (name: ModuleExportName): string =>
  name.type === "Literal" ? name.value : name.name;

/** A statement with the nodes of its parts. */
interface Outline extends Pick<Statement, "kind" | "body"> {
  roots: Node[];
}

export function topLevelOf(code: string, { program, comments }: ParseResult): TopLevel {
  const top: TopLevel = {
    statements: [],
    imports: [],
    exports: [],
    comments: [],
  };
  const outlines = program.body.map((node) => outlineOf(node, code));
  const contents = new Map<Node, Contents>();
  for (const { roots } of outlines) for (const root of roots) contents.set(root, contentsOf(root));

  const kinds = new Map<string, ReturnType<EffectScope["kindOf"]>>();
  for (const [root, { declares }] of contents)
    for (const name of declares) kinds.set(name, kindBeforeRunning(root));
  for (const node of program.body) noteImports(node, top);
  for (const { local, imported } of top.imports)
    kinds.set(local, imported === null ? "namespace" : "unready");
  const imported = new Set(top.imports.map(({ local }) => local));
  const scope: EffectScope = {
    kindOf: (name) => kinds.get(name),
    pureCalls: pureCallsIn(code, comments),
  };

  const partOf = (root: Node): Part => {
    const { declares, innerNames, outerUses, thisUses, hasAwait, redeclaresCatchParameter } =
      contents.get(root)!;
    const value = root.type === "VariableDeclarator" ? root.init : root;
    // A class may name itself in its static members.
    if (root.type === "ClassDeclaration") for (const name of declares) kinds.set(name, "unready");
    const mentions: Mention[] = [];
    const globals = new Set<string>();
    for (const id of outerUses) {
      if (kinds.has(id.name)) mentions.push(mentionOf(id, imported.has(id.name)));
      else globals.add(id.name);
      if (id.name === "eval") top.hasEval = true;
    }
    const part: Part = {
      start: root.start,
      end: root.end,
      effect: effectOf(root, scope),
      declares,
      mentions,
      globals: [...globals],
      innerNames,
    };
    const isTakenApart = root.type === "VariableDeclarator" && root.id.type !== "Identifier";
    for (const result of value ? resultsOf(value) : []) {
      const mayReadThis = globals.has("eval") || thisUses.some(({ owner }) => owner === result);
      if (result.type.startsWith("Function") && mayReadThis) part.readsThis = true;
      if (FROM_ELSEWHERE.has(result.type) || isTakenApart) part.hasUnknownValue = true;
    }
    if (part.effect === Effect.Marked) part.changes = changesIn(root, outerUses);
    if (root.parent?.type === "VariableDeclaration" && root.parent.kind === "const")
      part.isConstant = true;
    for (const id of contents.get(root)!.strayArguments)
      (top.strayArguments ??= []).push(mentionOf(id, false));
    if (hasAwait) top.hasAwait = true;
    if (redeclaresCatchParameter) top.redeclaresCatchParameter = true;
    const isPlain =
      part.isConstant &&
      root.type === "VariableDeclarator" &&
      root.id.type === "Identifier" &&
      value &&
      isPlainValue(value, scope);
    const kind = value && makesObject(value) ? "object" : "ready";
    for (const name of declares) kinds.set(name, isPlain ? "plain" : kind);
    return part;
  };

  for (const [n, { kind, body, roots }] of outlines.entries()) {
    const node = program.body[n];
    const statement: Statement = {
      start: node.start,
      end: node.end,
      kind,
      body,
      parts: roots.map(partOf),
    };
    if (node.type === "VariableDeclaration" && node.kind.endsWith("using")) top.hasUsing = true;
    if (node.type === "ExportDefaultDeclaration")
      nameDefault(statement, node.declaration, code, comments);
    noteExports(node, statement, top);
    top.statements.push(statement);
  }
  top.defaultCopies = copiedByDefault(program.body, top.statements);
  const functions = comments.length ? [...contents.values()].flatMap((each) => each.functions) : [];
  top.comments = commentsOutside(functions, comments);
  return top;
}

function kindBeforeRunning({ type, parent }: Node): ReturnType<EffectScope["kindOf"]> {
  if (type === "FunctionDeclaration") return "ready";
  const isLexical = parent?.type === "VariableDeclaration" && parent.kind !== "var";
  return isLexical || type === "ClassDeclaration" ? "later" : "unready";
}

/** The expressions that may give another its value. */
function resultsOf(value: Node): Node[] {
  const results: Node[] = [];
  const pending = [value];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (node.type === "ConditionalExpression") pending.push(node.consequent, node.alternate);
    else if (node.type === "LogicalExpression") pending.push(node.left, node.right);
    else if (node.type === "AssignmentExpression") pending.push(node.right);
    else if (node.type === "SequenceExpression") pending.push(node.expressions.at(-1)!);
    else results.push(node);
  }
  return results;
}

function outlineOf(node: Node, code: string): Outline {
  if (node.type === "ImportDeclaration" || ("source" in node && node.source))
    return { kind: "import", body: node.start, roots: [] };
  const inner = "declaration" in node ? node.declaration : node;
  if (!inner) return { kind: "exports", body: node.start, roots: [] };
  const [body, roots] = [inner.start, [inner]];
  if (inner.type === "FunctionDeclaration") return { kind: "function", body, roots };
  if (inner.type === "ClassDeclaration" && inner.id) return { kind: "class", body, roots };
  if (inner.type === "VariableDeclaration" && inner.kind !== "await using") {
    for (const each of inner.declarations) (each as { parent?: Node }).parent = inner;
    return { kind: "variables", body, roots: inner.declarations };
  }
  if (node.type !== "ExportDefaultDeclaration") return { kind: "other", body, roots };
  // The expression's own range leaves out any parentheses around it.
  EXPORT_DEFAULT.lastIndex = node.start;
  return { kind: "default", body: node.start + EXPORT_DEFAULT.exec(code)![0].length, roots };
}

/** A default export with no name of its own gets a variable. */
function nameDefault(
  { kind, body, parts: [part] }: Statement,
  value: Node,
  code: string,
  comments: Comment[],
): void {
  if (kind !== "default" && part.declares.length) return;
  const at = kind === "function" ? openingParenthesis(code, comments, value.start) : body;
  const mention: Mention = { name: DEFAULT_VARIABLE, start: at, end: at, isWritten: true };
  if (kind === "default" && isAnonymous(value)) mention.value = valueOf(value);
  part.isConstant = true;
  part.declares = [DEFAULT_VARIABLE];
  part.mentions.unshift(mention);
}

function copiedByDefault(body: Node[], statements: Statement[]): string | undefined {
  const value = body.find((node) => node.type === "ExportDefaultDeclaration")?.declaration;
  if (value?.type !== "Identifier") return undefined;
  const isWrite = ({ name, isWritten: writes }: Mention): boolean =>
    name === value.name && writes === true;
  const parts = statements.flatMap((statement) => statement.parts);
  const [write, another] = parts.flatMap(({ mentions }) => mentions.filter(isWrite));
  const isDeclared = parts.some(({ declares }) => declares.includes(value.name));
  return isDeclared && !another && write.start < value.start ? value.name : undefined;
}

function noteImports(node: Node, { imports }: TopLevel): void {
  if (node.type !== "ImportDeclaration") return;
  for (const each of node.specifiers) {
    const imported = each.type === "ImportSpecifier" ? nameOf(each.imported) : "default";
    const isNamespace = each.type === "ImportNamespaceSpecifier";
    imports.push({
      local: each.local.name,
      imported: isNamespace ? null : imported,
      statement: node.start,
    });
  }
}

function noteExports(node: Node, { parts }: Statement, { exports }: TopLevel): void {
  if (node.type === "ExportDefaultDeclaration")
    exports.push({ exported: "default", local: parts[0].declares[0] });
  if (node.type !== "ExportNamedDeclaration" || node.source) return;
  for (const { exported, local } of node.specifiers)
    exports.push({ exported: nameOf(exported), local: nameOf(local) });
  for (const { declares } of parts)
    for (const name of declares) exports.push({ exported: name, local: name });
}

const valueOf = ({ start, end, type }: Node): Mention["value"] => ({
  start,
  end,
  isClass: type.startsWith("Class"),
});

function mentionOf(id: Identifier, isImport: boolean): Mention {
  const mention: Mention = { name: id.name, start: id.start, end: id.end };
  let whole: Node = id;
  for (
    let at = id.parent;
    isImport && at?.type === "MemberExpression" && at.object === whole;
    at = at.parent
  ) {
    const member = at.optional ? undefined : memberName(at);
    if (member === undefined) break;
    (mention.members ??= []).push({ name: member, start: at.start, end: at.end });
    whole = at;
  }
  const { parent } = whole;
  if (!parent) return mention;
  const holder =
    parent.type === "AssignmentPattern" && parent.left === whole ? parent.parent : parent;
  if (holder?.type === "Property" && holder.shorthand) mention.isShorthand = true;
  if (isWritten(whole) || (parent.type === "UnaryExpression" && parent.operator === "delete"))
    mention.isWritten = true;
  if (mention.isWritten && isDeferred(id)) mention.isWrittenLater = true;
  const callee = parent.type === "CallExpression" ? parent.callee : "tag" in parent && parent.tag;
  if (callee === whole && isImport) mention.isCalled = true;
  if (mention.isCalled && beginsStatement(whole)) mention.startsStatement = true;
  if (isMadeText(whole) || mention.members?.at(-1)?.name === "toString") mention.isMadeText = true;
  const value = valueNamedBy(id);
  if (value) mention.value = valueOf(value);
  return mention;
}

function isDeferred(id: Identifier): boolean {
  const { parent } = id;
  const declared = parent?.type === "FunctionDeclaration" && parent.id === id ? parent : id;
  for (let at: Node | null | undefined = declared.parent; at; at = at.parent)
    if (isFunction(at) || at.type === "ClassBody") return true;
  return false;
}

/** Both lists are in the order of the source. Licences are left out. */
function commentsOutside(functions: Node[], comments: Comment[]): Range[] {
  let next = 0;
  return comments.flatMap((comment) => {
    while (next < functions.length && functions[next].end <= comment.start) next++;
    const isInside = next < functions.length && functions[next].start < comment.start;
    return isInside || LICENCE.test(comment.value) ? [] : rangeOf(comment);
  });
}
