// Finds a module's `ModuleInfo` from its tree.
import type { Node } from "oxc-parser";
import { type Edit, RUNTIME } from "../model/script.js";
import { isInstalled } from "../util/paths.js";
import type { Ast } from "./ast.js";
import { findHiddenImports, isSentAsText } from "./code-as-text.js";
import { deprecatedCallEdits } from "./deprecated-calls.js";
import {
  type DynamicImport,
  type ModuleInfo,
  type RequireCall,
  WRAPPER_NAMES,
} from "./module-info.js";
import {
  beginsStatement,
  callOf,
  type Identifier,
  isCall,
  isWritten,
  lastName,
  literalText,
  memberOn,
} from "./nodes.js";

/** webpack's own variables start like this, and a program must not find them. */
export const ENGINE_NAME = /\b__(?:non_webpack|webpack)/;

export function survey(ast: Ast, mayBorrow: boolean): ModuleInfo {
  const isModule = ast.sourceType === "module";
  const borrowedNames =
    isModule && mayBorrow
      ? WRAPPER_NAMES.filter((name) => ast.free(name).length && !isChecked(ast, name))
      : [];
  const requireUses = !isModule || borrowedNames.includes("require") ? ast.free("require") : [];
  const otherUses = [
    ...requireUses.filter((id) => !requireCallOf(id)),
    ...ast.free("eval"),
    ...ast.free("module").filter((id) => !memberOn(id, "exports") && !isOnlyTested(id)),
  ].filter((id) => id.parent?.type !== "UnaryExpression");
  // Without a place the module has neither, and even `typeof` would show that.
  otherUses.push(...ast.free("__dirname"), ...ast.free("__filename"));

  const deprecated = isModule && isInstalled(ast.file) ? deprecatedCallEdits(ast) : [];
  const edits = [
    ...deprecated,
    ...provideNativeRequire(ast),
    ...requireUses.flatMap((id) => fallBackOnGlobalRequire(id, ast)),
  ];
  const hiddenImports = findHiddenImports(ast);
  const isReassigned = requireUses.some(isWritten);
  const requireAt = (id: Node): RequireCall[] => {
    const call = requireCallOf(id);
    const keepsName = isReassigned ? "reassigned" : call && isSentAsText(id, ast) && "sent-as-text";
    return call ? [keepsName ? { ...call, keepsName } : call] : [];
  };
  return {
    requires: requireUses.flatMap(requireAt),
    syntax: {
      ...ast.syntax,
      dynamicImports: ast.syntax.dynamicImports.map((load, n) =>
        withKeptName(load, ast.dynamicImports[n], ast),
      ),
    },
    hiddenImports,
    edits: isModule
      ? [...edits, ...hideFromEngine(ast, edits), ...exposeImportsToEval(ast)]
      : edits,
    usesOwnPath:
      [ast.metas, borrowedNames, hiddenImports].some(({ length }) => length > 0) ||
      (!isModule && otherUses.length > 0),
    // A bundler may have renamed it, as in `__require.cache`.
    usesRequireCache: ast
      .members("cache")
      .some(({ object }) => lastName(object)?.includes("require")),
    ...(deprecated.length > 0 && { callsDeprecated: true }),
    readsParentPath: ast
      .free("module")
      .some((id) => memberOn(id, "parent")?.parent?.type === "MemberExpression"),
    borrowedNames,
  };
}

function withKeptName(load: DynamicImport, node: Node, ast: Ast): DynamicImport {
  if (!load.literal || !isSentAsText(node, ast)) return load;
  return { ...load, literal: { ...load.literal, keepsName: "sent-as-text" } };
}

/** Whether a module asks `typeof name` or the like, and so is ready to do without it. */
const isChecked = (ast: Ast, name: string): boolean =>
  ast.free(name).some(({ parent }) => parent?.type === "UnaryExpression");

/** As in `module && module.exports` and `module !== null`, which any object passes. */
function isOnlyTested(node: Node): boolean {
  const parent = node.parent!;
  if (parent.type === "LogicalExpression")
    return (parent.operator === "&&" && parent.left === node) || isOnlyTested(parent);
  return parent.type === "BinaryExpression"
    ? parent.operator.includes("=")
    : "test" in parent && parent.test === node;
}

function requireCallOf(id: Node): RequireCall | undefined {
  const [argument] = isCall(id.parent) && id.parent.callee === id ? id.parent.arguments : [];
  const specifier = literalText(argument);
  return specifier
    ? { specifier, start: argument.start, end: argument.end, callee: id.start }
    : undefined;
}

/**
 * With no `typeof` check, `__non_webpack_require__` is a request for Node's own `require`, written
 * for webpack.
 */
function provideNativeRequire(ast: Ast): Edit[] {
  if (isChecked(ast, "__non_webpack_require__") || isChecked(ast, "__webpack_require__")) return [];
  return ast
    .free("__non_webpack_require__")
    .map(({ start, end }) => ({ start, end, text: `${RUNTIME}.host.require` }));
}

/**
 * A minifier renames the wrapper's `require`, so a function that is sent as text asks for the
 * worker's by its full name.
 */
function fallBackOnGlobalRequire(id: Identifier, ast: Ast): Edit[] {
  if (!(callOf(id) ?? memberOn(id, "resolve")) || !isSentAsText(id, ast)) return [];
  const text = `${beginsStatement(id) ? ";" : ""}(typeof ${RUNTIME} === "object" ? require : globalThis.require)`;
  return [{ start: id.start, end: id.end, text }];
}

function hideFromEngine(ast: Ast, taken: Edit[]): Edit[] {
  const uses = (ENGINE_NAME.test(ast.code) ? ast.names : [])
    .filter((name) => ENGINE_NAME.test(name))
    .flatMap((name) => ast.free(name))
    .filter((id) => !taken.some(({ start }) => start === id.start));
  return uses.map((id) => asMemberOf("globalThis", id));
}

/** Turns a variable into a property of the same name. */
export function asMemberOf(object: string, id: Identifier): Edit {
  const { start, end, name, parent } = id;
  const holder =
    parent?.type === "AssignmentPattern" && parent.left === id ? parent.parent : parent;
  const key = holder?.type === "Property" && holder.shorthand ? `${name}: ` : "";
  return { start, end, text: `${key}${object}.${name}` };
}

/** The linker declares this function, which gives a direct `eval` the imports as they are now. */
function exposeImportsToEval(ast: Ast): Edit[] {
  const hasImports = ast.program.body.some(
    (statement) => statement.type === "ImportDeclaration" && statement.specifiers.length > 0,
  );
  return ast.free("eval").flatMap((id) => {
    const call = id.parent;
    if (!hasImports || call?.type !== "CallExpression" || call.callee !== id) return [];
    const open = ast.openingParenthesis(call);
    return [
      { start: open, end: open + 1, text: `(${RUNTIME}_imports(` },
      { start: call.end - 1, end: call.end, text: "))" },
    ];
  });
}
