// Runs in a thread of its own, beside the bundling.
import path from "node:path";
import { parentPort } from "node:worker_threads";
import type * as TypeScript from "typescript";
import { findPnp } from "../resolve/pnp.js";
import { isInstalled } from "../util/paths.js";
import { incrementalCheck } from "./incremental.js";
import {
  asksForNewest,
  NEWER_BUILTINS,
  newerBuiltinsFile,
  withNewestForUnknown,
} from "./newer-builtins.js";
import {
  CHECK_OVERRIDES,
  type CheckRequest,
  type CheckResult,
  DEFAULT_OPTIONS,
  emptyResult,
  type Reads,
  type TypeProblem,
} from "./protocol.js";
import { withSlashImports } from "./slash-imports.js";
import { compileWithTypes, optionsFrom } from "./typed-emit.js";

type Compiler = typeof TypeScript;

/** One request, with what answers it. */
interface Job {
  ts: Compiler;
  request: CheckRequest;
  result: CheckResult;
  disk: Required<Pick<TypeScript.CompilerHost, DiskMethod>>;
}
type DiskMethod =
  | "readFile"
  | "fileExists"
  | "directoryExists"
  | "getDirectories"
  | "realpath"
  | "getCurrentDirectory";

/** The compiler's view of the disk. It records each look in `reads`. */
function recordingDisk(
  { sys }: Compiler,
  { texts, projectRoot }: CheckRequest,
  reads: Reads,
): Job["disk"] {
  const probing = (exists: (file: string) => boolean) => (file: string) => {
    const isThere = exists(file);
    (isThere ? reads.found : reads.missed).push(file);
    return isThere;
  };
  return {
    getCurrentDirectory: () => projectRoot,
    fileExists: probing(sys.fileExists),
    directoryExists: probing(sys.directoryExists),
    readFile(file) {
      if (path.resolve(file) in texts) return texts[path.resolve(file)];
      const text = sys.readFile(file);
      (text === undefined ? reads.missed : reads.read).push(file);
      return text;
    },
    getDirectories(folder) {
      reads.listed.push(folder);
      return sys.getDirectories(folder);
    },
    realpath(file) {
      reads.found.push(file);
      return sys.realpath!(file);
    },
  };
}

function parseConfig(
  { ts, request, result, disk }: Job,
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
  return parsed && !request.compiler ? withNewestForUnknown(ts, parsed) : parsed;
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

const parsedLibraries = new Map<string, TypeScript.SourceFile>();

/** Parsing the compiler's own declarations is most of a small check, so a thread does it once. */
function parseOnce(
  ts: Compiler,
  read: (file: string) => string | undefined,
): TypeScript.CompilerHost["getSourceFile"] {
  const libraries = path.dirname(ts.getDefaultLibFilePath({}));
  return (file, settings) => {
    const text = path.resolve(file) === newerBuiltinsFile(ts) ? NEWER_BUILTINS : read(file);
    if (text === undefined) return undefined;
    if (path.dirname(file) !== libraries) return ts.createSourceFile(file, text, settings);
    if (parsedLibraries.get(file)?.text !== text)
      parsedLibraries.set(file, ts.createSourceFile(file, text, settings));
    return parsedLibraries.get(file);
  };
}

function hostFor(
  { ts, request, disk }: Job,
  options: TypeScript.CompilerOptions,
): TypeScript.CompilerHost {
  const host = Object.assign(ts.createCompilerHost(options), disk, {
    getSourceFile: parseOnce(ts, disk.readFile),
    jsDocParsingMode: ts.JSDocParsingMode?.ParseForTypeErrors,
  });
  return request.compiler ? host : withSlashImports(ts, host, options);
}

/**
 * The files to start from. The project's own declarations come first, and so count where both have
 * a name.
 */
function withBuiltins(
  { ts, request }: Job,
  files: string[],
  options: TypeScript.CompilerOptions,
): string[] {
  return !request.compiler && asksForNewest(ts, options)
    ? [...files, newerBuiltinsFile(ts)]
    : files;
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
  // To write a file's declarations, the compiler must check it in any case.
  const mayReuse = request.buildInfo !== undefined && !request.declarations && !request.emitOnly;
  const incremental = mayReuse
    ? incrementalCheck(ts, roots, options, host, request.buildInfo!)
    : undefined;
  const program = incremental?.program ?? ts.createProgram(roots, options, host);
  const reached = ownFilesOf(job, program);
  result.reached = reached.map(({ fileName }) => path.resolve(fileName));
  const files = reached.filter(
    (file) => !(file.isDeclarationFile && options.skipLibCheck) && !file.fileName.endsWith(".json"),
  );
  if (!request.emitOnly)
    for (const file of files) report(job, program.getSyntacticDiagnostics(file));
  if (!request.emitOnly && !result.problems.length) {
    const checked = incremental?.check(files);
    result.buildInfo = checked?.buildInfo;
    report(
      job,
      checked?.diagnostics ?? files.flatMap((file) => program.getSemanticDiagnostics(file)),
    );
  }

  const sources = files.filter((file) => !file.isDeclarationFile);
  for (const file of request.declarations ? sources : []) {
    const keep = (_: string, text: string): void =>
      void (result.declarations[path.resolve(file.fileName)] = text);
    report(job, program.emit(file, keep, undefined, true).diagnostics);
  }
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

function answer(request: CheckRequest): CheckResult {
  if (request.pnp) findPnp(path.dirname(request.pnp));
  const ts: Compiler = request.compiler
    ? require(path.resolve(process.cwd(), request.compiler))
    : require("typescript");
  const result = emptyResult();
  const job = { ts, request, result, disk: recordingDisk(ts, request, result) };
  if (request.asTsc) checkAsTsc(job);
  else check(job);
  return result;
}

parentPort?.on("message", (request: CheckRequest) => parentPort?.postMessage(answer(request)));
