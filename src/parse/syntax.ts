import type { Node } from "oxc-parser";
import { errors } from "../diagnostics/catalogue.js";
import type { SourceLocation } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import type { SourceType } from "../model/script.js";
import { hasForeignExtension } from "../util/file-types.js";
import { WRAPPER_NAMES } from "./module-info.js";
import { boundNames, type Identifier } from "./nodes.js";
import { findSyntaxProblem, firstError, ParseError, tryParse } from "./parse.js";
import { compilesAsCommonJs } from "./syntax-worker.js";

/** Thrown to start the build again with TypeScript read as ES modules. */
export class TypeScriptNeedsEsm extends Error {}

/** TypeScript that was compiled to CommonJS is sound unless it waits at top level. */
export function checkCompiledCommonJs(file: string, code: string): void {
  const problem =
    code.includes("await") && !compilesAsCommonJs(code) && findSyntaxProblem(code, "commonjs");
  if (!problem) return;
  if (!file.endsWith(".cts")) throw new TypeScriptNeedsEsm();
  throw new ParseError("a .cts file cannot use `await` at top level", problem);
}

/**
 * Compiles a file as Node would, without running it. Like Node, takes an untyped file that only
 * parses as an ES module for one.
 */
export function detectSourceType(code: string, declared: "commonjs" | undefined): SourceType {
  if (compilesAsCommonJs(code)) return "commonjs";
  const asModule = tryParse(code, { sourceType: "module", showSemanticErrors: true });
  const moduleError = firstError(asModule);
  if (!declared && asModule.module.hasModuleSyntax) {
    if (moduleError) throw moduleError;
    return "module";
  }
  const problem = findCommonJsProblem(code);
  // Syntax that is newer than the Node that builds may still suit the Node that runs.
  if (!problem) return "commonjs";
  if (declared || moduleError) throw problem;
  return "module";
}

/** What the parser finds, and what it lets pass though Node's wrapper does not. */
function findCommonJsProblem(code: string): ParseError | undefined {
  const parsed = tryParse(code, { sourceType: "commonjs", showSemanticErrors: true });
  const { body } = parsed.program;
  const statement = body.find(({ type }) => type.startsWith("Import") || type.startsWith("Export"));
  if (statement)
    return new ParseError("a CommonJS file cannot use `import` and `export` statements", statement);
  const [meta] = parsed.module.importMetas;
  if (meta) return new ParseError("a CommonJS file cannot use `import.meta`", meta);
  const taken = body.flatMap(lexicalNames).find(({ name }) => WRAPPER_NAMES.includes(name));
  return taken
    ? new ParseError(`\`${taken.name}\` is declared already in a CommonJS file`, taken)
    : firstError(parsed);
}

function lexicalNames(statement: Node): Identifier[] {
  if (statement.type === "ClassDeclaration") return boundNames(statement.id);
  const isLexical = statement.type === "VariableDeclaration" && statement.kind !== "var";
  return isLexical ? statement.declarations.flatMap(({ id }) => boundNames(id)) : [];
}

/**
 * Whether CommonJS code starts with "use strict". V8 is asked about the start alone: only sloppy
 * code may go on with `with`.
 */
export function isStrict(code: string): boolean {
  const at = code.indexOf("use strict");
  const start = code.slice(0, at + "use strict';".length);
  return at > 0 && compilesAsCommonJs(start) && !compilesAsCommonJs(`${start}\nwith (0);`);
}

export function syntaxError(
  file: string,
  original: string,
  message: string,
  place: SourceLocation,
): BuildError {
  if (original.slice(0, 4096).includes("\0")) return new BuildError(errors.binary(file));
  return new BuildError(
    hasForeignExtension(file)
      ? errors.notCode(file, message, { place })
      : errors.syntax(message, { place }),
  );
}
