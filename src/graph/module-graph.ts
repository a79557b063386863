import path from "node:path";
import type { Reason } from "../model/build.js";
import type { Entry } from "../model/options.js";
import type { StaticImport } from "../parse/module-info.js";
import type { Package } from "../resolve/packages.js";
import type { ImportKind } from "../resolve/resolution.js";
import { isScript, isWasm, needsCompiling } from "../util/file-types.js";
import { type Loader, loaderFor, withoutType, withType } from "../util/loaders.js";
import { isBare, isRelative, relativeName } from "../util/paths.js";
import type { BuildContext } from "./context.js";
import { readData, withheldData } from "./data.js";
import type { DefinedSources } from "./defined-sources.js";
import { DevelopmentTools } from "./development.js";
import { ExportIndex } from "./exports.js";
import { type Importer, Module, resolvedAs, type Source, type Target } from "./module.js";
import { SideEffects } from "./side-effects.js";
import { expectSource, readSource, readWasmModule } from "./source.js";
import { eagerModulesOf } from "./start-modules.js";

type Demand = readonly string[] | "all";

const ID_RANGE = 99_999;

/** Says which modules stay out of the bundle, though a literal name leads to them. */
export interface BundleFilter {
  /** The package is for some other platform, so Node is left to look for its name. */
  leavesOut(owner: Package, from: Module): boolean;
  /** The package ships with all its files and dependencies, so its modules need not be read. */
  shipsWhole(owner: Package): boolean;
  /** The file must stay behind, so that Node looks for it beside the output. */
  withholds(file: string): boolean;
  /** The same for a file that is loaded as data, perhaps through a link of another `name`. */
  withholdsData(file: string, name: string): boolean;
}

/** The graph as rules and later stages see it. */
export type ReadonlyGraph = Omit<
  ModuleGraph,
  "addLoadable" | "update" | "addName" | "settle" | "dropLeftToNode" | "markEager"
>;

/** The modules that one entry reaches by literal names, and those that later stages add. */
export class ModuleGraph {
  readonly entry: Module;
  readonly modules = new Map<string, Module>();
  /** In the order that they joined the bundle. */
  readonly bundled: Module[] = [];
  readonly exports = new ExportIndex((from, specifier, importKind) =>
    this.targetOf(from, specifier, importKind),
  );
  readonly missing: Importer[] = [];
  /** Names that any computed load may ask for. */
  readonly sharedNames = new Map<string, Module>();
  /** The literal loads that the filter has kept out of the bundle. */
  readonly leftOut: { importer: Importer; owner: Package }[] = [];
  readonly withheld: { importer: Importer; file: string }[] = [];
  readonly developmentTools: DevelopmentTools;
  /** The exports that are asked for, of the modules that pass some on. */
  readonly #demands = new Map<Module, Set<string> | "all">();
  readonly #copied = new Set<Module>();
  readonly #importedWasm = new Set<string>();
  /** By each file that is loaded as data, the link through which a secret was named. */
  readonly #secretLinks = new Map<string, string>();
  /** By their base names, the first files that were withheld. */
  readonly #firstWithheld = new Map<string, string>();
  readonly #ids = new Set<number>([0]);
  readonly #queue: [Module, Demand][] = [];
  readonly #sideEffects: SideEffects;
  readonly #defined: DefinedSources | undefined;

  constructor(
    readonly context: BuildContext,
    private readonly input: Entry,
    private readonly filter: BundleFilter,
  ) {
    this.#defined = Object.keys(context.options.define).length ? this.#definedSources() : undefined;
    this.developmentTools = new DevelopmentTools(context.options);
    this.entry = this.moduleAt(input.file);
    this.#sideEffects = new SideEffects(context, this.entry, this.targetOf.bind(this));
  }

  /** Whether the target of an import need not run while none of its exports is used. */
  maySkip(importer: Module, statement: StaticImport): boolean {
    return this.#sideEffects.maySkip(importer, statement);
  }

  moduleAt(file: string): Module {
    let module = this.modules.get(file);
    if (!module) {
      const loader = loaderFor(file, this.context.options.loaders);
      if (loader) return this.#dataAt(file, loader);
      const read = (): Source =>
        this.#importedWasm.has(file)
          ? readWasmModule(this.context, file)
          : (this.#defined?.of(file) ?? this.#read(file));
      this.modules.set(
        file,
        (module = new Module(this.#idFor(file), file, this.context.packages.of(file), read)),
      );
    }
    return module;
  }

  #dataAt(file: string, loader: Loader): Module {
    const { options, packages } = this.context;
    const key = loader === loaderFor(file, options.loaders) ? file : withType(file, loader);
    if (!this.modules.has(key)) {
      const read = (): Source => this.#readData(file, loader);
      this.modules.set(key, new Module(this.#idFor(key), file, packages.of(file), read, loader));
    }
    return this.modules.get(key)!;
  }

  #readData(file: string, loader: Loader): Source {
    const name = this.#secretLinks.get(file) ?? file;
    if (!this.filter.withholdsData(file, name)) return readData(this.context, file, loader);
    return withheldData(this.#nameOfWithheld(name), loader);
  }

  #definedSources(): DefinedSources {
    const { DefinedSources } =
      require("./defined-sources.js") as typeof import("./defined-sources.js");
    const { locator, packages } = this.context;
    return new DefinedSources(this.context, {
      read: (file) => this.#read(file),
      textOf: (file) => this.#textOf(file),
      scriptAt: (from, specifier, importKind) => {
        const found = locator.locate(from, specifier, importKind);
        if (found.kind !== "file" || !(isScript(found.file) || needsCompiling(found.file)))
          return undefined;
        return this.filter.shipsWhole(packages.of(found.file)) ? undefined : found.file;
      },
    });
  }

  #textOf(file: string): string | undefined {
    return file === this.input.file ? this.input.text : undefined;
  }

  #read(file: string): Source {
    const { sources } = this.context;
    const text = this.#textOf(file);
    if (!sources || text !== undefined) return readSource(this.context, file, text);
    if (!sources.has(file)) sources.set(file, readSource(this.context, file));
    return sources.get(file)!;
  }

  /** Ids come from paths within the project, so an edit changes little of a committed output. */
  #idFor(file: string): number {
    const name = relativeName(this.context.options.projectRoot, file);
    let hash = 0x811c9dc5;
    for (let at = name.lastIndexOf("/node_modules/") + 1; at < name.length; at++)
      hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
    let id = (hash >>> 0) % ID_RANGE;
    while (this.#ids.has(id)) id++;
    this.#ids.add(id);
    return id;
  }

  targetOf(from: Module, specifier: string, importKind: ImportKind, folder?: string): Target {
    const destination = this.context.locator.locate(from.file, specifier, importKind, folder);
    if (destination.kind === "data") {
      const module = this.#dataAt(destination.file, destination.loader);
      return this.#dataTarget(module, from, withoutType(specifier), folder);
    }
    if (destination.kind !== "file") return destination;
    if (importKind === "import" && isWasm(destination.file))
      this.#importedWasm.add(destination.file);
    const module = this.moduleAt(destination.file);
    if (module.loader) return this.#dataTarget(module, from, specifier, folder);
    if (
      module.owner === from.owner ||
      !isBare(specifier) ||
      !this.filter.leavesOut(module.owner, from)
    )
      return { kind: "module", module };
    return { kind: "external", name: specifier, leftOut: module.owner };
  }

  /** A module's file is a real path, so only its specifier tells that `.env` links to it. */
  #dataTarget(module: Module, from: Module, specifier: string, folder?: string): Target {
    const named = path.resolve(folder ?? path.dirname(from.file), specifier);
    const isLink = isRelative(specifier) && named !== module.file;
    if (isLink && this.filter.withholdsData(module.file, named))
      this.#secretLinks.set(module.file, named);
    return { kind: "module", module };
  }

  /** Every module whose code may run: those in the bundle, and the scripts that ship as files. */
  get running(): Module[] {
    return [...this.bundled, ...[...this.#copied].filter(({ bundled }) => !bundled)];
  }

  /** The literal loads of a module's file, which Node runs without `--define`. */
  loadsAsWritten(module: Module): Module["literalLoads"] {
    const { options } = this.context;
    if (!Object.keys(options.define).length) return module.literalLoads;
    const plain = { ...this.context, options: { ...options, define: {} }, caches: [] };
    const read = (): Source => readSource(plain, module.file);
    return new Module(module.id, module.file, module.owner, read).literalLoads;
  }

  /** The modules that a module's literal loads lead to, whether or not it is in the bundle. */
  loadedBy(from: Module): Module[] {
    if (from.bundled) return from.dependencies;
    return from.literalLoads.flatMap(({ specifier, importKind }) => {
      const target = this.targetOf(from, specifier, importKind);
      return target.kind === "module" ? target.module : [];
    });
  }

  update(module: Module, decisions: Partial<Module>): void {
    Object.assign(module, decisions);
    if (decisions.copiedAsFile) this.#copied.add(module);
  }

  /**
   * Lets a computed load in `from`, or without it in any module, find a module by a name. The first
   * one found stays.
   */
  addName(from: Module | undefined, name: string, module: Module): void {
    const names = from
      ? ((from.names as Map<string, Module> | undefined) ?? new Map())
      : this.sharedNames;
    if (!names.has(name)) names.set(name, module);
    if (from) this.update(from, { names });
  }

  /** Puts a module into the bundle, for the runtime to load by its id. */
  addLoadable(module: Module, reason: Reason, alwaysReached: boolean): void {
    this.update(module, { loadable: true });
    this.#add(module, "all", reason, alwaysReached);
  }

  #add(module: Module, demand: Demand, reason: Reason, alwaysReached: boolean): void {
    if (!module.reason.text) {
      this.update(module, { reason });
      if (!module.loader) expectSource(this.context, module.file);
    }
    if (alwaysReached && !module.alwaysReached) this.#markAlwaysReached(module);
    if (module !== this.entry && !module.loader && this.filter.shipsWhole(module.owner))
      this.update(module, { leftToNode: true, carried: true });
    else this.#queue.push([module, demand]);
  }

  /**
   * Takes the modules that Node loads out of the bundle. Until then they are in it, so that every
   * rule sees them.
   */
  dropLeftToNode(): void {
    const all = this.bundled.splice(0);
    for (const module of all) {
      if (module.leftToNode) this.update(module, { bundled: false });
      else this.bundled.push(module);
    }
  }

  markEager(): void {
    const eager = eagerModulesOf(this.entry, this.bundled, this.context.options);
    for (const module of eager) this.update(module, { isEager: true });
  }

  /**
   * A module, and those that its `import` statements lead to through any depth of other ES modules.
   */
  importClosureOf(start: Module): Set<Module> {
    const closure = new Set([start]);
    for (const module of closure) {
      for (const { specifier } of module.source.syntax?.imports ?? []) {
        const target = this.targetOf(module, specifier, "import");
        if (target.kind === "module") closure.add(target.module);
      }
    }
    return closure;
  }

  #markAlwaysReached(start: Module): void {
    const pending = [start];
    for (let module = pending.pop(); module; module = pending.pop()) {
      if (module.alwaysReached) continue;
      this.update(module, { alwaysReached: true });
      for (const dependency of module.dependencies) pending.push(dependency);
    }
  }

  /** Follows everything that has been added. */
  settle(): void {
    for (let next = 0; next < this.#queue.length; next++) {
      const [module, demand] = this.#queue[next];
      if (!module.bundled) this.#enter(module);
      if (module.source.syntax?.imports.some(({ forwards }) => forwards))
        this.#passDemandOn(module, demand);
    }
    this.#queue.length = 0;
  }

  #passDemandOn(module: Module, demand: Demand): void {
    const before = this.#demands.get(module) ?? new Set();
    if (before === "all") return;
    const fresh = demand === "all" ? demand : demand.filter((name) => !before.has(name));
    if (fresh !== "all") for (const name of fresh) before.add(name);
    this.#demands.set(module, fresh === "all" ? fresh : before);
    if (fresh.length)
      for (const statement of module.source.syntax!.imports)
        this.#forward(module, statement, fresh);
  }

  #enter(module: Module): void {
    const { requires, syntax, usesOwnPath, format } = module.source;
    this.bundled.push(module);
    this.update(module, {
      bundled: true,
      loadable: module.loadable || format !== "module",
      needsOutputPath: module.needsOutputPath || usesOwnPath || format === "file",
    });
    for (const load of requires) this.#link({ module, load, importKind: "require" }, load, "all");
    for (const statement of syntax?.imports ?? []) {
      // A re-export from a package without side effects is followed only once something asks for
      // its names.
      if (!statement.forwards || !this.maySkip(module, statement))
        this.#link({ module, load: statement, importKind: "import" }, statement, statement.names);
    }
    for (const load of syntax?.dynamicImports ?? []) {
      if (load.literal)
        this.#link({ module, load: load.literal, importKind: "import()" }, load, "all");
      else this.update(module, { needsOutputPath: true });
    }
  }

  #link(importer: Importer, key: Parameters<Module["targets"]["get"]>[0], demand: Demand): void {
    const { module, importKind } = importer;
    const target = module.targets.get(key) ?? this.#connect(importer);
    module.targets.set(key, target);
    if (target.kind !== "module") return;
    if (importKind !== "import") this.update(target.module, { loadable: true });
    const reason = {
      text: importKind === "require" ? "is required by" : "is imported by",
      by: module.file,
    };
    this.#add(target.module, demand, reason, module.alwaysReached);
  }

  /** Finds the target of a literal load, and notes the load where it belongs. */
  #connect(importer: Importer): Target {
    const { module, load, importKind } = importer;
    const target = this.targetOf(module, load.specifier, resolvedAs(importer));
    if (target.kind === "missing") {
      this.missing.push(importer);
      // What Node must look for, it looks for from the module's own folder.
      if (importKind !== "import" && !isBare(load.specifier))
        this.update(module, { needsOutputPath: true });
    } else if (target.kind === "external") {
      if (target.leftOut) this.leftOut.push({ importer, owner: target.leftOut });
    } else if (!target.module.loader && this.filter.withholds(target.module.file)) {
      this.withheld.push({ importer, file: target.module.file });
      return { kind: "external", name: this.#nameOfWithheld(target.module.file) };
    } else if (this.#isForDevelopment(importer, target.module.owner)) {
      return { kind: "external", name: load.specifier };
    } else target.module.importers.push(importer);
    return target;
  }

  #isForDevelopment(importer: Importer, owner: Package): boolean {
    if (!isBare(importer.load.specifier) || this.filter.shipsWhole(owner)) return false;
    return this.developmentTools.leavesOut(importer, owner);
  }

  /**
   * Node looks for it beside the script. A second file of the same name keeps its folders, so that
   * it is not taken for the first.
   */
  #nameOfWithheld(file: string): string {
    const name = path.basename(file);
    if (!this.#firstWithheld.has(name)) this.#firstWithheld.set(name, file);
    const isFirst = this.#firstWithheld.get(name) === file;
    return `./${isFirst ? name : relativeName(this.context.options.projectRoot, file)}`;
  }

  /** Passes the demand for some exports on through one `export … from` statement. */
  #forward(module: Module, statement: StaticImport, demand: Demand): void {
    const { forwards } = statement;
    if (!forwards) return;
    let wanted: Demand = demand;
    if (forwards !== "star") {
      const taken = (
        demand === "all" ? [...forwards.keys()] : demand.filter((name) => forwards.has(name))
      ).map((name) => forwards.get(name));
      wanted = taken.includes(undefined) ? "all" : (taken as string[]);
    } else if (demand !== "all") {
      const elsewhere = demand.filter(
        (name) => name !== "default" && !module.source.syntax!.exports.includes(name),
      );
      const target = elsewhere.length
        ? this.targetOf(module, statement.specifier, "import")
        : undefined;
      wanted = elsewhere.filter(
        (name) => target?.kind !== "module" || this.exports.mayHave(target.module, name),
      );
    }
    if (wanted.length)
      this.#link({ module, load: statement, importKind: "import" }, statement, wanted);
  }
}
