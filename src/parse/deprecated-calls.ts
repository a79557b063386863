// Node warns of `new Buffer()` and `url.parse()` only if the caller's frame lies outside
// node_modules. An ES module cannot run under its own name inside the bundle, so a dependency's
// calls go through a function that does.
import type { Node } from "oxc-parser";
import { type Edit, RUNTIME } from "../model/script.js";
import type { Ast } from "./ast.js";
import { isSentAsText } from "./code-as-text.js";
import { isCall, keyName, memberOn } from "./nodes.js";

const URL_PARSERS = ["parse", "resolve", "resolveObject"];

const CALLS_BUFFER = /(?<![\w$.])Buffer\s*\(|new\s+[\w$]+\.Buffer\b|\bBuffer as\b/;
const IMPORTS_URL = /from\s*["'](?:node:)?url["']/;

/** Only decides whether a module gets a tree, which then has the answer. */
export const mayCallDeprecated = (code: string): boolean =>
  (code.includes("Buffer") && CALLS_BUFFER.test(code)) ||
  (IMPORTS_URL.test(code) && /\b(?:parse|resolve)/.test(code));

function readsOf(ast: Ast, id: Node): Node[] {
  const variable = id.type === "Identifier" ? ast.variableOf(id) : undefined;
  return variable?.writes.length === 1 ? variable.reads : [];
}

/** `object.name`, and the uses of what `const { name } = object` declares. */
function membersOf(ast: Ast, object: Node, name: string): Node[] {
  const { parent } = object;
  if (parent?.type !== "VariableDeclarator" || parent.id.type !== "ObjectPattern")
    return [memberOn(object, name) ?? []].flat();
  return parent.id.properties.flatMap((property) =>
    property.type === "Property" && keyName(property) === name ? readsOf(ast, property.value) : [],
  );
}

function usesOfExport(ast: Ast, builtin: string, name: string): Node[] {
  const specifiers = ast.importDeclarations
    .filter(({ source }) => source.value.replace(/^node:/, "") === builtin)
    .flatMap((declaration) => declaration.specifiers);
  return specifiers.flatMap((specifier) => {
    const reads = readsOf(ast, specifier.local);
    if (specifier.type !== "ImportSpecifier")
      return reads.flatMap((read) => membersOf(ast, read, name));
    return keyName({ key: specifier.imported, computed: false }) === name ? reads : [];
  });
}

export function deprecatedCallEdits(ast: Ast): Edit[] {
  const isCalled = (use: Node): boolean =>
    isCall(use.parent) && use.parent.callee === use && !isSentAsText(use, ast);
  const editsFor = (name: string, uses: Node[]): Edit[] =>
    uses.filter(isCalled).map(({ start, end }) => ({
      start,
      end,
      text: `${RUNTIME}.deprecated.${name}`,
    }));
  return [
    ...editsFor("Buffer", [...ast.free("Buffer"), ...usesOfExport(ast, "buffer", "Buffer")]),
    ...URL_PARSERS.flatMap((name) => editsFor(name, usesOfExport(ast, "url", name))),
  ];
}
