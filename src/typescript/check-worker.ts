// Runs in a thread of its own, beside the bundling.
import path from "node:path";
import { parentPort } from "node:worker_threads";
import type * as TypeScript from "typescript";
import { isInstalled } from "../assets/paths.js";
import { findPnp } from "../bundle/pnp.js";
import { ambientFiles, DEFAULT_AMBIENT } from "./ambient.js";
import { CHECK_OVERRIDES, type CheckRequest, type CheckResult, DEFAULT_OPTIONS, type TypeProblem } from "./protocol.js";
import { compileWithTypes, optionsFrom } from "./typed-emit.js";

type Compiler = typeof TypeScript;

function readConfig(
  ts: Compiler,
  request: CheckRequest,
  result: CheckResult,
): { options: TypeScript.CompilerOptions; ambient: string[] } {
  const { tsconfig, projectRoot } = request;
  const fromJson = (json: Record<string, unknown>): TypeScript.CompilerOptions => optionsFrom(ts, json, projectRoot);
  if (!tsconfig) {
    const everyTypePackage = Number.parseInt(ts.version) >= 6 ? { types: ["*"] } : {};
    return {
      options: fromJson({ ...DEFAULT_OPTIONS, ...everyTypePackage }),
      ambient: ambientFiles(
        ts.sys.readDirectory(projectRoot, [".d.ts"], ["**/node_modules"], DEFAULT_AMBIENT),
        request,
      ),
    };
  }
  const parsed = ts.getParsedCommandLineOfConfigFile(tsconfig, undefined, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic: (diagnostic) => result.problems.push(toProblem(ts, diagnostic)),
  });
  const options = parsed?.options ?? {};
  const defaults = {
    target: "esnext",
    jsx: "preserve",
    ...(options.module === undefined && options.moduleResolution === undefined && { module: "preserve" }),
  };
  // Without this, an ES module format would mean the "classic" resolver, which knows nothing of node_modules.
  const isEsFormat =
    options.module !== undefined && options.module >= ts.ModuleKind.ES2015 && options.module <= ts.ModuleKind.ESNext;
  const resolver = isEsFormat
    ? { moduleResolution: "bundler" }
    : options.module === undefined && options.moduleResolution === ts.ModuleResolutionKind.Node10
      ? { module: "esnext" }
      : {};
  const ambient = ambientFiles(parsed?.fileNames ?? [], request);
  result.listed.push(...new Set((parsed?.fileNames ?? []).map((file) => path.dirname(file))));
  return { options: { ...fromJson({ ...defaults, ...resolver }), ...options }, ambient };
}

function toProblem(
  ts: Compiler,
  { code, messageText, file, start = 0, length = 0 }: TypeScript.Diagnostic,
): TypeProblem {
  return {
    number: code,
    message: ts.flattenDiagnosticMessageText(messageText, "\n"),
    at: file && { file: path.resolve(file.fileName), start, end: start + length },
  };
}

const parsedLibraries = new Map<string, TypeScript.SourceFile>();

/** Parsing the compiler's own declarations is most of a small check, so a thread does it once. */
function parseOnce(ts: Compiler, read: (file: string) => string | undefined): TypeScript.CompilerHost["getSourceFile"] {
  const libraries = path.dirname(ts.getDefaultLibFilePath({}));
  return (file, settings) => {
    const text = read(file);
    if (text === undefined) return undefined;
    if (path.dirname(file) !== libraries) return ts.createSourceFile(file, text, settings);
    if (parsedLibraries.get(file)?.text !== text) parsedLibraries.set(file, ts.createSourceFile(file, text, settings));
    return parsedLibraries.get(file);
  };
}

function recordingHost(
  ts: Compiler,
  options: TypeScript.CompilerOptions,
  request: CheckRequest,
  result: CheckResult,
): TypeScript.CompilerHost {
  const host = ts.createCompilerHost(options);
  const { readFile, fileExists, directoryExists } = host;
  const recording = (exists: (file: string) => boolean) => (file: string) => exists(file) || !result.missed.push(file);
  return Object.assign(host, {
    getSourceFile: parseOnce(ts, (file) => host.readFile(file)),
    jsDocParsingMode: ts.JSDocParsingMode?.ParseForTypeErrors,
    getCurrentDirectory: () => request.projectRoot,
    readFile: (file: string) => request.texts[path.resolve(file)] ?? (result.read.push(file), readFile(file)),
    fileExists: recording(fileExists),
    directoryExists: recording(directoryExists!),
    getDirectories: (folder: string) => (result.listed.push(folder), ts.sys.getDirectories(folder)),
  });
}

/** The files that the roots lead to, without those that are only there for their global declarations. */
function reachedFiles(ts: Compiler, program: TypeScript.Program, roots: string[]): TypeScript.SourceFile[] {
  const checker = program.getTypeChecker();
  const reached = new Set(roots.flatMap((root) => program.getSourceFile(root) ?? []));
  for (const file of reached) {
    for (const literal of (file as { imports?: TypeScript.StringLiteralLike[] }).imports ?? []) {
      const target = checker.getSymbolAtLocation(literal)?.declarations?.find(ts.isSourceFile);
      if (target && !isInstalled(path.resolve(target.fileName))) reached.add(target);
    }
  }
  return [...reached].filter(
    (file) =>
      !(file.isDeclarationFile && program.getCompilerOptions().skipLibCheck) && !file.fileName.endsWith(".json"),
  );
}

function check(request: CheckRequest): CheckResult {
  if (request.pnp) findPnp(path.dirname(request.pnp));
  const ts: Compiler = request.compiler
    ? require(path.resolve(process.cwd(), request.compiler))
    : require("typescript");
  const result: CheckResult = { problems: [], read: [], missed: [], listed: [], compiled: {}, declarations: {} };
  const config = readConfig(ts, request, result);
  const overrides = Object.fromEntries(
    Object.entries(CHECK_OVERRIDES).map(([key, value]) => [key, value ?? undefined]),
  );
  const options = {
    ...config.options,
    ...overrides,
    rootDir: undefined,
    outDir: undefined,
    noEmit: false,
    declaration: request.declarations,
    emitDeclarationOnly: true,
    suppressOutputPathCheck: true,
  };
  const program = ts.createProgram(
    [...request.roots, ...config.ambient],
    options,
    recordingHost(ts, options, request, result),
  );
  const files = reachedFiles(ts, program, request.roots);
  const report = (diagnostics: readonly TypeScript.Diagnostic[]): void => {
    for (const diagnostic of diagnostics)
      if (diagnostic.category === ts.DiagnosticCategory.Error) result.problems.push(toProblem(ts, diagnostic));
  };
  if (!request.emitOnly) for (const file of files) report(program.getSyntacticDiagnostics(file));
  if (!request.emitOnly && !result.problems.length)
    for (const file of files) report(program.getSemanticDiagnostics(file));

  const sources = files.filter((file) => !file.isDeclarationFile);
  for (const file of request.declarations ? sources : []) {
    report(
      program.emit(file, (_, text) => (result.declarations[path.resolve(file.fileName)] = text), undefined, true)
        .diagnostics,
    );
  }
  result.compiled = compileWithTypes(ts, program, sources, request.emit);
  return result;
}

parentPort?.on("message", (request: CheckRequest) => parentPort?.postMessage(check(request)));
