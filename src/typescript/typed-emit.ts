import path from "node:path";
import type * as TypeScript from "typescript";
import { withoutEmittedMapComment } from "../edit/script.js";
import type { Script } from "../model/script.js";
import { type CheckRequest, type CheckResult, typedEmitOptions } from "./protocol.js";
import { isAtLeast } from "./version.js";

type Compiler = typeof TypeScript;

/** Our own options in the compiler's form. The format "preserve" came with TypeScript 5.4. */
export function optionsFrom(
  ts: Compiler,
  json: { module?: unknown },
  folder = "",
): TypeScript.CompilerOptions {
  const isUnknown = json.module === "preserve" && !("Preserve" in ts.ModuleKind);
  return ts.convertCompilerOptionsFromJson(isUnknown ? { ...json, module: "esnext" } : json, folder)
    .options;
}

/**
 * Whether a file needs other files' types to compile: for decorator metadata, for the values of a
 * `const enum`, or to leave out what tsc leaves out.
 */
function dependsOnTypes(
  ts: Compiler,
  program: TypeScript.Program,
  file: TypeScript.SourceFile,
  constEnums: Set<string>,
  { settings, followsTsc }: CheckRequest["emit"],
): boolean {
  const has = (matches: (node: TypeScript.Node) => boolean): boolean =>
    findAll(ts, file, matches).length > 0;
  const { text } = file;
  if (settings.emitDecoratorMetadata && text.includes("@") && has(ts.isDecorator)) return true;
  if (followsTsc && exportsTypeAsValue(ts, program, file)) return true;
  const isForeign = (node: TypeScript.Node): boolean =>
    ts.isEnumMember(node) && node.initializer !== undefined && usesImport(ts, program, node);
  if (followsTsc && text.includes("enum") && has(isForeign)) return true;

  if (!constEnums.size || !text.match(/[\w$]+/g)?.some((word) => constEnums.has(word)))
    return false;
  return has(
    (node) =>
      (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) &&
      program.getTypeChecker().getConstantValue(node) !== undefined,
  );
}

/** Alone, `export { Shape } from "./shape"` would load that module and export `undefined`. */
function exportsTypeAsValue(
  ts: Compiler,
  program: TypeScript.Program,
  file: TypeScript.SourceFile,
): boolean {
  const names = file.statements.flatMap((statement): TypeScript.Node[] => {
    if (ts.isExportAssignment(statement)) return [statement.expression].filter(ts.isIdentifier);
    if (!ts.isExportDeclaration(statement) || statement.isTypeOnly) return [];
    const { exportClause } = statement;
    const specifiers = exportClause && ts.isNamedExports(exportClause) ? exportClause.elements : [];
    return specifiers.filter(({ isTypeOnly }) => !isTypeOnly).map(({ name }) => name);
  });
  return names.some((name) => {
    const checker = program.getTypeChecker();
    const symbol = checker.getSymbolAtLocation(name);
    if (!symbol || !(symbol.flags & ts.SymbolFlags.Alias)) return false;
    const { flags, declarations = [] } = checker.getAliasedSymbol(symbol);
    return (
      !(flags & ts.SymbolFlags.Value) && declarations.some((at) => at.getSourceFile() !== file)
    );
  });
}

/** Alone, `A = Other.B` would get a reverse mapping even if it is a string. */
function usesImport(ts: Compiler, program: TypeScript.Program, member: TypeScript.Node): boolean {
  return findAll(ts, member, ts.isIdentifier).some((name) => {
    const flags = program.getTypeChecker().getSymbolAtLocation(name)?.flags ?? 0;
    return (flags & ts.SymbolFlags.Alias) !== 0;
  });
}

function findAll(
  ts: Compiler,
  root: TypeScript.Node,
  matches: (node: TypeScript.Node) => boolean,
): TypeScript.Node[] {
  const found: TypeScript.Node[] = [];
  const visit = (node: TypeScript.Node): void => {
    if (matches(node)) found.push(node);
    ts.forEachChild(node, visit);
  };
  visit(root);
  return found;
}

/** The `const enum`s of a file. An ambient one has no code, so only types give its values. */
function constEnumsOf(ts: Compiler, file: TypeScript.SourceFile, onlyAmbient: boolean): string[] {
  const mayBeAmbient = file.isDeclarationFile || file.text.includes("declare");
  if (!/\bconst\s+enum\b/.test(file.text) || (onlyAmbient && !mayBeAmbient)) return [];
  const isConst = ({ kind }: TypeScript.Node): boolean => kind === ts.SyntaxKind.ConstKeyword;
  return findAll(ts, file, ts.isEnumDeclaration)
    .filter(ts.isEnumDeclaration)
    .flatMap(({ modifiers, name }) => (modifiers?.some(isConst) ? name.text : []));
}

/** Compiles those of the sources that need it with the whole program's types. */
export function compileWithTypes(
  ts: Compiler,
  program: TypeScript.Program,
  sources: TypeScript.SourceFile[],
  emit: CheckRequest["emit"],
  hostFor: (options: TypeScript.CompilerOptions) => TypeScript.CompilerHost,
): CheckResult["compiled"] {
  const constEnums = new Set(
    program.getSourceFiles().flatMap((file) => constEnumsOf(ts, file, !emit.followsTsc)),
  );
  const needy = sources.filter((file) => dependsOnTypes(ts, program, file, constEnums, emit));
  if (!needy.length) return {};

  const options = {
    ...program.getCompilerOptions(),
    ...optionsFrom(ts, typedEmitOptions(emit)),
    tsBuildInfoFile: undefined,
    // Without this, each file is checked again before it is written.
    noCheck: isAtLeast(ts, 5, 6),
  };
  const host = hostFor(options);
  // Declarations are most of the text, and mean the same under either options.
  const getSourceFile: typeof host.getSourceFile = (name, ...rest) => {
    const parsed = program.getSourceFile(name);
    return parsed?.isDeclarationFile ? parsed : host.getSourceFile(name, ...rest);
  };
  const emitter = ts.createProgram(program.getRootFileNames(), options, { ...host, getSourceFile });
  const compiled: CheckResult["compiled"] = {};
  for (const { fileName } of needy) {
    const script: Script = { code: "" };
    emitter.emit(emitter.getSourceFile(fileName), (name, text) => {
      if (name.endsWith(".map")) script.map = text;
      else script.code = withoutEmittedMapComment(text);
    });
    compiled[path.resolve(fileName)] = script;
  }
  return compiled;
}
