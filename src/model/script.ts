/** Code, with the JSON of its source map when the build makes one. */
export interface Script {
  code: string;
  map?: string;
  /**
   * The same code in pieces. They are encoded faster than one long string, which V8 would first
   * have to copy.
   */
  parts?: Part[];
  /** Set on a module's wrapper or piece that a later build can replace in the finished bundle. */
  wraps?: Wrapped;
}

/** A wrapper stays one part, so that its place in the output is known. */
export type Part = string | Script;

export interface Wrapped {
  id: number;
  /** The globals that it uses, where the minifier has kept the code around it off them. */
  globals?: string[];
  /** A hash of all that it was made from, by which a later build finds it again. */
  key?: string;
  /** Set if it comes from a minified output. Minifying it a second time would change it. */
  minified?: { code: string; globals?: string[] };
}

/** In a bundle that will be minified, these comments enclose each CommonJS wrapper. */
export const WRAPPER_START = "/*<nodecc-wrapper>*/";
export const WRAPPER_END = "/*</nodecc-wrapper>*/";

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/**
 * Stands in edits for the variable that holds the bundle's runtime, whose name is chosen per build.
 */
export const RUNTIME = "\0runtime";

export type SourceType = "commonjs" | "module";
