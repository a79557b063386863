// How a compiler in the check's thread gets at files.
import path from "node:path";
import type * as TypeScript from "typescript";
import { isDeclaration } from "../util/file-types.js";
import { memoize } from "../util/memoize.js";
import { NEWER_BUILTINS, newerBuiltinsFile } from "./newer-builtins.js";
import type { CheckRequest, Reads } from "./protocol.js";
import { isAtLeast } from "./version.js";

type Compiler = typeof TypeScript;

type DiskMethod =
  | "readFile"
  | "fileExists"
  | "directoryExists"
  | "getDirectories"
  | "realpath"
  | "getCurrentDirectory";
export type Disk = Required<Pick<TypeScript.CompilerHost, DiskMethod>>;

/** The compiler's view of the disk during one request. It records each look in `reads`. */
export function recordingDisk(
  { sys }: Compiler,
  { texts, projectRoot }: CheckRequest,
  reads: Reads,
): Disk {
  const probing = (exists: (file: string) => boolean): ((file: string) => boolean) =>
    memoize((file) => {
      const isThere = exists(file);
      (isThere ? reads.found : reads.missed).push(file);
      return isThere;
    });
  return {
    getCurrentDirectory: () => projectRoot,
    fileExists: probing(sys.fileExists),
    directoryExists: probing(sys.directoryExists),
    readFile: memoize((file) => {
      if (path.resolve(file) in texts) return texts[path.resolve(file)];
      const text = sys.readFile(file);
      (text === undefined ? reads.missed : reads.read).push(file);
      return text;
    }),
    getDirectories(folder) {
      reads.listed.push(folder);
      return sys.getDirectories(folder);
    },
    realpath: memoize((file) => {
      reads.found.push(file);
      return sys.realpath!(file);
    }),
  };
}

/** The files that this thread has parsed, by their names and the settings that they were read under. */
const parsedFiles = new Map<string, TypeScript.SourceFile>();
let parsedFor: string | undefined;

const isLibrary = (ts: Compiler, file: string): boolean =>
  path.dirname(file) === path.dirname(ts.getDefaultLibFilePath({}));

/** A thread may go on to another project, which has only the compiler's libraries in common. */
function forgetOtherProjects(ts: Compiler, projectRoot: string): void {
  if (parsedFor === projectRoot) return;
  parsedFor = projectRoot;
  for (const [key, { fileName }] of parsedFiles)
    if (!isLibrary(ts, fileName)) parsedFiles.delete(key);
}

/** Parsing and binding are most of a check after an edit, so a thread does them once for a text. */
function parsingOnce(
  ts: Compiler,
  { readFile }: Disk,
  options: TypeScript.CompilerOptions,
): TypeScript.CompilerHost["getSourceFile"] {
  const optionsKey = ts.createDocumentRegistry().getKeyForCompilationSettings(options);
  const builtins = newerBuiltinsFile(ts);
  // Before 5.3, a file holds on to what its imports resolved to.
  const keepsResolutions = !isAtLeast(ts, 5, 3);
  return (name, settings) => {
    const text = path.resolve(name) === builtins ? NEWER_BUILTINS : readFile(name);
    if (text === undefined) return undefined;
    if (keepsResolutions && !isLibrary(ts, name)) return ts.createSourceFile(name, text, settings);
    const format = typeof settings === "object" ? settings.impliedNodeFormat : undefined;
    // Declarations mean the same under any options.
    const key = `${name} ${format} ${isDeclaration(name) ? "" : optionsKey}`;
    const known = parsedFiles.get(key);
    if (known?.text === text) return known;
    const file = ts.createSourceFile(name, text, settings);
    parsedFiles.set(key, file);
    return file;
  };
}

export function checkHost(
  ts: Compiler,
  projectRoot: string,
  disk: Disk,
  options: TypeScript.CompilerOptions,
): TypeScript.CompilerHost {
  forgetOtherProjects(ts, projectRoot);
  return Object.assign(ts.createCompilerHost(options), disk, {
    getSourceFile: parsingOnce(ts, disk, options),
    jsDocParsingMode: ts.JSDocParsingMode?.ParseForTypeErrors,
  });
}
