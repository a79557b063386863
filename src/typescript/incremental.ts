// Checks again only the files that an edit affects, by TypeScript's own builder. Its record names
// files by the hashes of their texts and by their paths from the project, so it serves in another
// checkout too.
import { hash } from "node:crypto";
import path from "node:path";
import type * as TypeScript from "typescript";
import { relativeName } from "../util/paths.js";
import type { CheckRecord } from "./protocol.js";

/** It is on no disk. Paths in the record count from its folder. */
const RECORD_NAME = "nodecc.tsbuildinfo";

/** What checking some files of a program has given. */
export interface Checked {
  diagnostics: TypeScript.Diagnostic[];
  /** By file, where the options ask for them. */
  declarations: Record<string, string>;
  record?: CheckRecord;
}

export interface CheckableProgram {
  program: TypeScript.Program;
  check(files: TypeScript.SourceFile[]): Checked;
}

const createHash = (text: string): string => hash("sha256", text, "base64url");

export function incrementalProgram(
  ts: typeof TypeScript,
  roots: string[],
  given: TypeScript.CompilerOptions,
  plainHost: TypeScript.CompilerHost,
  earlier: CheckRecord,
): CheckableProgram {
  const projectRoot = plainHost.getCurrentDirectory();
  const tsBuildInfoFile = path.join(projectRoot, RECORD_NAME).replaceAll("\\", "/");
  // The record would turn an unset path, such as `outFile`, into its own folder, and never match
  // again.
  const set = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const options = { ...set, incremental: true, tsBuildInfoFile };
  const getSourceFile: TypeScript.CompilerHost["getSourceFile"] = (...args) => {
    // The builder wants a version on each file, as `createIncrementalCompilerHost` gives it.
    const file: (TypeScript.SourceFile & { version?: string }) | undefined =
      plainHost.getSourceFile(...args);
    if (file) file.version ??= createHash(file.text);
    return file;
  };
  const host = { ...plainHost, createHash, getSourceFile };
  const before = earlier.buildInfo
    ? ts.readBuilderProgram(options, { ...host, readFile: () => earlier.buildInfo })
    : undefined;
  const builder = ts.createEmitAndSemanticDiagnosticsBuilderProgram(roots, options, host, before);
  const nameOf = ({ fileName }: TypeScript.SourceFile): string =>
    relativeName(projectRoot, path.resolve(fileName));

  const check = (files: TypeScript.SourceFile[]): Checked => {
    // This drops the errors that an edit may have made stale. The files that count are then asked
    // one by one.
    while (builder.getSemanticDiagnosticsOfNextAffectedFile(undefined, () => true));
    const diagnostics = files.flatMap((file) => builder.getSemanticDiagnostics(file));

    const record: CheckRecord = { buildInfo: earlier.buildInfo, declarations: {} };
    for (const name of builder.getSourceFiles().map(nameOf))
      if (name in earlier.declarations) record.declarations[name] = earlier.declarations[name];
    const emitted = builder.emit(undefined, (_name, text, _mark, _onError, sources) => {
      if (sources) record.declarations[nameOf(sources[0])] = text;
      else record.buildInfo = text;
    });
    diagnostics.push(...emitted.diagnostics.filter(({ file }) => !file || files.includes(file)));
    const declarations = Object.fromEntries(
      files
        .filter((file) => nameOf(file) in record.declarations)
        .map((file) => [path.resolve(file.fileName), record.declarations[nameOf(file)]]),
    );
    // An error keeps a file's declarations from being written, and those of before would pass for
    // them.
    return { diagnostics, declarations, record: emitted.diagnostics.length ? undefined : record };
  };
  return { program: builder.getProgram(), check };
}
