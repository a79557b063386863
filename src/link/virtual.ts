import type { Program } from "../assets/program.js";
import { surround } from "../edit/script.js";
import { namesTakenBy } from "../graph/exports.js";
import { checkLoweredNesting } from "../graph/limits.js";
import type { Importer, Module, Target } from "../graph/module.js";
import type { ScriptLayout } from "../layout/layout.js";
import type { Script } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import type { StaticImport } from "../parse/module-info.js";
import { installedRootOf, relativeName } from "../util/paths.js";
import { literal } from "../util/text.js";
import { editsFor, globalEdits, isCompiledEsModule, type Rendering } from "./edits.js";
import { LINK_MODULE, START_MODULE } from "./engine.js";
import { Hoisting } from "./hoist.js";
import { lower, lowerWrapper, targetForAwait } from "./lower.js";
import { outside } from "./prune.js";
import { renamedFunctionsOf } from "./rename.js";
import { renderAsText, renderEsModule } from "./render.js";
import type { LiveModule } from "./shake.js";
import { WrapperLists } from "./slots.js";
import { Standalone } from "./standalone.js";
import { renderingOf, renderWrapper } from "./wrapper.js";

const RUNTIME_NAME = /\b__ncc\d*\b/g;
const WHOLE_EXPORTS = /["'`]module\.exports["'`]/;

/** As `import * as`, `export *` and `export * as` do. */
function takesNamespace({ load }: Importer): boolean {
  const { names, forwards } = load as Partial<StaticImport>;
  return (
    names === "all" || forwards === "star" || [...(forwards?.values() ?? [])].includes(undefined)
  );
}

const isSloppy = (module: Module): boolean =>
  module.source.format === "commonjs" && !module.source.problem && !module.ask("isStrict");

/** Turns a program's modules into the virtual modules that an engine links. */
export class VirtualModules {
  readonly scripts = new Map<string, Script>();
  readonly modulesByName = new Map<string, Module>();
  /**
   * The variable that holds the runtime. A dependency that was itself built by nodecc has one
   * already.
   */
  readonly runtime: string;
  /** Modules kept as text, by the name that they run under, with their maps. */
  readonly texts = new Map<string, { module: Module; map: string | undefined }>();
  /** Whether a rendered module needs the runtime's `globals`. */
  readsGlobals = false;
  /** Whether a namespace needs the runtime to settle its "module.exports". */
  defersWholeExports = false;
  readonly hoisting: Hoisting;
  /** Only for a program that needs no runtime. */
  readonly standalone: Standalone | undefined;
  readonly #facades = new Map<string | number, string>();
  readonly #withMap: boolean;

  constructor(
    private readonly program: Program,
    private readonly layout: ScriptLayout,
    private readonly form: { isEsmBundle: boolean; mayHoist: boolean },
  ) {
    let runtime = "__ncc";
    const taken = program.graph.bundled
      .filter((module) => module.mentions(runtime))
      .flatMap((module) => module.search(RUNTIME_NAME).flat());
    for (let n = 2; taken.includes(runtime); n++) runtime = `__ncc${n}`;
    this.runtime = runtime;
    this.#withMap = Boolean(program.context.options.sourceMap);
    this.hoisting = new Hoisting(program, runtime, form);
    this.standalone = this.hoisting.standsAlone
      ? new Standalone(runtime, this.hoisting.names)
      : undefined;
  }

  nameOf(module: Module): string {
    return `${module.id}${module.source.format === "module" ? ".mjs" : ".js"}`;
  }

  /**
   * In an ES module all code is strict, so there sloppy modules are kept as text, which
   * `finishText` minifies and lowers.
   */
  async render(finishText: (script: Script) => Promise<Script>): Promise<WrapperLists> {
    const { graph, context, createRequires } = this.program;
    const isStrictHost = this.form.isEsmBundle;
    const calls = createRequires
      .filter((call) => call.arguments.length)
      .map((call) => ({ call, file: Ast.of(call).file }));
    const importName = (target: Target, specifier: string): string =>
      this.#importName(target, specifier);
    const shared = renderingOf(context, this.runtime);
    const wrappers = new Map<Module, Script>();
    for (const module of graph.bundled) {
      const live = this.hoisting.modules.get(module);
      const { format } = module.source;
      if (format === "file" || (!live && (format === "module" || this.standalone))) continue;
      const name = this.nameOf(module);
      const hidesImport = module.source.hiddenImports.some(
        ({ evaluator }) => evaluator === "direct-eval",
      );
      const isText =
        format === "commonjs" &&
        (module.namedInStack || hidesImport || (isStrictHost && isSloppy(module)));
      const rendering: Rendering = {
        ...shared,
        // A text that was minified in parts would keep the bundle from being cut into its own.
        marksWrappers: shared.marksWrappers && !isText,
        importName,
        createRequires: calls.filter(({ file }) => file === module.file).map(({ call }) => call),
        globals: isStrictHost ? [] : globalEdits(module),
      };
      this.readsGlobals ||= rendering.globals.length > 0;
      let script = live ? this.#renderEsModule(live, rendering) : renderWrapper(module, rendering);
      const lowered = context.options.target
        ? this.#lower(module, script, context.options.target)
        : script;
      if (lowered !== script) checkLoweredNesting(context.options, module.file, lowered.code);
      script = lowered;
      if (isText) {
        // A map follows only whole lines, and without one the lines must stay those of the source.
        const { code, map } = await finishText(
          surround(`module.exports =${script.map ? "\n" : " "}`, script, ";"),
        );
        const place = this.#stackName(module);
        this.texts.set(place, { module, map });
        script = renderAsText(code, this.runtime, place, hidesImport);
      }
      if (module.source.format === "module") this.scripts.set(name, script);
      else wrappers.set(module, script);
      this.modulesByName.set(name, module);
    }
    const lists = new WrapperLists(wrappers, this.runtime, this.#withMap);
    if (this.standalone) this.#renderStart(this.standalone);
    else this.#renderLink(lists.modules);
    return lists;
  }

  #renderEsModule(live: LiveModule, rendering: Rendering): Script {
    const { module } = live;
    const { hoisting, standalone } = this;
    const loadEdits = editsFor(module, rendering);
    const kept = [...live.statements.values()].filter((statement) =>
      hoisting.keepsImport(live, statement),
    );
    const builtins = standalone
      ? [...standalone.builtinEdits(live, kept), ...standalone.dynamicImportEdits(module)]
      : [];
    const prepared = hoisting.prepare(
      live,
      [...builtins, ...outside(builtins, loadEdits)],
      this.nameOf(module),
    );
    if (prepared.first) {
      this.scripts.set(`n${module.id}.mjs`, { code: prepared.first });
      prepared.before = `import "./n${module.id}.mjs";${prepared.before}`;
    }
    return renderEsModule(module, prepared, rendering);
  }

  #lower(module: Module, script: Script, target: string): Script {
    const { modules, names } = this.hoisting;
    const live = modules.get(module);
    const name = relativeName(this.program.context.options.projectRoot, module.file);
    if (!live) return module.source.format === "json" ? script : lowerWrapper(script, target, name);
    const renamed = renamedFunctionsOf(live, names).map((variable) => names.of(variable));
    return lower(script, live.top.awaits.length ? targetForAwait(target) : target, name, renamed);
  }

  #renderStart(standalone: Standalone): void {
    const { entry, exports } = this.program.graph;
    const name = this.nameOf(entry);
    if (entry.source.topLevel!.awaits.length)
      this.scripts.set(name, standalone.hideAwaits(this.scripts.get(name)!));
    this.scripts.set("builtins.mjs", standalone.builtinsModule());
    this.scripts.set(START_MODULE, standalone.startModule(name, [...exports.of(entry).names]));
  }

  #stackName(module: Module): string {
    if (module.needsOutputPath) return this.layout.outputPathOf(module.file);
    const root = installedRootOf(module.file);
    const name = root
      ? `node_modules/${module.owner.name}/${relativeName(root, module.file)}`
      : relativeName(module.owner.root, module.file).replaceAll("../", "");
    return this.texts.has(name) || !root ? `${module.id}/${name}` : name;
  }

  #importName(target: Target, specifier: string): string {
    if (target.kind !== "module")
      return this.#externalFacade(target.kind === "external" ? target.name : specifier);
    const { module } = target;
    if (module.leftToNode) return this.#externalFacade(module.id);
    if (module.source.format === "module") return this.nameOf(module);
    const name = `c${module.id}.mjs`;
    if (!this.scripts.has(name))
      this.scripts.set(name, {
        code: isCompiledEsModule(module) ? this.#liveExports(module) : this.#copiedExports(module),
      });
    return name;
  }

  /** Node copies a CommonJS module's named exports once, as it finishes loading. */
  #copiedExports(module: Module): string {
    const { runtime } = this;
    const taken = new Set(this.exportsTaken(module));
    // Only newer Nodes have this name. Unless an importer spells it, it is exported under one that
    // the runtime replaces.
    const spells = (importer: Importer): boolean => importer.module.mentions(WHOLE_EXPORTS);
    const whole = ["default"];
    if (taken.delete("module.exports") || module.importers.some(spells))
      whole.push('"module.exports"');
    else if (module.source.format === "commonjs" && module.importers.some(takesNamespace)) {
      whole.push(`"module.exports?${module.id}"`);
      this.defersWholeExports = true;
    }
    const reserve = (wanted: string): string =>
      this.hoisting.names.reserve(wanted.replace(/\W/g, "_"));
    const all = reserve(`m${module.id}`);
    const names = [...taken].map((each) => ({
      local: reserve(`${all}_${each}`),
      key: literal(each),
    }));
    const values = names.map(
      ({ local, key }) => `const ${local} = ${runtime}.copy(${all}, ${key});`,
    );
    const exported = [
      ...whole.map((key) => `${all} as ${key}`),
      ...names.map(({ local, key }) => `${local} as ${key}`),
    ];
    return `const ${all} = ${runtime}.load(${module.id}); ${values.join(" ")}\nexport { ${exported.join(", ")} };`;
  }

  /**
   * A file that was written as an ES module stays one to its importers. Without a default export,
   * it gives all.
   */
  #liveExports(module: Module): string {
    const names = this.exportsTaken(module).filter((name) => name !== "__esModule");
    const getters = names.map((name, n) => `get e${n}() { return m[${literal(name)}]; }, `);
    const stem = `t${module.id}`;
    const whole = `get whole() { return m?.__esModule && "default" in m ? m.default : m; }`;
    this.scripts.set(`${stem}.js`, {
      code: `const m = ${this.runtime}.load(${module.id}); module.exports = { ${getters.join("")}${whole} };`,
    });
    const exported = ["whole as default", ...names.map((name, n) => `e${n} as ${literal(name)}`)];
    return `export { ${exported.join(", ")} } from "./${stem}.js";`;
  }

  /**
   * The names that Node would find, where a namespace is asked for, and any that are imported by
   * name.
   */
  exportsTaken(module: Module): string[] {
    const statements = module.importers.flatMap(
      ({ module: importer, load }) =>
        importer.source.syntax?.imports.filter((each) => each === load) ?? [],
    );
    const wantsAll =
      module.importers.length === 0 ||
      module.importers.some(({ importKind }) => importKind === "import()") ||
      module.needsOutputPath ||
      module.importers.some(takesNamespace);
    const named = statements.flatMap(namesTakenBy);
    const all = new Set([
      ...(wantsAll && module.source.format === "commonjs"
        ? this.program.graph.exports.of(module).names
        : []),
      ...named,
    ]);
    return [...all].filter((name) => name !== "default");
  }

  /** For a name that is left to Node, or the id of a module that is. */
  #externalFacade(specifier: string | number): string {
    let name = this.#facades.get(specifier);
    if (!name) {
      const stem = `x${this.#facades.size}`;
      const namespace = `${this.runtime}.external(${literal(specifier)})`;
      this.#facades.set(specifier, (name = `${stem}.mjs`));
      this.scripts.set(`${stem}.js`, { code: `module.exports = ${namespace};` });
      this.scripts.set(name, {
        code: `export * from "./${stem}.js"; export default ${namespace}.default;`,
      });
    }
    return name;
  }

  get loadable(): Module[] {
    return this.program.graph.bundled.filter(
      (module) => module.loadable && module.source.format !== "file",
    );
  }

  get hasEsModules(): boolean {
    return this.program.graph.bundled.some(({ source }) => source.format === "module");
  }

  /**
   * An engine gives a hoisted module's namespace only the names that it knows. These modules have
   * more.
   */
  *#openNamespaces(): Generator<string> {
    for (const { module, hasOpenNamespace, usedImports } of this.hoisting.modules.values()) {
      if (hasOpenNamespace) yield this.nameOf(module);
      for (const [statement, names] of usedImports) {
        const target = module.targets.get(statement);
        if (target && names.has(null) && (target.kind !== "module" || target.module.leftToNode))
          yield this.#importName(target, statement.specifier);
      }
    }
  }

  #renderLink(lists: [string, Script][]): void {
    const { runtime } = this;
    for (const [name, script] of lists) this.scripts.set(name, script);
    const resolve = (module: Module): string => `require.resolve("./${this.nameOf(module)}")`;
    const lines = lists.map(([name]) => `${runtime}.define(require("./${name}"));`);
    if (this.hasEsModules) {
      const roots = this.loadable.filter(({ source }) => source.format === "module");
      const kept = [
        ...new Set([...roots.map((module) => this.nameOf(module)), ...this.#openNamespaces()]),
      ];
      const imports = kept.map((name, n) => `import * as m${n} from "./${name}";\n`);
      // Never run: it only tells the engine that all the exports of these modules are used, and
      // keeps them unhoisted.
      this.scripts.set("keep.mjs", {
        code: `${imports.join("")}${runtime}([${kept.map((_, n) => `m${n}`)}]);`,
      });
      lines.push(
        `${runtime}.link(__webpack_require__, {${roots.map((module) => `${module.id}: ${resolve(module)}`).join(",\n")}});`,
        `${runtime}.prepare(__webpack_modules__, require.resolve("./keep.mjs"));`,
      );
    }
    this.scripts.set(LINK_MODULE, { code: lines.join("\n") });
  }
}
