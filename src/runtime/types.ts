// The functions of this folder ship inside outputs as their own source text,
// so each may use only its parameters and JavaScript's globals.

export type Namespace = Record<string, unknown>;

/** What Node gives the file that holds the bundle. */
export interface Host {
  require: NodeJS.Require;
  import(specifier: string, options?: object): Promise<Namespace>;
  file: string;
  /** Absent in an ES module. */
  module?: NodeJS.Module;
}

export interface BundledModule {
  exports: unknown;
  require(request: string | number): unknown;
}

/** A CommonJS module's code, in a function that takes what Node's own wrapper does. */
export type Wrapper = (...values: unknown[]) => void;

/** The engine's own `require`, which runs ES modules. */
export interface EngineRequire {
  (engineId: number): unknown;
  /** These mark an object as a namespace, and define its members. */
  r(exports: object): void;
  d(exports: object, ...members: object[]): void;
}

export type EngineFactory = (
  module: { exports: unknown },
  exports: object,
  require: EngineRequire,
) => void;

/** Loads bundled modules by their ids. The first members are always there; the other parts add the rest where needed. */
export interface Linker {
  host: Host;
  wrappers: Map<number, Wrapper>;
  /** The engine's ids of the ES modules that can be loaded on demand. */
  engineIds: Record<number, number>;
  /** Modules that are not plain CommonJS, each with its own way to be required. */
  special: Record<number, ((parent?: BundledModule) => unknown) | undefined>;
  /** Takes a list of each CommonJS module's id, followed by its wrapper. */
  define(list: (number | Wrapper)[]): void;
  load(request: string | number, parent?: BundledModule): unknown;
  /** Runs a CommonJS module's code in a module object that Node made. */
  adopt(id: number, module: BundledModule): void;
  run(
    id: number,
    module: BundledModule,
    require: BundledModule["require"],
    file?: string,
    folder?: string,
  ): void;

  fileOf(id: number): string;
  find(owner: number, from: string, request: string, how: string): number | undefined;
  createRequire(owner: number, from: string | URL, parent?: BundledModule): NodeJS.Require;
  meta(id: number): object;
  /** Sets `import.meta.main`, where this Node has it. */
  markMain(id: number): void;
  claimMain(id: number, pointArgv: boolean, asCommonJs: boolean): void;

  engine: EngineRequire;
  link(engine: EngineRequire, engineIds: Record<number, number>): void;
  externals: Record<string, Namespace>;
  /** The namespace of a name that is left to Node, or of a module that is, by its id. */
  external(specifier: string | number): Namespace;
  /** One named export of a CommonJS module. Node too ignores a getter that throws. */
  copy(exports: unknown, name: string): unknown;
  namespace(id: number): Namespace;
  import(owner: number, request: unknown, options?: object): Promise<Namespace>;
  prepare(factories: Record<string, EngineFactory>): void;
  /** Throws where Node could not link a module. */
  checkLinks?(id: number): void;
  /** The options with which Node is asked to import a name or an id. */
  optionsFor(key: string | number): object | undefined;

  loadFile(id: number): ReturnType<NodeJS.Require>;
  importAhead(id: number, isDynamic?: boolean): Promise<void>;
  specifiers?: FileTables["specifiers"];

  compile(file: string, runtimeName: string, text: string, hidesImport?: boolean): Wrapper;
  /** Calls `Function` or `eval` as if from a module's own file. */
  evaluateAt(id: number, evaluator: string, ...texts: unknown[]): unknown;
  /** The global variables, of which one that does not exist throws. */
  globals: object;
}

export interface PlaceTables {
  /** Each module's or file's path from the bundle's folder, or "" for the bundle itself, whatever it is renamed to. */
  places: Record<number, string>;
  /** By module, the names that it may ask for at run time, as `require:name` or `import:name`. Module 0 stands for all. */
  names: Record<number, Record<string, number> | undefined>;
}

export interface ModuleTables {
  /** The ES modules that can be loaded on demand: whether each waits at top level, and the externals that it imports. */
  modules: Record<number, [isAsync: number, ...externals: (string | number)[]] | undefined>;
  /** The named exports of the CommonJS modules that `import()` can reach, and null for JSON. */
  exports: Record<number, string[] | null | undefined>;
  /** The import attributes of what is left to Node, by its name or id. */
  attributes: Record<string | number, Record<string, string> | undefined>;
}

/**
 * Names that an `import` statement takes from a module which may lack them. `from` is a name that is left to Node, the
 * id of a CommonJS module, or null for an ES module that is known to lack them.
 */
export type Binding = [specifier: string, from: string | number | null, ...names: string[]];

/** About the modules that ES modules import, and that Node loads from their own files. */
export interface FileTables {
  /** The names by which the bundle's file can import them. */
  specifiers: Record<number, string | undefined>;
  /** "waits" is an ES module that `require` cannot stand in for. CommonJS has no entry. */
  kinds: Record<number, "module" | "waits" | undefined>;
  /** The program registers hooks for `import`. */
  hasHooks: boolean;
}
