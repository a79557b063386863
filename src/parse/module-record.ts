// Reads imports and exports from oxc's module record, which costs a fraction of a tree.
import type {
  Node,
  ParseResult,
  Span,
  StaticExport,
  StaticImport as RecordedImport,
  ValueSpan,
} from "oxc-parser";
import type { DynamicImport, LiteralLoad, ModuleSyntax, StaticImport } from "./module-info.js";
import { literalText } from "./nodes.js";
import { openingParenthesis, parse, tryParse } from "./parse.js";

/**
 * `export {} from`, or a comment that may stand inside one. This only decides whether to look at
 * the tree.
 */
const MAY_FORWARD_NOTHING = /\bexport\s*(?:\/|\{\s*(?:\/|\}\s*(?:from|\/)))/;

/** Parses an ES module as strictly as Node will. Throws a `ParseError`. */
export const parseModule = (code: string): ParseResult =>
  parse(code, { sourceType: "module", showSemanticErrors: true, needsTree: true });

export function moduleSyntaxOf(
  code: string,
  parsed: Pick<ParseResult, "module" | "comments" | "program">,
): ModuleSyntax {
  const { staticImports, staticExports, dynamicImports, importMetas, hasModuleSyntax } =
    parsed.module;
  const imports = staticImports.map(importOf);
  const exports: string[] = [];
  for (const statement of staticExports) {
    for (const { exportName } of statement.entries) {
      const name = exportName.kind === "Default" ? "default" : exportName.name;
      if (name !== null) exports.push(name);
    }
    // `import { a } from "x"; export { a }` is recorded as an export of the import statement, which
    // is listed already.
    if (statement.entries[0].moduleRequest && !code.startsWith("import", statement.start))
      imports.push(reexportOf(statement));
  }
  if (MAY_FORWARD_NOTHING.test(code)) imports.push(...parsed.program.body.flatMap(emptyReexportOf));
  return {
    imports: imports.map((each) => withAttributes(each, code)).sort((a, b) => a.start - b.start),
    dynamicImports: dynamicImports
      .map(({ start, moduleRequest }): DynamicImport => ({
        keyword: start,
        open: openingParenthesis(code, parsed.comments, start + "import".length),
        literal: literalAt(code, moduleRequest),
      }))
      .sort((a, b) => a.keyword - b.keyword),
    metas: importMetas.map(({ start, end }) => ({ start, end })),
    exports,
    hasModuleSyntax,
  };
}

function importFrom(
  { start, end }: Span,
  source: ValueSpan,
  names: StaticImport["names"] = [],
): StaticImport {
  return {
    specifier: source.value,
    start: source.start,
    end: source.end,
    statement: { start, end },
    names,
  };
}

/**
 * The record has no attributes, so a statement with a brace after its specifier is parsed by
 * itself.
 */
function withAttributes(load: StaticImport, code: string): StaticImport {
  const rest = code.slice(load.end, load.statement.end);
  const [statement] = rest.includes("{") ? parseModule(`import ""${rest}`).program.body : [];
  if (statement?.type !== "ImportDeclaration" || !statement.attributes.length) return load;
  const pairs = statement.attributes.map(({ key, value }) => [
    "name" in key ? key.name : key.value,
    value.value,
  ]);
  return { ...load, attributes: Object.fromEntries(pairs) };
}

function importOf(statement: RecordedImport): StaticImport {
  const taken = statement.entries.map(({ importName }) => importName);
  const names = taken.some(({ kind }) => kind === "NamespaceObject")
    ? "all"
    : taken.map(({ name }) => name ?? "default");
  return importFrom(statement, statement.moduleRequest, names);
}

function reexportOf(statement: StaticExport): StaticImport {
  const [{ moduleRequest, importName }] = statement.entries;
  const forwards =
    importName.kind === "AllButDefault"
      ? "star"
      : new Map(
          statement.entries.map((entry) => [
            entry.exportName.name ?? "default",
            entry.importName.name ?? undefined,
          ]),
        );
  return { forwards, ...importFrom(statement, moduleRequest!) };
}

/** `export {} from "x"` runs its module as a bare import does, but the record leaves it out. */
function emptyReexportOf(statement: Node): StaticImport[] {
  if (
    statement.type !== "ExportNamedDeclaration" ||
    !statement.source ||
    statement.specifiers.length
  )
    return [];
  return [importFrom(statement, statement.source)];
}

/**
 * The record gives only the range of an `import()`'s argument, so one that starts with a quote is
 * parsed by itself.
 */
function literalAt(code: string, { start, end }: Span): LiteralLoad | undefined {
  if (!"\"'`".includes(code[start])) return undefined;
  // It may use what only its surroundings allow, such as `yield`, and is then no literal.
  const parsed = tryParse(`(${code.slice(start, end)})`, { sourceType: "commonjs" });
  const [statement] = parsed.errors.length ? [] : parsed.program.body;
  const specifier =
    statement?.type === "ExpressionStatement" ? literalText(statement.expression) : undefined;
  return specifier === undefined ? undefined : { specifier, start, end };
}

/** The names that Node finds in a CommonJS module, and the modules that it passes on whole. */
export function lexCommonJsExports(code: string): { exports: string[]; reexports: string[] } {
  if (!code.includes("export")) return { exports: [], reexports: [] };
  const lexer = require("cjs-module-lexer") as typeof import("cjs-module-lexer");
  try {
    return lexer.parse(code);
  } catch {
    // Node too takes a module that this lexer cannot read to have no named exports.
    return { exports: [], reexports: [] };
  }
}
