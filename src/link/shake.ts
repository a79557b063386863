// Tree shaking: which ES modules run, and which of their top-level statements are needed.
import type { Module } from "../graph/module.js";
import type { ReadonlyGraph } from "../graph/module-graph.js";
import { Effect } from "../parse/effects.js";
import type {
  ImportedName,
  Mention,
  Part,
  Statement,
  StaticImport,
  TopLevel,
} from "../parse/module-info.js";
import { push } from "../util/lists.js";

/** A variable at the top level of an ES module. */
export interface TopLevelVariable {
  name: string;
  owner: LiveModule;
  kind: Statement["kind"];
  /** The parts that declare it. */
  parts: Part[];
  /** How often live code names it, in any module. */
  uses: number;
  isLive: boolean;
  /** A function or class takes its name from it. */
  givesName: boolean;
  /** Its value is turned into text, where a function shows the name that it is declared with. */
  isMadeText: boolean;
}

/**
 * What a name stands for in the end. Whatever comes from outside the bundle's ES modules has no
 * binding.
 */
type ResolvedName = TopLevelVariable | LiveModule;

/** An ES module that runs, with what is needed of it. */
export class LiveModule {
  readonly top: TopLevel;
  readonly parts = new Set<Part>();
  readonly variables = new Map<string, TopLevelVariable>();
  readonly usedExports = new Set<string>();
  /**
   * By statement, the names used of an external or of CommonJS. `null` is the namespace.
   */
  readonly usedImports = new Map<StaticImport, Set<string | null>>();
  /**
   * Where `ns.name` needs the namespace as an object, though the engine would go straight to the
   * export.
   */
  readonly wholeNamespaces = new Set<Mention>();
  /**
   * Its namespace is used whole, and `export * from "fs"` or the like adds unknown names.
   */
  hasOpenNamespace = false;
  /** The program can list its exports, in its own namespace or through `export *` in another's. */
  showsAllExports = false;
  /** By the start of each statement. */
  readonly statements: Map<number, StaticImport>;
  readonly imports: Map<string, ImportedName>;
  readonly exports: Map<string, string>;

  /**
   * An unused statement that could only throw, such as `const b = a.b`, is dropped from a
   * dependency. In the project it stays, so that the program fails where it does under Node.
   */
  constructor(
    readonly module: Module,
    readonly isDependency: boolean,
  ) {
    this.top = module.source.topLevel!;
    this.statements = new Map(
      module.source.syntax!.imports.map((each) => [each.statement.start, each]),
    );
    this.imports = new Map(this.top.imports.map((each) => [each.local, each]));
    this.exports = new Map(this.top.exports.map(({ exported, local }) => [exported, local]));
    if (isDependency && this.top.defaultCopies && !this.top.hasEval)
      this.exports.set("default", this.top.defaultCopies);
    for (const { kind, parts } of this.top.statements)
      for (const part of parts) for (const name of part.declares) this.#declare(name, kind, part);
  }

  #declare(name: string, kind: Statement["kind"], part: Part): void {
    const givesName = kind === "function" || kind === "class";
    if (!this.variables.has(name))
      this.variables.set(name, {
        name,
        owner: this,
        kind,
        parts: [],
        uses: 0,
        isLive: false,
        givesName,
        isMadeText: false,
      });
    this.variables.get(name)!.parts.push(part);
  }

  /** The bundled ES module that a statement leads to. */
  targetOf(statement: StaticImport): Module | undefined {
    const target = this.module.targets.get(statement);
    const isLinked =
      target?.kind === "module" &&
      !target.module.leftToNode &&
      target.module.source.format === "module";
    return isLinked ? target.module : undefined;
  }
}

const isVariable = (binding: ResolvedName): binding is TopLevelVariable =>
  !(binding instanceof LiveModule);

export const isBareImport = ({ names, forwards }: StaticImport): boolean =>
  !forwards && names.length === 0;

export class Shaker {
  /** In the order that they were found, which starts with the entry. */
  readonly modules = new Map<Module, LiveModule>();
  /** Live code assigns to an import or to a member of a namespace, which must throw. */
  writesImports = false;
  readonly #steps: (() => void)[] = [];
  readonly #escaped = new Set<LiveModule>();
  readonly #resolved = new Map<LiveModule, Map<string, ResolvedName[]>>();
  readonly #forwards = new Map<LiveModule, Map<string | undefined, StaticImport[]>>();

  /** All the exports of the `roots` are used. */
  constructor(
    private readonly graph: ReadonlyGraph,
    roots: Module[],
  ) {
    for (const root of roots) this.#use(this.#run(root));
    for (const step of this.#steps) step();
  }

  /**
   * The variables that a root exports, by their exported names. Those of other modules that it
   * passes on count too.
   */
  exportsOf(root: Module): Map<string, TopLevelVariable> {
    const live = this.modules.get(root);
    const found = new Map<string, TopLevelVariable>();
    const resolved = live && this.#resolved.get(live);
    for (const [name, bindings] of resolved ?? []) {
      if (bindings.length === 1 && isVariable(bindings[0])) found.set(name, bindings[0]);
    }
    return found;
  }

  #run(module: Module): LiveModule {
    const known = this.modules.get(module);
    if (known) return known;
    const live = new LiveModule(module, module.owner !== this.graph.entry.owner);
    this.modules.set(module, live);
    this.#steps.push(() => this.#keepEffects(live));
    return live;
  }

  #keepEffects(live: LiveModule): void {
    const { graph } = this;
    for (const statement of live.statements.values()) {
      const target = live.targetOf(statement);
      if (!target || this.modules.has(target)) continue;
      if (isBareImport(statement) || !graph.maySkip(live.module, statement)) this.#run(target);
    }
    const { statements, hasEval } = live.top;
    const leastEffect = live.isDependency ? Effect.Possible : Effect.Unlikely;
    for (const part of statements.flatMap(({ parts }) => parts)) {
      if (part.effect >= leastEffect || hasEval) this.#keep(live, part);
    }
    // A direct `eval` may name any import.
    if (!hasEval) return;
    for (const name of live.imports.keys()) {
      for (const binding of this.#resolveLocal(live, name)) this.#use(binding);
    }
  }

  #keep(live: LiveModule, part: Part): void {
    if (live.parts.has(part)) return;
    live.parts.add(part);
    this.#steps.push(() => {
      for (const mention of part.mentions) this.#follow(live, mention);
    });
  }

  /** Only the export that `ns.a.b` ends at is used, and not the namespaces on the way. */
  #follow(live: LiveModule, mention: Mention): void {
    const { name, members = [], isWritten, isCalled } = mention;
    const start = this.#resolveLocal(live, name);
    let bindings = start;
    const passed: LiveModule[] = [];
    for (const member of members) {
      const [namespace] = bindings;
      if (bindings.length !== 1 || !(namespace instanceof LiveModule)) break;
      passed.push(namespace);
      bindings = this.#resolveExport(namespace, member);
    }
    const endsAtBinding = passed.length === members.length;
    if (isWritten && endsAtBinding && live.imports.has(name)) this.writesImports = true;
    const variables = bindings.filter(isVariable);
    for (const binding of bindings) this.#use(binding);
    for (const variable of variables) {
      variable.givesName ||= Boolean(mention.value);
      variable.isMadeText ||= Boolean(mention.isMadeText);
    }

    // `ns.f()` gives `f` the namespace as its `this`.
    const needsThis =
      isCalled &&
      (endsAtBinding
        ? variables.some((variable) => this.#mayReadThis(variable, passed.at(-1)!))
        : !bindings.length && this.#mayBeCommonJsNamespace(live, name, passed));
    // The engines take `ns.self.self` for an endless cycle of re-exports.
    const goesRound = new Set([...passed, ...bindings]).size < passed.length + bindings.length;
    if (!needsThis && !goesRound) return;
    live.wholeNamespaces.add(mention);
    for (const binding of start) this.#use(binding);
  }

  /** What a CommonJS module's functions do with `this` is not known. */
  #mayBeCommonJsNamespace(live: LiveModule, name: string, passed: LiveModule[]): boolean {
    const { imported, statement } = live.imports.get(name)!;
    const load = live.statements.get(statement)!;
    if (live.module.targets.get(load)?.kind !== "module") return false;
    return imported === null ? !passed.length : live.targetOf(load) !== undefined;
  }

  #mayReadThis(variable: TopLevelVariable, namespace: LiveModule): boolean {
    const isExport = (name: string): boolean => this.graph.exports.mayHave(namespace.module, name);
    const sources = new Set([variable]);
    for (const { parts, owner, kind } of sources) {
      if (parts.some(({ readsThis }) => readsThis)) return true;
      // It may get its function later, or out of a call, as in `export const f = once(function () {
      // this.g(); })`.
      if (kind !== "function" && owner.top.thisMembers.some(isExport)) return true;
      for (const name of parts.flatMap(({ copies = [] }) => copies))
        for (const binding of this.#resolveLocal(owner, name))
          if (isVariable(binding)) sources.add(binding);
    }
    return false;
  }

  #use(binding: ResolvedName): void {
    if (binding instanceof LiveModule) {
      if (!this.#escaped.has(binding)) this.#steps.push(() => this.#useAllExports(binding));
      this.#escaped.add(binding);
      return;
    }
    binding.uses++;
    if (!binding.isLive) for (const part of binding.parts) this.#keep(binding.owner, part);
    binding.isLive = true;
  }

  #useAllExports(live: LiveModule): void {
    for (const name of this.graph.exports.of(live.module).names)
      for (const found of this.#resolveExport(live, name)) this.#use(found);
    // The names behind `export *` of an external are not known.
    const passing = new Set([live]);
    for (const each of passing) {
      each.showsAllExports = true;
      for (const statement of this.#forwardsOf(each).get(undefined) ?? []) {
        const [target] = this.#resolveImport(each, statement, null);
        if (target instanceof LiveModule) passing.add(target);
        else live.hasOpenNamespace = true;
      }
    }
  }

  /** By exported name, the `export … from` statements. Those with a star have no name. */
  #forwardsOf(live: LiveModule): Map<string | undefined, StaticImport[]> {
    const known = this.#forwards.get(live);
    if (known) return known;
    const byName = new Map<string | undefined, StaticImport[]>();
    this.#forwards.set(live, byName);
    for (const statement of live.statements.values()) {
      const { forwards } = statement;
      for (const name of forwards === "star" ? [undefined] : (forwards?.keys() ?? []))
        push(byName, name, statement);
    }
    return byName;
  }

  #resolveLocal(live: LiveModule, name: string, seen?: Set<string>): ResolvedName[] {
    const imported = live.imports.get(name);
    if (!imported) return [live.variables.get(name)!];
    const statement = live.statements.get(imported.statement)!;
    return this.#resolveImport(live, statement, imported.imported, seen);
  }

  #resolveImport(
    live: LiveModule,
    statement: StaticImport,
    name: string | null,
    seen?: Set<string>,
  ): ResolvedName[] {
    const target = live.targetOf(statement);
    if (!target) {
      const used = live.usedImports.get(statement) ?? new Set();
      live.usedImports.set(statement, used.add(name));
      return [];
    }
    const imported = this.#run(target);
    if (name === null) return [imported];
    return seen ? this.#searchExport(imported, name, seen) : this.#resolveExport(imported, name);
  }

  #resolveExport(live: LiveModule, name: string): ResolvedName[] {
    const known = this.#resolved.get(live) ?? new Map<string, ResolvedName[]>();
    this.#resolved.set(live, known);
    if (!known.has(name)) {
      const found = this.#searchExport(live, name, new Set());
      known.set(name, [...new Set(found)]);
    }
    return known.get(name)!;
  }

  /** Every module that passes the name on runs. `seen` ends a cycle of re-exports. */
  #searchExport(live: LiveModule, name: string, seen: Set<string>): ResolvedName[] {
    const key = `${live.module.id} ${name}`;
    if (seen.has(key)) return [];
    seen.add(key);
    live.usedExports.add(name);
    const local = live.exports.get(name);
    if (local !== undefined) return this.#resolveLocal(live, local, seen);

    const forwards = this.#forwardsOf(live);
    const [named] = forwards.get(name) ?? [];
    if (named?.forwards instanceof Map)
      return this.#resolveImport(live, named, named.forwards.get(name) ?? null, seen);

    // `export *` passes on all but the default export.
    if (name === "default") return [];
    const stars = forwards.get(undefined) ?? [];
    return stars.flatMap((statement) => {
      const target = live.targetOf(statement);
      const lacksName = target && !this.graph.exports.mayHave(target, name);
      return lacksName ? [] : this.#resolveImport(live, statement, name, seen);
    });
  }
}
