// The functions of this folder ship inside executables as their own source text,
// so each may use only its parameters and JavaScript's globals.

import type { UnpackedEntry, UnpackedFile } from "../../runtime/unpack-types.js";

/** `at` is an offset into the payload, or the key of an asset that holds the file alone. */
export type PackedFile = UnpackedFile & { at: number | string };

export type PackedEntry = UnpackedEntry<PackedFile>;

export type Compression = "gzip" | "brotli";

/** What the launcher knows about the program. */
export interface ExeManifest {
  /** A hash of the entries and their content. */
  id: string;
  script: string;
  entries: PackedEntry[];
  payloadKey: string;
  compression: Compression | undefined;
  unpacks: boolean;
  /** Whether it makes the unpacked folder its working folder. */
  chdir: boolean;
  /** Whether the program may start other processes. */
  spawns: boolean;
  nodeOptions: string[];
  /** The flags of its Node whose value may be a word of its own. */
  valueFlags: string[];
}

export type ReadPacked = (file: PackedFile) => Buffer;

/** A main module that runs from memory reads its companions, such as `.cache`, through this. */
export type MainModule = NodeJS.Module & { readCompanion?: (suffix: string) => Buffer };

/** A command line, read as Node would read it. */
export interface NodeCommand {
  flags: string[];
  /** The flags that NODE_OPTIONS can carry, and the others. */
  portable: string[];
  others: string[];
  code?: string;
  prints: boolean;
  operands: string[];
}

export interface Children {
  parse(args: string[]): NodeCommand;
  /** Set when a copy of this executable started this one, with the flags applied already. */
  parent: { asNode: boolean } | undefined;
  /** Makes the copies that the program starts through `process.execPath` stand in for Node. */
  adopt(): void;
  /** Runs this command line again in a Node that has `flags`, and ends as that ends. */
  relaunch(flags: string[]): void;
}
