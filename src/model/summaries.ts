/** Where a module's wrapper, or an ES module's piece, lies in a bundle, in bytes. */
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

/** The text that reads an import, how many members that stands for, and the name it asked for. */
export type StoredReference = [text: string, depth: number, firstChoice: string];

/** What the plan has decided about an ES module. */
export interface StoredPiece {
  /** A hash of all that the plan has taken from its top level. */
  outline: string;
  before: string;
  /** In the order of their first use. */
  helpers: string[];
  /** Positions among the parts that declare something, in the order that they were kept. */
  kept: number[];
  keptBeforeEffects: number;
  renamed: [name: string, inOutput: string][];
  /** The imports that are namespaces. */
  namespaces: string[];
  references: [key: string, reference: StoredReference][];
  isRepeatable?: boolean;
}

/** What the stored pieces of one bundle share. */
export interface StoredPlan {
  standsAlone: boolean;
  hasExternals: boolean;
  asked: { globals: string[]; innerNames: string[] };
}

/** What a build has decided about a module. */
export interface StoredModule {
  file: string;
  id: number;
  /** The names of its flags that are set. */
  flags: string;
  /** In the order of its loads. Only for a module with a span. */
  targets?: StoredTarget[];
  span?: Span;
  /** Only for an ES module with a span. */
  piece?: StoredPiece;
}

export interface StoredBundle {
  /** Its name in the output. */
  name: string;
  /** The variable that holds the runtime. */
  runtime: string;
  modules: StoredModule[];
  /** Only if some module has a piece. */
  plan?: StoredPlan;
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
