// Scope hoisting is the engine's work. This decides how far it may go, and prepares each ES module
// for it.
import type { Program } from "../assets/program.js";
import type { Module } from "../graph/module.js";
import type { Edit } from "../model/script.js";
import type { StaticImport } from "../parse/module-info.js";
import { push } from "../util/lists.js";
import { exportName, literal } from "../util/text.js";
import { Names } from "./names.js";
import { deletionsIn, outside, semicolonsIn } from "./prune.js";
import { givenName, type HelperName, HELPERS, renamedFunctionsOf, renamesIn } from "./rename.js";
import { isBareImport, type LiveModule, Shaker, type TopLevelVariable } from "./shake.js";
import { builtinOf, canStandAlone } from "./standalone.js";

/** What goes into an ES module's text, beside the edits of its loads. */
export interface Prepared {
  edits: Edit[];
  before: string;
  after: string;
  /** A module that must be imported before all others. */
  first?: string;
}

export class Hoisting {
  readonly modules: ReadonlyMap<Module, LiveModule>;
  readonly entryExports: ReadonlyMap<string, TopLevelVariable>;
  readonly names: Names;
  /** The engine may put modules into one scope. */
  readonly isOn: boolean;
  /** All modules go into the top level of an ES module output, with no runtime. */
  readonly standsAlone: boolean;
  readonly #helpers = new Set<keyof typeof HELPERS>();
  readonly #importers = new Map<LiveModule, LiveModule[]>();
  readonly #waiting: Set<LiveModule>;
  readonly #inCycles: Set<LiveModule>;

  constructor(
    program: Program,
    private readonly runtime: string,
    { isEsmBundle, mayHoist }: { isEsmBundle: boolean; mayHoist: boolean },
  ) {
    const { graph, context } = program;
    const roots = graph.bundled.filter(
      ({ loadable, source }) => loadable && source.format === "module",
    );
    const shaker = new Shaker(graph, roots);
    const { modules, writesImports } = shaker;
    this.entryExports = shaker.exportsOf(graph.entry);
    this.modules = modules;
    const all = [...modules.values()];
    for (const live of all)
      for (const target of this.#importsOf(live)) push(this.#importers, target, live);
    this.#waiting = new Set(all.filter(({ top }) => top.awaits.length));
    for (const live of this.#waiting)
      for (const each of this.#importers.get(live) ?? []) this.#waiting.add(each);
    this.#inCycles = this.#findCycles(all);

    const fitsTopLevel = isEsmBundle && roots.length === 1 && canStandAlone(program, all);
    // The engines leave a module in a function of its own if it has a direct `eval`, or waits at
    // top level.
    const hoisted = all.filter(
      (live) => fitsTopLevel || !(live.top.hasEval || this.#waiting.has(live)),
    );
    // In one scope an import is the exporter's own variable, and an assignment to it would not
    // throw.
    const names =
      mayHoist && !writesImports ? new Names(all, hoisted, context.options.minify) : undefined;
    this.isOn = names?.changesText === false;
    this.names = names && this.isOn ? names : new Names(all, [], false);
    this.standsAlone = this.isOn && fitsTopLevel;
  }

  #importsOf(live: LiveModule): LiveModule[] {
    return [...live.statements.values()].flatMap(
      (statement) => this.modules.get(live.targetOf(statement)!) ?? [],
    );
  }

  /**
   * The modules that import their way into a cycle are left when all others are peeled off, from
   * the leaves up.
   */
  #findCycles(all: LiveModule[]): Set<LiveModule> {
    const open = new Map(all.map((live) => [live, this.#importsOf(live).length]));
    const peeled = all.filter((live) => open.get(live) === 0);
    for (const live of peeled) {
      open.delete(live);
      for (const importer of this.#importers.get(live) ?? [])
        if (open.set(importer, open.get(importer)! - 1).get(importer) === 0) peeled.push(importer);
    }
    return new Set(open.keys());
  }

  /** The declarations of the helpers that the prepared modules use. */
  get helpers(): string {
    return [...this.#helpers]
      .map((name) => `const ${this.runtime}_${name} = ${HELPERS[name]};\n`)
      .join("");
  }

  /** Nothing is lost with the import of a built-in that nothing uses. */
  keepsImport(live: LiveModule, statement: StaticImport): boolean {
    const target = live.targetOf(statement);
    if (target) return this.modules.has(target);
    if (builtinOf(live.module, statement))
      return live.usedImports.has(statement) || isBareImport(statement);
    return live.module.targets.has(statement);
  }

  /**
   * `loadEdits` point the module's loads at the bundle, and `ownName` is the name of its virtual
   * module.
   */
  prepare(live: LiveModule, loadEdits: Edit[], ownName: string): Prepared {
    const helper: HelperName = (name) => (this.#helpers.add(name), `${this.runtime}_${name}`);
    const deletions = deletionsIn(
      live,
      ({ start }) => this.keepsImport(live, live.statements.get(start)!),
      !live.isDependency,
    );
    const kept = outside(deletions.code, loadEdits);
    const others = [
      ...deletions.code,
      ...deletions.comments,
      ...renamesIn(live, this.names, helper),
    ];
    const edits = [...outside(kept, others), ...semicolonsIn(live), ...kept];

    const exported = [...live.exports].filter(([name]) => live.usedExports.has(name));
    const list = exported.map(([name, local]) => {
      const variable = live.variables.get(local);
      return `${variable ? this.names.of(variable) : local} as ${exportName(name)}`;
    });

    // In a cycle, other modules can get at a function before this one starts. To be named by then
    // it must be an export.
    const isSeenEarly = this.#inCycles.has(live) && (this.standsAlone || !this.#waiting.has(live));
    const [early, late]: string[][] = [[], []];
    for (const variable of renamedFunctionsOf(live, this.names)) {
      const name = this.names.of(variable);
      const call = `${helper("name")}(${name}, ${literal(givenName(variable))});\n`;
      let [as] = (isSeenEarly && exported.find(([, local]) => local === variable.name)) || [];
      if (isSeenEarly && as === undefined && !live.showsAllExports) {
        as = `${this.runtime}_${name}`;
        list.push(`${name} as ${as}`);
      }
      if (as === undefined) late.push(call);
      else early.push(`import { ${exportName(as)} as ${name} } from "./${ownName}";${call}`);
    }
    return {
      edits,
      before: late.join(""),
      after: `\nexport { ${list.join(", ")} };`,
      first: early.join(""),
    };
  }

  /**
   * Whether the engine has renamed a variable that gives a name after all. It makes `_123_a_0` of
   * `$a` in module 123.
   */
  lostNamesIn(code: string): boolean {
    if (!this.isOn) return false;
    const lettersOf = (name: string): string => name.replace(/[^a-z]/gi, "");
    const byId = new Map([...this.modules.values()].map((live) => [String(live.module.id), live]));
    const renamed = new Set(code.match(/_\d+_[\p{ID_Continue}$]*/gu));
    return [...renamed].some((name) => {
      const variables = [...(byId.get(name.split("_")[1])?.variables.values() ?? [])];
      const wasRenamed = (variable: TopLevelVariable): boolean =>
        lettersOf(this.names.of(variable)) === lettersOf(name);
      return variables.some(
        (each) => each.givesName && this.names.of(each) === each.name && wasRenamed(each),
      );
    });
  }
}
