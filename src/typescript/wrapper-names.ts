// TypeScript outside an ES module package compiles to CommonJS, where Node's wrapper has taken five
// names. A file that is written as an ES module may declare them, as in `const require =
// createRequire(import.meta.url)`.
import type { Node } from "oxc-parser";
import { edit } from "../edit/script.js";
import type { Edit, Script } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import { WRAPPER_NAMES } from "../parse/module-info.js";
import { boundNames, type Identifier } from "../parse/nodes.js";
import { languageOf, tryParse } from "../parse/parse.js";

const NAME = `(?:${WRAPPER_NAMES.join("|")})`;
/** This only decides whether to look at the tree. */
const MAY_DECLARE = new RegExp(
  String.raw`\b(?:const|let|var|class|function|import|as)\s+${NAME}\b|[{[,:]\s*${NAME}\s*[,}\]=]`,
);

/** The wrapper's names that a file declares at its top level, as variables of its own. */
export function declaredWrapperNames(file: string, source: string): string[] {
  if (!MAY_DECLARE.test(source)) return [];
  const { program, module } = tryParse(source, { sourceType: "module", lang: languageOf(file) });
  const names = program.body.flatMap((statement) => declaredBy(statement, module.hasModuleSyntax));
  return WRAPPER_NAMES.filter((name) => names.some((id) => id.name === name));
}

/**
 * In a file that is written as CommonJS, `var require` and `function require` mean the wrapper's
 * own variable.
 */
function declaredBy(statement: Node, isModule: boolean): Identifier[] {
  if ("declare" in statement && statement.declare) return [];
  switch (statement.type) {
    case "ExportNamedDeclaration":
    case "ExportDefaultDeclaration":
      return statement.declaration ? declaredBy(statement.declaration, isModule) : [];
    case "ImportDeclaration":
      return statement.specifiers.flatMap(({ local }) => boundNames(local));
    case "VariableDeclaration":
      return isModule || statement.kind !== "var"
        ? statement.declarations.flatMap(({ id }) => boundNames(id))
        : [];
    case "FunctionDeclaration":
      return isModule ? boundNames(statement.id) : [];
    case "ClassDeclaration":
      return boundNames(statement.id);
    default:
      return [];
  }
}

/**
 * Gives some top-level variables of an ES module other names. Its imports, exports and properties
 * keep theirs.
 */
export function renameVariables(script: Script, names: string[], withMap: boolean): Script {
  const ast = new Ast("", script.code, "module");
  const isRenamed = (id: Identifier): boolean => names.includes(id.name);
  const newNameOf = (name: string): string =>
    ast.names.includes(`${name}_`) ? newNameOf(`${name}_`) : `${name}_`;
  const uses = names
    .flatMap((name) => ast.identifiers(name))
    .filter((id) => ast.variableOf(id)?.scope === ast.program);
  const edits = uses.flatMap((id): Edit[] => {
    const text = spell(id, newNameOf(id.name));
    return text === undefined ? [] : [{ start: id.start, end: id.end, text }];
  });
  // `export const require = …` becomes a plain declaration, with its exports listed at the end.
  const listed: string[] = [];
  for (const statement of ast.program.body) {
    if (statement.type !== "ExportNamedDeclaration" || !statement.declaration) continue;
    const declared = declaredBy(statement, true);
    if (!declared.some(isRenamed)) continue;
    edits.push({ start: statement.start, end: statement.start + "export".length, text: "" });
    for (const id of declared)
      listed.push(isRenamed(id) ? `${newNameOf(id.name)} as ${id.name}` : id.name);
  }
  return edit(script, edits, withMap, "", `\nexport { ${listed.join(", ")} };`);
}

/**
 * What stands for a name once its variable is `renamed`. Nothing where the name is another
 * module's.
 */
function spell(id: Identifier, renamed: string): string | undefined {
  const parent = id.parent!;
  if (parent.type === "ImportSpecifier") {
    if (parent.local !== id) return undefined;
    return parent.start === id.start ? `${id.name} as ${renamed}` : renamed;
  }
  if (parent.type === "ExportSpecifier") {
    if (
      parent.local !== id ||
      (parent.parent?.type === "ExportNamedDeclaration" && parent.parent.source)
    )
      return undefined;
    return parent.end === id.end ? `${renamed} as ${id.name}` : renamed;
  }
  const holder = parent.type === "AssignmentPattern" && parent.left === id ? parent.parent : parent;
  return holder?.type === "Property" && holder.shorthand ? `${id.name}: ${renamed}` : renamed;
}
