/**
 * Every bound on following values. Past one, an answer gains "unknown", or a path counts as handed
 * to code that cannot be seen. So a limit may ship more or bring a warning, but never drops a file
 * in silence.
 */
export const LIMITS = {
  /** The values of one expression. More are merged into what they start with. */
  alternatives: 256,
  /** The characters of one string. */
  textLength: 400,
  /** The turns of a loop that adds to a path. */
  loopTurns: 5,

  /** The expressions that wait for each other in one question. It protects the call stack. */
  depth: 120,
  /** The expressions that one question about the project's code may look at. */
  stepsInProject: 2000,
  /** The same in a dependency, where doubt only ships more of the package. */
  stepsInDependency: 600,
  /**
   * How many such questions a module is worth in all. A whole library in one file soon has had its
   * share.
   */
  questionsPerModule: 12,
  /** What is left to a question after that. */
  stepsWhenSpent: 60,

  /** The assignments to one variable. */
  variableWrites: 40,
  /** The assignments to a property that is matched by its name alone. */
  fieldWrites: 8,
  /** The reads of such a property. */
  fieldReads: 60,
  /** The calls of a function that are asked for an argument. */
  callers: 100,
  /**
   * The same, where some calls were seen to bring a path. Past it, only those and literals are
   * asked.
   */
  callersBesidePath: 8,
  /** The places that one function or object is followed to. */
  references: 300,

  /**
   * The places that paths are followed to in a dependency's module. In a library they would seem to
   * reach everything.
   */
  placesInDependency: 150,
  /** The same in a module of the project. */
  placesInProject: 5000,
  /** What each `__dirname`, or one of its kin, adds to those. */
  placesPerSource: 15,

  /** The characters of a module that is parsed only to look up an export. */
  moduleSize: 300_000,
  /** The modules of dependencies that are searched for the uses of an export. */
  importers: 60,
} as const;

/** Sizes, in characters or bytes, past which a rule takes a file for something else. */
export const SIZES = {
  /** A module that is a whole library in one file. Its own path seems to reach every helper. */
  library: 2 ** 20,
  /** Such a library has words for everything, so its strings name no target of a loader hook. */
  libraryOfWords: 2 ** 21,
  /** A module whose stack traces and paths need have nothing to do with each other. */
  stackReader: 100_000,
  /** A script that ships as a file, and is worth running from there to spare a second copy. */
  secondCopy: 64 * 1024,
  /** A file of settings that is searched for names. */
  settings: 256 * 1024,
  /** A template, schema or style sheet that is searched for the files that it includes. */
  template: 512 * 1024,
} as const;
