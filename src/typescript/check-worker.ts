// Runs in a thread of its own, beside the bundling.
import Module from "node:module";
import path from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import type * as TypeScript from "typescript";
import { findPnp } from "../resolve/pnp.js";
import { isInstalled } from "../util/paths.js";
import { checkHost, type Disk, recordingDisk } from "./check-host.js";
import { type CheckableProgram, type Checked, incrementalProgram } from "./incremental.js";
import { asksForNewest, newerBuiltinsFile, withNewestForUnknown } from "./newer-builtins.js";
import {
  CHECK_OVERRIDES,
  type CheckRequest,
  type CheckResult,
  DEFAULT_OPTIONS,
  emptyResult,
  type ThreadData,
  type TypeProblem,
} from "./protocol.js";
import { withSlashImports } from "./slash-imports.js";
import { compileWithTypes, optionsFrom } from "./typed-emit.js";

type Compiler = typeof TypeScript;

/** One request, with what answers it. */
interface Job {
  ts: Compiler;
  isBuiltIn: boolean;
  request: CheckRequest;
  result: CheckResult;
  disk: Disk;
}

function parseConfig(
  { ts, isBuiltIn, request, result, disk }: Job,
  tsconfig: string,
): TypeScript.ParsedCommandLine | undefined {
  const parsed = ts.getParsedCommandLineOfConfigFile(tsconfig, undefined, {
    ...ts.sys,
    ...disk,
    // The folders that `include` names have been walked, and are recorded.
    ...(!request.asTsc && { readDirectory: () => [] }),
    onUnRecoverableConfigFileDiagnostic: (diagnostic) =>
      result.problems.push(toProblem(ts, diagnostic)),
  });
  return parsed && isBuiltIn ? withNewestForUnknown(ts, parsed) : parsed;
}

/** The project's options, over defaults that suit a bundler. */
function projectOptions(job: Job): TypeScript.CompilerOptions {
  const { ts, request } = job;
  const fromJson = (json: Record<string, unknown>): TypeScript.CompilerOptions =>
    optionsFrom(ts, json, request.projectRoot);
  if (!request.tsconfig) {
    const everyTypePackage = Number.parseInt(ts.version) >= 6 ? { types: ["*"] } : {};
    return fromJson({ ...DEFAULT_OPTIONS, ...everyTypePackage });
  }
  const options = parseConfig(job, request.tsconfig)?.options ?? {};
  const defaults: Record<string, string> = { target: "esnext", jsx: "preserve" };
  if (options.module === undefined && options.moduleResolution === undefined)
    defaults.module = "preserve";
  // Without this, an ES module format would mean the "classic" resolver, which knows nothing of
  // node_modules.
  const isEsFormat =
    options.module !== undefined &&
    options.module >= ts.ModuleKind.ES2015 &&
    options.module <= ts.ModuleKind.ESNext;
  if (isEsFormat) defaults.moduleResolution = "bundler";
  if (options.module === undefined && options.moduleResolution === ts.ModuleResolutionKind.Node10)
    defaults.module = "esnext";
  return { ...fromJson(defaults), ...options };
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

function hostFor(
  { ts, isBuiltIn, request, disk }: Job,
  options: TypeScript.CompilerOptions,
): TypeScript.CompilerHost {
  const host = checkHost(ts, request.projectRoot, disk, options);
  return isBuiltIn ? withSlashImports(ts, host, options) : host;
}

/**
 * The files to start from. The project's own declarations come first, and so count where both have
 * a name.
 */
function withBuiltins(
  { ts, isBuiltIn }: Job,
  files: string[],
  options: TypeScript.CompilerOptions,
): string[] {
  return isBuiltIn && asksForNewest(ts, options) ? [...files, newerBuiltinsFile(ts)] : files;
}

function report({ ts, result }: Job, diagnostics: readonly TypeScript.Diagnostic[]): void {
  for (const diagnostic of diagnostics)
    if (diagnostic.category === ts.DiagnosticCategory.Error)
      result.problems.push(toProblem(ts, diagnostic));
}

/**
 * The files whose errors count: those that the roots lead to, short of installed packages. The
 * compiler finds them itself, as it makes a second program from the roots alone out of the files
 * that are parsed already.
 */
function ownFilesOf(job: Job, program: TypeScript.Program): TypeScript.SourceFile[] {
  const reached = new Set<TypeScript.SourceFile>();
  const getSourceFile = (name: string): TypeScript.SourceFile | undefined => {
    const file = isInstalled(path.resolve(name)) ? undefined : program.getSourceFile(name);
    if (file) reached.add(file);
    return file;
  };
  const options = { ...program.getCompilerOptions(), types: [], noLib: true };
  job.ts.createProgram(job.request.roots, options, { ...hostFor(job, options), getSourceFile });
  return [...reached];
}

function plainProgram(
  ts: Compiler,
  roots: string[],
  options: TypeScript.CompilerOptions,
  host: TypeScript.CompilerHost,
): CheckableProgram {
  const program = ts.createProgram(roots, options, host);
  const check = (files: TypeScript.SourceFile[]): Checked => {
    const diagnostics = files.flatMap((file) => program.getSemanticDiagnostics(file));
    const declarations: Checked["declarations"] = {};
    for (const file of options.declaration ? files : []) {
      const keep = (_: string, text: string): void =>
        void (declarations[path.resolve(file.fileName)] = text);
      diagnostics.push(...program.emit(file, keep, undefined, true).diagnostics);
    }
    return { diagnostics, declarations };
  };
  return { program, check };
}

function check(job: Job): void {
  const { ts, request, result } = job;
  const overrides = Object.fromEntries(
    Object.entries(CHECK_OVERRIDES).map(([key, value]) => [key, value ?? undefined]),
  );
  const options: TypeScript.CompilerOptions = {
    ...projectOptions(job),
    ...overrides,
    rootDir: undefined,
    outDir: undefined,
    noEmit: !request.declarations,
    declaration: request.declarations,
    emitDeclarationOnly: request.declarations,
    suppressOutputPathCheck: true,
  };
  const roots = withBuiltins(job, [...request.roots, ...request.included], options);
  const host = hostFor(job, options);
  const checkable = request.earlier
    ? incrementalProgram(ts, roots, options, host, request.earlier)
    : plainProgram(ts, roots, options, host);
  const { program } = checkable;
  const reached = ownFilesOf(job, program);
  result.reached = reached.map(({ fileName }) => path.resolve(fileName));
  const files = reached.filter(
    (file) => !(file.isDeclarationFile && options.skipLibCheck) && !file.fileName.endsWith(".json"),
  );
  if (!request.emitOnly)
    for (const file of files) report(job, program.getSyntacticDiagnostics(file));
  if (!request.emitOnly && !result.problems.length) {
    const { diagnostics, declarations, record } = checkable.check(files);
    report(job, diagnostics);
    Object.assign(result, { declarations, record });
  }

  const sources = files.filter((file) => !file.isDeclarationFile);
  result.compiled = compileWithTypes(ts, program, sources, request.emit, (settings) =>
    hostFor(job, settings),
  );
}

function checkAsTsc(job: Job): void {
  const { ts, request, result } = job;
  const parsed = parseConfig(job, request.tsconfig!);
  if (!parsed) {
    result.refusal = result.problems[0].message;
    return;
  }
  const options = { ...parsed.options, noEmit: true };
  const { fileNames, projectReferences } = parsed;
  const rootNames = withBuiltins(job, fileNames, options);
  const program = ts.createProgram({
    rootNames,
    options,
    projectReferences,
    host: hostFor(job, options),
  });
  for (const file of request.roots.flatMap((root) => program.getSourceFile(root) ?? [])) {
    report(job, program.getSyntacticDiagnostics(file));
    report(job, program.getSemanticDiagnostics(file));
    if (request.declarations) report(job, program.getDeclarationDiagnostics(file));
  }
}

function loadCompiler({ compiler, pnp }: ThreadData): Compiler {
  if (pnp) findPnp(path.dirname(pnp));
  const ts = compiler ? require(path.resolve(process.cwd(), compiler)) : require("typescript");
  // Node writes its compile cache when a thread ends by itself, and this one never does.
  (Module as { flushCompileCache?(): void }).flushCompileCache?.();
  return ts;
}

function serve(data: ThreadData): void {
  const ts = loadCompiler(data);
  parentPort?.on("message", (request: CheckRequest) => {
    const result = emptyResult();
    const disk = recordingDisk(ts, request, result);
    const job = { ts, isBuiltIn: !data.compiler, request, result, disk };
    if (request.asTsc) checkAsTsc(job);
    else check(job);
    parentPort?.postMessage(result);
  });
}

serve(workerData);
