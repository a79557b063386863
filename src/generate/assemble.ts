import type { Program } from "../assets/program.js";
import { surround } from "../edit/script.js";
import { computesImport, type Module } from "../graph/module.js";
import type { ScriptLayout } from "../layout/layout.js";
import type { Bundle } from "../link/bundle.js";
import { lower } from "../link/lower.js";
import type { Script } from "../model/script.js";
import { addCompile } from "../runtime/compile.js";
import { addDeprecatedCalls } from "../runtime/deprecated.js";
import { addDeclarations, addEvaluation, addWaiting } from "../runtime/evaluation.js";
import { addFiles, addSourceExtensions, findPreloads } from "../runtime/files.js";
import { addInstances } from "../runtime/instances.js";
import { addLateExternals } from "../runtime/late-externals.js";
import { createLinker } from "../runtime/linker.js";
import {
  addBuiltinSync,
  addGlobals,
  addImportCalls,
  addLinkChecks,
  addModules,
  addRequiredModules,
} from "../runtime/modules.js";
import { openExports } from "../runtime/open-exports.js";
import { addMainClaim, addPlaces } from "../runtime/places.js";
import { shareLinker } from "../runtime/share.js";
import type {
  FileTables,
  LateTables,
  ModuleTables,
  PlaceTables,
  Waiting,
} from "../runtime/types.js";
import { needsCompiling } from "../util/file-types.js";
import { literal } from "../util/text.js";
import { CACHED_HOST, HOST_LOADERS } from "./code-cache.js";
import type { EntryOutput } from "./entry-output.js";
import { esmExports, esmImports, type ModuleInterface } from "./facades.js";
import { fileTablesOf, sourceExtensionsOf } from "./file-tables.js";
import { linkChecksOf } from "./link-checks.js";

/** Puts the runtime around the linked modules. Only the parts that the program needs go in. */
export class Assembly {
  readonly #late: (string | number)[];
  readonly #loadable: Module[];
  readonly #files: FileTables | undefined;

  constructor(
    private readonly program: Program,
    private readonly layout: ScriptLayout,
    private readonly output: EntryOutput,
    private readonly bundle: Bundle,
    private readonly linked: Script,
  ) {
    this.#late = [...bundle.plan.lateExternals].map(({ key }) => key);
    this.#loadable = program.graph.bundled.filter(
      ({ loadable, source }) => loadable && source.format !== "file",
    );
    this.#files = fileTablesOf(program);
  }

  interfaceOf(module: Module): ModuleInterface {
    const { graph } = this.program;
    const { plan } = this.bundle;
    const live = plan.liveModuleOf(module);
    const { names, externals: stars } = graph.exports.of(module);
    const ambiguous = new Set(live ? plan.namespaceOf(live).ambiguous : []);
    const { externals, files, attributes } = this.#externalsOf(module);
    // A file that waits cannot be required, and one in a cycle would wait for itself. So a facade
    // waits only if it must.
    const isStarted =
      module === graph.entry || (!module.owner.installed && !module.importers.length);
    const awaited = files.filter((id) =>
      isStarted ? !this.#late.includes(id) : this.#files!.kinds[id] === "waits",
    );
    // One that the bundle imports may be a worker's script too.
    const isOnlyInBundle =
      !module.owner.installed && module.importers.every((each) => each.module.bundled);
    const late = externals.filter(
      (name) => (isStarted || isOnlyInBundle) && this.#late.includes(name),
    );
    return {
      module,
      exports: [...names].filter((name) => !ambiguous.has(name)),
      stars,
      externals: externals.filter((name) => !late.includes(name)),
      late,
      files: awaited,
      attributes,
      waits: plan.waits(live),
      mayWait: isStarted || late.length ? plan.mayWait(live) : plan.waits(live),
    };
  }

  #externalsOf(module: Module): Pick<ModuleInterface, "externals" | "files" | "attributes"> {
    const all = this.bundle.plan.externalsOf(module);
    const keys = all.map(({ key }) => key);
    // Other bundlers let JSON be imported without the attribute that Node asks for.
    const attributes = all.flatMap(({ key, module: carried, attributes: given }) => {
      const isJson = String(carried?.file ?? key).endsWith(".json");
      return given || isJson ? [[key, given ?? { type: "json" }]] : [];
    });
    return {
      externals: keys.filter((key) => typeof key === "string"),
      files: keys.filter((key) => typeof key === "number"),
      attributes: Object.fromEntries(attributes),
    };
  }

  #waitingOf(module: Module): Waiting {
    const { plan } = this.bundle;
    const live = plan.liveModuleOf(module);
    if (plan.waits(live)) return "waits";
    return plan.mayWait(live) ? "may wait" : "";
  }

  /**
   * The call that tells the runtime that the entry is the main module, where it would not seem so
   * otherwise.
   */
  mainClaim(runtime: string): string {
    const { entry } = this.program.graph;
    const { pointsArgv, claimsMain, isEsm } = this.output;
    return claimsMain
      ? `${runtime}.claimMain(${entry.id}, ${pointsArgv}, ${isEsm && entry.source.format !== "module"});`
      : "";
  }

  /** The file that holds the modules. */
  script(): Script {
    const { runtime } = this.bundle;
    const { entry } = this.program.graph;
    const { isEsm, isSplit } = this.output;
    if (this.bundle.plan.standsAlone) return this.linked;
    if (isEsm && !isSplit) {
      const moduleInterface = this.interfaceOf(entry);
      const imports = `import { createRequire as ${runtime}_createRequire } from "node:module";\nimport { fileURLToPath as ${runtime}_path } from "node:url";\n${esmImports(moduleInterface, runtime)}`;
      const host = `{ require: ${runtime}_createRequire(import.meta.url), file: ${runtime}_path(import.meta.url), ${HOST_LOADERS} }`;
      return surround(
        imports + this.#runtime(host),
        this.linked,
        `\n${esmExports(moduleInterface, runtime, this.mainClaim(runtime))}`,
      );
    }
    const { v8cache, isSnapshot } = this.program.context.options;
    const loaders = v8cache || isSnapshot ? `...${CACHED_HOST}` : HOST_LOADERS;
    const host = `{ require, module, file: __filename${this.#usesModules ? `, ${loaders}` : ""} }`;
    // Not even a direct `eval` in an ES module may see the values that Node gives this file.
    const [open, close] = this.bundle.chunks.length
      ? ["(function (exports, require, module, __filename, __dirname) {\n", "\n})();"]
      : ["", ""];
    const start =
      entry.source.format !== "module" && entry.source.format !== "file"
        ? `${runtime}.adopt(${entry.id}, module);${this.#opensExports ? `\n${this.#lowered(`(${openExports})(module);`)}` : ""}`
        : this.#startEsModule(entry);
    const share = this.#lowered(`var ${runtime}_isAskedFor = (${shareLinker})(${runtime});`);
    const run = isSplit
      ? share
      : this.output.facades.size
        ? `${share}\nif (!${runtime}_isAskedFor) { ${this.mainClaim(runtime)}${start} }`
        : this.mainClaim(runtime) + start;
    return surround(this.#runtime(host) + open, this.linked, `${close}\n${run}\n`);
  }

  get #opensExports(): boolean {
    const { entry, exports } = this.program.graph;
    return (
      needsCompiling(entry.file) &&
      [...exports.of(entry).names].some((name) => !/^(?:default|__esModule)$/.test(name))
    );
  }

  #startEsModule(entry: Module): string {
    const { runtime } = this.bundle;
    if (this.#waitingOf(entry) === "waits")
      return `module.exports = ${runtime}.import(0, ${entry.id});`;
    const setsExports =
      entry.source.borrowedNames.includes("module") &&
      !this.program.graph.exports.of(entry).names.size;
    return `${setsExports ? "" : "module.exports = "}${runtime}.load(${entry.id});`;
  }

  get #usesModules(): boolean {
    const hasEsmFacade = [...this.output.facades].some(([file, module]) =>
      this.layout.isEsmFile(file, module),
    );
    return (
      this.output.isEsm ||
      hasEsmFacade ||
      this.program.graph.bundled.some(
        ({ source }) => source.format === "module" || source.syntax?.dynamicImports.length,
      )
    );
  }

  /** Only the script's own `export` statements lead into the bundle, and no facade. */
  get #isOneEsModule(): boolean {
    return this.output.isEsm && !this.output.isSplit;
  }

  get #mayCallImport(): boolean {
    const callsImport = ({ source }: Module): boolean =>
      Boolean(source.syntax?.dynamicImports.length);
    return (
      !this.#isOneEsModule || Boolean(this.#files) || this.program.graph.bundled.some(callsImport)
    );
  }

  /** A module that has a place may ask for any other by its name. */
  #mayRequireModule({ places }: PlaceTables): boolean {
    const isOpen = !this.#isOneEsModule || Object.keys(places).length > 0;
    const isRequired = ({ importers }: Module): boolean =>
      importers.some(({ importKind }) => importKind === "require");
    return this.#loadable.some(
      (module) => module.source.format === "module" && (isOpen || isRequired(module)),
    );
  }

  #runtime(host: string): string {
    const { runtime, texts, plan, options } = this.bundle;
    const places = this.#placeTables();
    const { extensions, switches } = sourceExtensionsOf(this.program);
    const hidesImports = this.program.graph.bundled.some(
      ({ source }) => source.hiddenImports.length > 0,
    );
    const checks = linkChecksOf(this.program, this.#loadable, this.#late);
    const parts = [
      `var ${runtime} = (${createLinker})(${host});`,
      Object.keys(places.places).length > 0 && `(${addPlaces})(${runtime}, ${literal(places)});`,
      this.output.claimsMain && `(${addMainClaim})(${runtime}, ${literal(this.output.script)});`,
      this.#usesModules && `(${addModules})(${runtime}, ${literal(this.#moduleTables())});`,
      this.#usesModules && this.#mayCallImport && `(${addImportCalls})(${runtime});`,
      this.#mayRequireModule(places) && `(${addRequiredModules})(${runtime});`,
      plan.chunks.length > 0 && `(${addEvaluation})(${runtime});`,
      plan.chunks.some(({ head }) => plan.mayWait(head)) && `(${addWaiting})(${runtime});`,
      plan.chunks.length > 0 && options.engine !== "webpack" && `(${addDeclarations})(${runtime});`,
      plan.repeatable.size > 0 &&
        `(${addInstances})(${runtime}, ${literal([...plan.repeatable].map(({ id }) => id))});`,
      checks &&
        `(${addLinkChecks})(${runtime}, ${literal(checks.bindings)}, ${literal(checks.byModule)});`,
      plan.syncsBuiltins && `(${addBuiltinSync})(${runtime});`,
      (this.#files || this.#late.length > 0) && `(${findPreloads})(${runtime});`,
      this.#late.length > 0 && `(${addLateExternals})(${runtime}, ${literal(this.#lateTables())});`,
      this.#files && `(${addFiles})(${runtime}, ${literal(this.#files)});`,
      extensions.length > 0 &&
        `(${addSourceExtensions})(${runtime}, ${literal(extensions)}, ${literal(switches)});`,
      (texts.size > 0 || hidesImports) && `(${addCompile})(${runtime});`,
      this.program.graph.bundled.some(({ source }) => source.callsDeprecated) &&
        `(${addDeprecatedCalls})(${runtime});`,
      this.bundle.readsGlobals && `(${addGlobals})(${runtime});`,
    ];
    return `${this.#lowered(parts.filter(Boolean).join("\n"))}\n${this.bundle.helpers.declarations}`;
  }

  /**
   * The package may have been checked out with Windows line ends, and the output must not depend on
   * that.
   */
  #lowered(runtimeCode: string): string {
    const code = runtimeCode.replace(/\r?\n +/g, "\n");
    const { target } = this.program.context.options;
    return target ? lower({ code }, target, "the runtime").code : code;
  }

  #placeTables(): PlaceTables {
    const { graph } = this.program;
    const tables: PlaceTables = { places: {}, names: {} };
    const ids = (names: ReadonlyMap<string, Module>): Record<string, number> =>
      Object.fromEntries([...names].map(([name, { id }]) => [name, id]));
    const tablesOfNames = [graph.sharedNames, ...graph.bundled.flatMap(({ names }) => names ?? [])];
    const named = new Set(tablesOfNames.flatMap((names) => [...names.values()]));
    // Node finds the others that are left to it by their paths.
    const hasId = (module: Module): boolean =>
      !module.leftToNode ||
      named.has(module) ||
      module.importers.some((importer) => importer.module.bundled);
    for (const module of graph.modules.values()) {
      const place =
        module.needsOutputPath && hasId(module) ? this.layout.outputPathOf(module.file) : undefined;
      if (place !== undefined) tables.places[module.id] = place === this.output.bundle ? "" : place;
      if (module.names && module.bundled) tables.names[module.id] = ids(module.names);
    }
    if (graph.sharedNames.size) tables.names[0] = ids(graph.sharedNames);
    return tables;
  }

  #lateTables(): LateTables {
    const kindOf = (key: string | number) =>
      typeof key === "number" ? this.#files!.kinds[key] : "module";
    return {
      waiting: this.#late.filter((key) => kindOf(key) === "waits"),
      esModules: this.#late.filter(kindOf),
      hasHooks: this.program.hasImportHooks,
    };
  }

  #takesNamespace(module: Module): boolean {
    const synthetic = this.bundle.plan.syntheticModuleOf(module);
    return synthetic?.kind === "copied" && synthetic.namespace.isLive;
  }

  #moduleTables(): ModuleTables {
    const { graph } = this.program;
    const tables: ModuleTables = { modules: {}, exports: {}, attributes: {} };
    const hasComputedImport = graph.bundled.some(computesImport);
    for (const module of this.#loadable) {
      if (module.source.format === "module") {
        const { externals, files, attributes } = this.#externalsOf(module);
        const early = [...externals, ...files].filter((key) => !this.#late.includes(key));
        Object.assign(tables.attributes, attributes);
        tables.modules[module.id] = [this.#waitingOf(module), ...early];
      } else if (
        module.importers.some(({ importKind }) => importKind === "import()") ||
        this.#takesNamespace(module) ||
        (module.needsOutputPath && hasComputedImport) ||
        (module === graph.entry && this.output.isEsm)
      ) {
        const names = [...graph.exports.of(module).names].filter((name) => name !== "default");
        if (module.source.format === "json" || module.loader) tables.exports[module.id] = null;
        else if (names.length) tables.exports[module.id] = names;
      }
    }
    return tables;
  }
}
