import type { Messages } from "../diagnostics/diagnostic.js";
import type { Snapshot } from "./snapshot.js";

export interface GeneratedFile {
  kind: "generated";
  name: string;
  mode: number;
  content: string | Buffer;
  /** That of the content, once it is known. */
  hash?: string;
  /** The output folder's file of this name was found to be the same, and had this stamp. */
  inPlace?: { stamp: string; size: number };
}

/** One entry of the output folder. Names use forward slashes. */
export type OutputFile =
  | GeneratedFile
  /** Read from its source only when it is written, so that a large one is never held in memory. */
  | { kind: "copied"; name: string; mode: number; source: string; size: number }
  | { kind: "link"; name: string; target: string }
  | { kind: "folder"; name: string };

/**
 * Why a source file ships: the end of a sentence about it, such as "is required by", and the file
 * that completes that.
 */
export interface Reason {
  text: string;
  by?: string;
}

export interface ShippedSource {
  file: string;
  /** The package's name, or "" for the project's own files. */
  package: string;
  size: number;
  /** With `measuresModules`, the bytes that a bundled module takes in all the scripts. */
  sizeInScripts?: number;
  /** In a script, or as a file of its own. */
  as: "bundled" | "file";
  reason: Reason;
  /** Where it was in the program before it came to ship in this way, what first brought it in. */
  firstReason?: Reason;
}

/** What webpack's `Stats` offers that tools built on @vercel/ncc use. */
export interface BuildStats {
  toJson(options?: unknown): Record<string, unknown>;
  hasErrors(): boolean;
  hasWarnings(): boolean;
  compilation: { fileDependencies: Set<string> };
}

/** A folder of the output, and the folder among the sources that it stands for. */
export interface Origin {
  name: string;
  source: string;
}

export interface ExecutableNeeds {
  /** It reads its own file or folder, or starts a worker on its own file. */
  opensItself: boolean;
  spawns: boolean;
  /** It may ask `node:sea` for its included files. */
  readsAssets: boolean;
}

/** What matters about a script to a host that loads it, as AWS Lambda or an executable does. */
export interface ScriptFacts {
  isEsm: boolean;
  /** It makes the entry the main module if Node has started it, which rests on its real path. */
  claimsMain: boolean;
  mayExport: boolean;
  /** The names, from the output's top, that Lambda would load in its place. */
  hiddenBy: string[];
  /** The source files of the ES modules that Node's own `require` must load. */
  requiredEsModules: string[];
  /** Those of the ES modules that Node must load, and can tell only by their syntax. */
  untypedEsModules: string[];
  /** Only in the build of an executable. */
  needs?: ExecutableNeeds;
}

/** A finished build. Writing, running and packing all start from this. */
export interface Build extends Messages {
  files: OutputFile[];
  /** The name of each entry's script, in the order of the entries. */
  scripts: string[];
  /** In the same order. */
  scriptFacts: ScriptFacts[];
  /** By source file, the facade of each module that an entry exposes. */
  exposed: Record<string, string>;
  /** What the `.js` files at the top of the output must be loaded as, where there are any. */
  type: "module" | "commonjs" | undefined;
  sources: ShippedSource[];
  /**
   * Where the output's folders come from. The first is the layout's root, and the others are
   * exceptions to it.
   */
  origins: Origin[];
  /**
   * The packages that ship as files for Node to load, though the bundle could hold them. "" is the
   * project.
   */
  carried: string[];
  /**
   * The names at the output's top that the program reads from its working folder, so that it must
   * be started there.
   */
  readFromWorkingFolder: string[];
  /** The specifiers that are left to Node, built-in modules included. */
  externals: string[];
  snapshot: Snapshot;
  /** Absent when the build came from the cache. */
  engineStats?: (options?: unknown) => Record<string, unknown>;
}

export const generated = (name: string, content: string | Buffer, mode = 0o644): OutputFile => ({
  kind: "generated",
  name,
  mode,
  content,
});

export function sizeOf(file: OutputFile): number {
  if (file.kind === "generated") return file.inPlace?.size ?? Buffer.byteLength(file.content);
  return file.kind === "copied" ? file.size : 0;
}

export const totalSizeOf = (files: OutputFile[]): number =>
  files.reduce((sum, file) => sum + sizeOf(file), 0);

export const typeMarker = (type: string): string => `${JSON.stringify({ type }, null, 2)}\n`;
