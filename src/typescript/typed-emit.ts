import path from "node:path";
import type * as TypeScript from "typescript";
import { derive } from "../edit/script.js";
import type { Script } from "../model/script.js";
import { hoistImports } from "./hoist.js";
import type { CheckRequest, CheckResult } from "./protocol.js";

type Compiler = typeof TypeScript;

const MAP_COMMENT = /^\/\/# sourceMappingURL=.*/m;

/** Our own options in the compiler's form. The format "preserve" came with TypeScript 5.4. */
export function optionsFrom(
  ts: Compiler,
  json: Record<string, unknown>,
  folder = "",
): TypeScript.CompilerOptions {
  const isUnknown = json.module === "preserve" && !("Preserve" in ts.ModuleKind);
  return ts.convertCompilerOptionsFromJson(isUnknown ? { ...json, module: "esnext" } : json, folder)
    .options;
}

/**
 * Whether a file needs other files' types to compile: for decorator metadata, or for a `const enum`
 * that exists only in declarations.
 */
function dependsOnTypes(
  ts: Compiler,
  program: TypeScript.Program,
  file: TypeScript.SourceFile,
  ambientEnums: Set<string>,
): boolean {
  const hasMetadata = program.getCompilerOptions().emitDecoratorMetadata && file.text.includes("@");
  if (hasMetadata && findAll(ts, file, ts.isDecorator).length) return true;
  if (
    !ambientEnums.size ||
    !(file.text.match(/[\w$]+/g) ?? []).some((word) => ambientEnums.has(word))
  )
    return false;
  const checker = program.getTypeChecker();
  const isAmbientMember = (node: TypeScript.Node): boolean =>
    (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) &&
    checker.getConstantValue(node) !== undefined;
  return findAll(ts, file, isAmbientMember).length > 0;
}

function findAll(
  ts: Compiler,
  file: TypeScript.SourceFile,
  matches: (node: TypeScript.Node) => boolean,
): TypeScript.Node[] {
  const found: TypeScript.Node[] = [];
  const visit = (node: TypeScript.Node): void => {
    if (matches(node)) found.push(node);
    ts.forEachChild(node, visit);
  };
  visit(file);
  return found;
}

/** The names of the `const enum`s that a file declares and that no JavaScript will define. */
function ambientEnumsOf(ts: Compiler, file: TypeScript.SourceFile): string[] {
  if (!/\benum\b/.test(file.text) || !(file.isDeclarationFile || file.text.includes("declare")))
    return [];
  const isConst = ({ kind }: TypeScript.Node): boolean => kind === ts.SyntaxKind.ConstKeyword;
  return findAll(ts, file, ts.isEnumDeclaration)
    .filter(ts.isEnumDeclaration)
    .flatMap(({ modifiers, name }) => (modifiers?.some(isConst) ? name.text : []));
}

/**
 * Compiles those files with the whole program's types, once for each module format that they may be
 * loaded as.
 */
export function compileWithTypes(
  ts: Compiler,
  program: TypeScript.Program,
  sources: TypeScript.SourceFile[],
  emit: CheckRequest["emit"],
  hostFor: (options: TypeScript.CompilerOptions) => TypeScript.CompilerHost,
): CheckResult["compiled"] {
  const ambientEnums = new Set(
    program.getSourceFiles().flatMap((file) => ambientEnumsOf(ts, file)),
  );
  const needy = sources.filter((file) => dependsOnTypes(ts, program, file, ambientEnums));
  if (!needy.length) return {};

  const checked = program.getCompilerOptions();
  const keepsModules = optionsFrom(ts, {
    ...emit.module,
    moduleResolution: "bundler",
    verbatimModuleSyntax: false,
    isolatedModules: false,
    importHelpers: false,
    noEmitHelpers: false,
  });
  const options = {
    ...checked,
    ...keepsModules,
    allowJs: checked.allowJs,
    noEmit: false,
    incremental: false,
    tsBuildInfoFile: undefined,
    declaration: false,
    emitDeclarationOnly: false,
    rewriteRelativeImportExtensions: false,
    preserveConstEnums: true,
  };
  const emitter = ts.createProgram(program.getRootFileNames(), options, hostFor(options));
  const compiled: CheckResult["compiled"] = {};
  for (const { fileName } of needy) {
    const module: Script = { code: "" };
    emitter.emit(emitter.getSourceFile(fileName), (name, text) => {
      if (name.endsWith(".map")) module.map = text;
      else module.code = text.replace(MAP_COMMENT, "");
    });
    const converted = ts.transpileModule(module.code, {
      fileName: "module.ts",
      transformers: { before: [hoistImports(ts)] },
      compilerOptions: optionsFrom(ts, {
        ...emit.commonjs,
        verbatimModuleSyntax: false,
        useDefineForClassFields: true,
      }),
    });
    const code = converted.outputText.replace(MAP_COMMENT, "");
    const commonjs = derive(module, { code, map: converted.sourceMapText });
    compiled[path.resolve(fileName)] = { module, commonjs };
  }
  return compiled;
}
