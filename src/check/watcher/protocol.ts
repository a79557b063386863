// The watcher runs inside the program, in each of its threads and Node processes, and decides
// nothing. It tells the check what the program is about to look up, and waits while the check
// copies that from the sources, if need be.

export interface WatcherSettings {
  /** The script that starts the watcher. */
  preload: string;
  /** The folder that holds the copy of the output, and all that may be copied beside it. */
  sandbox: string;
  /** The folder for questions and answers. */
  mailbox: string;
}

/**
 * In the mailbox: a question in each line. An answer is a file that has the question's `id` for its
 * name.
 */
export const QUESTIONS = "questions";
/** In the mailbox: the paths of the output's files, about which nobody need ask. */
export const SHIPPED = "shipped.json";

/** A line and a column count from 1. */
export interface Frame {
  file: string;
  line: number;
  column: number;
}

/**
 * "probe" asks only whether something exists, "walk" lists at every depth, and "make" creates the
 * folders above too.
 */
export type PathUse = "probe" | "read" | "start" | "list" | "walk" | "write" | "make" | "remove";

export interface PathLookup {
  type: "path";
  use: PathUse;
  path: string;
  /** The working folder, if the program gave a relative path. */
  from?: string;
}

export interface GlobLookup {
  type: "glob";
  folder: string;
  pattern: string;
}

/** Its answer is the file to load, or nothing to leave it to Node. */
export interface ModuleLookup {
  type: "module";
  importKind: "require" | "import";
  specifier: string;
  /** The URL that `specifier` is the path of. */
  asWritten?: string;
  /** The folders that the name is looked up from. */
  folders: string[];
  parent?: string;
  /** No load follows, as with `require.resolve`. */
  onlyResolves?: boolean;
  /** The file that Node found by itself. */
  found?: string;
}

/** Its answer is the library's file. */
export interface LibraryLookup {
  type: "library";
  addon: string;
  name: string;
}

/** Names the caller of an `import()` that another thread will resolve. */
export interface ImportNotice {
  type: "import";
  specifier: string;
}

export type Message =
  | PathLookup
  | GlobLookup
  | ModuleLookup
  | LibraryLookup
  | ImportNotice
  | { type: "listening" };

export type Question = Message & { id?: string; frames: Frame[] };
