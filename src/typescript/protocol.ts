import type { Script, SourceType } from "../model/script.js";
import { compilerOptionsFor, type EmitSettings } from "./settings.js";

/** One file to compile without other files' types. */
export interface TranspileRequest {
  file: string;
  source: string;
  sourceType: SourceType;
  settings: EmitSettings;
  withMap: boolean;
}

/** What the check's thread is started with. */
export interface ThreadData {
  /** The folder of the TypeScript package to check with; without it, the built-in one. */
  compiler: string | undefined;
  pnp: string | undefined;
}

/** One program to check: some of the files that one tsconfig.json, or none, governs. */
export interface CheckRequest {
  tsconfig: string | undefined;
  projectRoot: string;
  /** The project's `.pnp.cjs`, through which a TypeScript installed by Yarn finds packages. */
  pnp: string | undefined;
  roots: string[];
  /** Files of the project that are in the program for what they declare. */
  included: string[];
  /**
   * Checks the project just as `tsc --noEmit` does, and tells which of the roots have errors there.
   */
  asTsc?: boolean;
  /** The text of files that are on no disk, or that are checked with another text. */
  texts: Record<string, string>;
  /** Checks nothing, and only compiles the files that need types. */
  emitOnly?: boolean;
  /** For the files that cannot be compiled one at a time. */
  emit: {
    settings: EmitSettings;
    /** The files become CommonJS, for which tsc would look at the whole program. */
    followsTsc: boolean;
  };
  declarations: boolean;
  /** With this, only what an edit affects is checked again. Nothing where there is no cache. */
  earlier?: CheckRecord;
}

/** What one check leaves for the next. */
export interface CheckRecord {
  /** TypeScript's own record, or "" before the first check. */
  buildInfo: string;
  /** By path from the project's root, since TypeScript writes only those that an edit affects. */
  declarations: Record<string, string>;
}

export interface TypeProblem {
  number: number;
  message: string;
  at?: { file: string; start: number; end: number };
  /** The version of the project's compiler, if that has found it and not the built-in one. */
  foundBy?: string;
}

/** What a compiler saw of the disk. */
export interface Reads {
  read: string[];
  /** The paths that it looked for, with success and in vain. */
  found: string[];
  missed: string[];
  listed: string[];
}

export interface CheckResult extends Reads {
  /** The project's files that the roots lead to, and the errors in those. */
  reached: string[];
  problems: TypeProblem[];
  /** Why the compiler left types unchecked, if it did. */
  refusal?: string;
  /** For the files whose meaning depends on other files' types, JavaScript that still imports. */
  compiled: Record<string, Script>;
  /** The text of each source file's declarations. */
  declarations: Record<string, string>;
  /** For the next request. */
  record?: CheckRecord;
}

export function emptyResult(): CheckResult {
  return {
    read: [],
    found: [],
    missed: [],
    listed: [],
    reached: [],
    problems: [],
    compiled: {},
    declarations: {},
  };
}

/** Options that suit a bundler, for a project without a tsconfig.json. */
export const DEFAULT_OPTIONS = {
  target: "esnext",
  module: "preserve",
  moduleResolution: "bundler",
  strict: false,
  skipLibCheck: true,
  jsx: "preserve",
  resolveJsonModule: true,
  esModuleInterop: true,
};

/** Options about where and how tsc writes, which a check must not act on. */
export const CHECK_OVERRIDES = {
  allowImportingTsExtensions: true,
  composite: false,
  incremental: false,
  declarationMap: false,
  noEmitOnError: false,
  sourceMap: false,
  inlineSourceMap: false,
  inlineSources: false,
  sourceRoot: null,
  mapRoot: null,
  outFile: null,
  declarationDir: null,
  tsBuildInfoFile: null,
};

/** Options for compiling with types. The imports stay, since the graph decides the format. */
export function typedEmitOptions({ settings }: CheckRequest["emit"]): object {
  return {
    // A message about such a file needs the map to find its place.
    ...compilerOptionsFor(settings, "module", true),
    moduleResolution: "bundler",
    isolatedModules: settings.verbatimModuleSyntax,
    importHelpers: false,
    noEmitHelpers: false,
    noEmit: false,
    incremental: false,
    declaration: false,
    emitDeclarationOnly: false,
    allowImportingTsExtensions: false,
    rewriteRelativeImportExtensions: false,
    // A file that is compiled alone may read one at run time.
    preserveConstEnums: true,
  };
}
