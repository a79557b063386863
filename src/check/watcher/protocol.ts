// The watcher runs inside the program, in each of its threads and Node processes, and decides
// nothing. It tells the check what the program is about to look up, and waits while the check
// copies that from the sources, if need be.

export interface WatcherSettings {
  /** The script that starts the watcher. */
  preload: string;
  /** The folder that holds the copy of the output, and all that may be copied beside it. */
  sandbox: string;
  /** The top of that copy. */
  top: string;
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

/** The answer about a path that the program may mean in another way the next time. */
export const ASK_AGAIN = "again";

/** A line and a column count from 1. */
export interface Frame {
  file: string;
  line: number;
  column: number;
}

/**
 * "probe" asks only whether something exists, "walk" lists at every depth, and "make" creates the
 * folders above too. "open" is for a database: a file or a folder, which is made if it is absent.
 */
export type PathUse =
  | "probe"
  | "read"
  | "open"
  | "start"
  | "list"
  | "walk"
  | "write"
  | "make"
  | "remove";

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
  from?: string;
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

/** The program has made a path with `path.join` or `path.resolve`. */
export interface JoinNotice {
  type: "join";
  path: string;
  /** Which argument it starts with, unless it starts `from` the working folder. */
  argument: number;
  from?: string;
}

/** The program changes its working folder, or gives a child one. */
export interface ChdirNotice {
  type: "chdir";
  path: string;
  from?: string;
  isForChild: boolean;
}

export interface ProgramNotice {
  type: "program";
  /** The program and its arguments. */
  command: string[];
  /** Its working folder and its PATH. */
  folder: string;
  searchPath?: string;
}

/** A value that was thrown. */
export interface Thrown {
  /** Such as `TypeError: x is not a function`. */
  text: string;
  /** Its stack trace as it is printed, and then those of its causes. */
  stack: string;
}

export interface ErrorNotice extends Thrown {
  type: "error";
  /** Otherwise the program has only printed it. */
  isUncaught: boolean;
}

/** A Lambda handler has been called with the next event. */
export interface InvocationNotice {
  type: "invocation";
  response?: unknown;
  error?: Thrown;
  takesCallback: boolean;
}

/** What the stand-in for Lambda's runtime is to do. */
export interface LambdaJob {
  file: string;
  isEsm: boolean;
  /** The export, such as `handler` or `api.get`. */
  handler: string;
  events: unknown[];
  /** For each event, in seconds. */
  timeout: number;
}

export type Message =
  | PathLookup
  | GlobLookup
  | ModuleLookup
  | LibraryLookup
  | ImportNotice
  | JoinNotice
  | ChdirNotice
  | ProgramNotice
  | ErrorNotice
  | InvocationNotice
  /** The program has asked for its working folder, used its standard input, or opened a port. */
  | { type: "cwd" | "stdin" | "listening" };

/** Where a message comes from. */
export interface Sender {
  frames: Frame[];
  pid: number;
}

export type Question = Message & Sender & { id?: string };
