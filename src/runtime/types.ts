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

/** A chunk's code. Its first step links it, and its second runs it. */
export type ChunkSteps = Generator | AsyncGenerator;

/** The state of a chunk of ES modules. */
export interface ChunkRecord {
  steps: ChunkSteps;
  failure?: { error: unknown };
  /** Once it has started: the lowest position on the stack that its imports lead back to. */
  lowest?: number;
  /** Once its whole cycle has started: the first of that cycle. */
  root?: ChunkRecord;

  /** The rest is only for a chunk that may wait. These run first, and it goes on when they finish. */
  imports?: number[];
  /** The late external that it stands for. */
  external?: string | number;
  hasAwait: boolean;
  /** While it waits, its place among those that do, from 1. Otherwise 0 or absent. */
  order: number;
  /** How many chunks it waits for, and those that wait for it. */
  pending: number;
  parents: ChunkRecord[];
  finished?: Promise<void>;
  wake?(): void;
}

/** Loads bundled modules by their ids. The first members are always there; the other parts add the rest where needed. */
export interface Linker {
  host: Host;
  wrappers: Map<number, Wrapper>;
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

  /** Links a chunk and all that it imports, and gives what other chunks read of it. */
  link(id: number): unknown;
  /** Takes a chunk's first step. */
  begin(
    id: number,
    body: () => ChunkSteps,
    imports?: number[],
    external?: string | number,
  ): ReturnType<ChunkSteps["next"]>;
  declare(...chunk: Parameters<Linker["begin"]>): void;
  exported: Record<number, unknown>;
  records: Record<number, ChunkRecord>;
  /** Starts a linked chunk, unless it has been started. */
  evaluate(id: number): ChunkRecord;
  execute(record: ChunkRecord): unknown;
  /** Links and runs a chunk that may wait, to its end. */
  settle(id: number, isDynamic?: boolean): Promise<void>;

  /** The ES modules that can be loaded on demand. */
  roots: ModuleTables["modules"];
  namespaces: Record<number, Namespace>;
  externals: Record<string, Namespace>;
  /** The namespace of a name that is left to Node, or of a module that is, by its id. */
  external(specifier: string | number): Namespace;
  /** Adds the member "module.exports", if this Node has it. */
  withWholeExports<Member>(members: Record<string, Member>, whole: Member): Record<string, Member>;
  /** One named export of a CommonJS module. Node too ignores a getter that throws. */
  copy(exports: unknown, name: string): unknown;
  namespace(id: number): Namespace;
  namespaceOf(members: PropertyDescriptorMap): Namespace;
  import(owner: number, request: unknown, options?: object): Promise<Namespace>;
  /** The id under which a module runs for a specifier that may have a query. */
  instanceOf(id: number, specifier: string): number;
  /** `import.meta` for the instance that is being linked. */
  instanceMeta(id: number): object;
  /** Throws where Node could not link a module. */
  checkLinks?(id: number): void;
  /** The options with which Node is asked to import a name or an id. */
  optionsFor(key: string | number): object | undefined;

  loadFile(id: number): ReturnType<NodeJS.Require>;
  /** Has Node import a name or an id before the bundled modules that import it run, if it must. */
  importAhead(key: string | number, isDynamic?: boolean): Promise<void>;
  /** Loads an external at its place in the order. Gives a promise only if that has to wait. */
  loadLate(key: string | number): Promise<unknown> | undefined;
  /** Where `loadLate` cannot be used, runs a linked chunk and its imports with real `import`s of the late externals. */
  approach?(id: number, isDynamic?: boolean): Promise<unknown> | undefined;
  /** `import.meta.resolve`, where an ES module has started the bundle. */
  resolve?(name: string): string;
  isPreloaded: boolean;
  specifiers?: FileTables["specifiers"];

  compile(file: string, runtimeName: string, text: string, hidesImport?: boolean): Wrapper;
  /** Calls `Function` or `eval` as if from a module's own file. */
  evaluateAt(id: number, evaluator: string, ...texts: unknown[]): unknown;
  /** The global variables, of which one that does not exist throws. */
  globals: object;
  /** `Buffer` and the parsers of `url`, as a dependency calls them. */
  deprecated: Record<string, unknown>;
}

export interface PlaceTables {
  /** Each module's or file's path from the bundle's folder, or "" for the bundle itself, whatever it is renamed to. */
  places: Record<number, string>;
  /** By module, the names that it may ask for at run time, as `require:name` or `import:name`. Module 0 stands for all. */
  names: Record<number, Record<string, number> | undefined>;
}

/** Whether a module or its imports wait at top level. Of a late external only a run can tell. */
export type Waiting = "waits" | "may wait" | "";

export interface ModuleTables {
  /** The ES modules that can be loaded on demand: how each waits, and the externals that it imports. */
  modules: Record<number, [waiting: Waiting, ...externals: (string | number)[]] | undefined>;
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

/** About the externals and the carried modules that load at their place in the order. */
export interface LateTables {
  /** The ids of those that are known to wait at top level. */
  waiting: (string | number)[];
  /** Those that may be ES modules. */
  esModules: (string | number)[];
  hasHooks: boolean;
}
