// Checks again only the files that an edit affects, by TypeScript's own builder. Its record names
// files by the hashes of their texts and by their paths from the project, so it serves in another
// checkout too.
import { hash } from "node:crypto";
import path from "node:path";
import type * as TypeScript from "typescript";

/** It is on no disk. Paths in the record count from its folder. */
const RECORD_NAME = "nodecc.tsbuildinfo";

export interface IncrementalCheck {
  program: TypeScript.Program;
  /** The type errors of some files, and the record for the next check. */
  check(files: TypeScript.SourceFile[]): {
    diagnostics: TypeScript.Diagnostic[];
    buildInfo: string | undefined;
  };
}

export function incrementalCheck(
  ts: typeof TypeScript,
  roots: string[],
  given: TypeScript.CompilerOptions,
  plainHost: TypeScript.CompilerHost,
  earlier: string,
): IncrementalCheck {
  const tsBuildInfoFile = path
    .join(plainHost.getCurrentDirectory(), RECORD_NAME)
    .replaceAll("\\", "/");
  // The record would turn an unset path, such as `outFile`, into its own folder, and never match
  // again.
  const set = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const options = { ...set, incremental: true, tsBuildInfoFile };
  const createHash = (text: string): string => hash("sha256", text, "base64url");
  const getSourceFile: TypeScript.CompilerHost["getSourceFile"] = (...args) => {
    const file = plainHost.getSourceFile(...args);
    // The builder wants a version on each file, as `createIncrementalCompilerHost` gives it.
    return file && Object.assign(file, { version: createHash(file.text) });
  };
  const host = { ...plainHost, createHash, getSourceFile };
  const before = earlier
    ? ts.readBuilderProgram(options, { ...host, readFile: () => earlier })
    : undefined;
  const builder = ts.createSemanticDiagnosticsBuilderProgram(roots, options, host, before);
  return {
    program: builder.getProgram(),
    check(files) {
      // This drops the errors that an edit may have made stale. The files that count are then asked
      // one by one.
      while (builder.getSemanticDiagnosticsOfNextAffectedFile(undefined, () => true));
      const diagnostics = files.flatMap((file) => builder.getSemanticDiagnostics(file));
      let buildInfo: string | undefined;
      builder.emit(undefined, (_, text) => void (buildInfo = text));
      return { diagnostics, buildInfo };
    },
  };
}
