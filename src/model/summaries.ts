/** Where a module's wrapper lies in a bundle, in bytes. */
export interface Span {
  start: number;
  end: number;
  /** The globals that the wrapper uses, where the minifier has kept the code around it off them. */
  globals?: string[];
  /** A hash of all that it was made from. */
  key?: string;
}

/** The wrappers in an earlier build's output, which are minified if that was. */
export interface EarlierWrappers {
  take(key: string): { code: string; globals?: string[] } | undefined;
  /** The keys of those that were given. */
  readonly taken: ReadonlySet<string>;
}

/** An argument of a question. `null` stands for the disk. */
export type StoredArgument = string | number | { pattern: string; flags: string } | null;

/** All that a build has learnt from one module's text. */
export interface StoredSummary {
  /** Positions in `Summaries.questions`, in the order that they were asked. */
  questions: number[];
  /** The queries are such positions too. */
  tree: { queries: number[]; readLists: number[] } | undefined;
  hash: string;
}

/** What a literal load leads to. A number is a position among the bundle's modules. */
export type StoredTarget = number | { kind: "external"; name: string } | { kind: "missing" } | null;

/** What a build has decided about a module. */
export interface StoredModule {
  file: string;
  id: number;
  /** The names of its flags that are set. */
  flags: string;
  /** In the order of its loads. Only for a module with a span. */
  targets?: StoredTarget[];
  span?: Span;
}

export interface StoredBundle {
  /** Its name in the output. */
  name: string;
  /** The variable that holds the runtime. */
  runtime: string;
  modules: StoredModule[];
}

/** What a later build needs to replace an edited module in this one's output. JSON can hold it. */
export interface Summaries {
  arguments: StoredArgument[];
  /** Each one's name, and the positions of its arguments. */
  questions: [name: string, ...args: number[]][];
  /** By file, and only for the modules that can be replaced. */
  modules: Record<string, StoredSummary>;
  bundles: StoredBundle[];
  /**
   * The files that each round of the type check started from, and a hash of what it read and made.
   */
  typeCheck: { roots: string[][]; hash: string };
  typeScriptIsEsm: boolean;
}
