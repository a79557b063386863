// TypeScript's `transpileModule` makes a Program and a checker for each file, which takes as long as
// compiling a small one. A module declares nothing that another could see, so modules can share both.
import type * as TypeScript from "typescript";
import { isDeclaration, isTypeScript } from "../util/file-types.js";

type Compiler = typeof TypeScript;
type Transpile = Compiler["transpileModule"];

/**
 * The graph finds files one by one, and a Program has no public way to take another. So a module is
 * prepared as a Program would, by these two. package.json holds TypeScript to 5.9, which has them.
 */
interface Internals {
  getSetExternalModuleIndicator(
    options: TypeScript.CompilerOptions,
  ): (file: TypeScript.SourceFile) => void;
  bindSourceFile(file: TypeScript.SourceFile, options: TypeScript.CompilerOptions): void;
}

interface Shared {
  program: TypeScript.Program;
  /** The characters that it has compiled. */
  size: number;
}

/** A checker holds on to each tree that it has seen, so after this much text it is replaced. */
const LARGEST_PROGRAM = 500_000;

/** As for `transpileModule`, no other file exists. */
const EMPTY_HOST: TypeScript.CompilerHost = {
  getSourceFile: () => undefined,
  getDefaultLibFileName: () => "lib.d.ts",
  writeFile: () => undefined,
  getCurrentDirectory: () => "",
  getCanonicalFileName: (name) => name,
  useCaseSensitiveFileNames: () => false,
  getNewLine: () => "\n",
  fileExists: () => false,
  readFile: () => undefined,
};

/** The options as `transpileModule` completes them. It tells them only to a transformer. */
function isolatedOptions(
  ts: Compiler,
  compilerOptions: TypeScript.CompilerOptions,
): TypeScript.CompilerOptions {
  let options = compilerOptions;
  const listen: TypeScript.TransformerFactory<TypeScript.SourceFile> = (context) => {
    options = context.getCompilerOptions();
    return (file) => file;
  };
  ts.transpileModule("", { compilerOptions, transformers: { before: [listen] } });
  return options;
}

function parse(
  ts: Compiler & Internals,
  name: string,
  text: string,
  options: TypeScript.CompilerOptions,
): TypeScript.SourceFile {
  const file = ts.createSourceFile(name, text, {
    languageVersion: options.target!,
    impliedNodeFormat: ts.getImpliedNodeFormatForFile(name, undefined, EMPTY_HOST, options),
    setExternalModuleIndicator: ts.getSetExternalModuleIndicator(options),
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
  });
  const path = file.fileName;
  return Object.assign(file, { path, resolvedPath: path, imports: [], moduleAugmentations: [] });
}

/** A script's declarations are global, and so are those in `declare global`. */
function declaresGlobals(ts: Compiler, file: TypeScript.SourceFile): boolean {
  return (
    !ts.isExternalModule(file) ||
    file.statements.some(({ flags }) => flags & ts.NodeFlags.GlobalAugmentation)
  );
}

function emit(
  program: TypeScript.Program,
  file: TypeScript.SourceFile,
  transformers: TypeScript.CustomTransformers | undefined,
): TypeScript.TranspileOutput {
  const output: TypeScript.TranspileOutput = { outputText: "" };
  const keep = (name: string, text: string): void => {
    output[name.endsWith(".map") ? "sourceMapText" : "outputText"] = text;
  };
  const problems = [...program.getSyntacticDiagnostics(file), ...program.getOptionsDiagnostics()];
  const { diagnostics } = program.emit(file, keep, undefined, false, transformers);
  return { ...output, diagnostics: [...problems, ...diagnostics] };
}

/** Gives a `transpileModule` that has one Program for each object of options that it is given. */
export function sharingProgram(compiler: Compiler): Transpile {
  const ts = compiler as Compiler & Internals;
  const programs = new WeakMap<TypeScript.CompilerOptions, Shared>();
  const sharedFor = (given: TypeScript.CompilerOptions): Shared => {
    const known = programs.get(given);
    if (known && known.size < LARGEST_PROGRAM) return known;
    const program = ts.createProgram([], isolatedOptions(ts, given), EMPTY_HOST);
    const shared = { program, size: 0 };
    programs.set(given, shared);
    return shared;
  };

  return (text, request) => {
    const { compilerOptions, fileName, transformers } = request;
    // JavaScript can add to a global by assigning to it.
    if (!compilerOptions || !fileName || !isTypeScript(fileName) || isDeclaration(fileName))
      return ts.transpileModule(text, request);
    const shared = sharedFor(compilerOptions);
    const options = shared.program.getCompilerOptions();
    const file = parse(ts, fileName, text, options);
    if (declaresGlobals(ts, file)) return ts.transpileModule(text, request);
    shared.size += text.length;
    ts.bindSourceFile(file, options);
    return emit(shared.program, file, transformers);
  };
}
