// Tree shaking: which ES modules run, and which of their top-level statements are needed.
import type { Importer, Module } from "../graph/module.js";
import type { ReadonlyGraph } from "../graph/module-graph.js";
import { Effect } from "../parse/effects.js";
import type { Mention, Part, StaticImport } from "../parse/module-info.js";
import { Bindings, type NamespaceContents } from "./bindings.js";
import {
  esModuleAt,
  isBuiltinModule,
  keyOf,
  type LinkedModule,
  LiveModule,
  SyntheticModule,
  type Variable,
} from "./linked-module.js";

const isBareImport = ({ names, forwards }: StaticImport): boolean =>
  !forwards && names.length === 0;

const isImportCall = ({ importKind }: Importer): boolean => importKind === "import()";

/** The ES module whose namespace a variable is. */
const namespaceOwner = (variable: Variable | undefined): LiveModule | undefined =>
  variable?.kind === "namespace" && variable.owner instanceof LiveModule
    ? variable.owner
    : undefined;

export class Shaker {
  /** In the order that they were found, which starts with the entry. */
  readonly modules = new Map<Module, LiveModule>();
  /** By what the runtime knows them by. */
  readonly synthetic = new Map<string | number, SyntheticModule>();
  /** For each module whose namespace is used as an object. */
  readonly namespaces = new Map<LiveModule, NamespaceContents>();
  readonly bindings: Bindings;
  readonly #steps: (() => void)[] = [];

  /** All the exports of the `roots` are used. */
  constructor(
    private readonly graph: ReadonlyGraph,
    roots: Module[],
    private readonly syncsBuiltins: () => boolean,
  ) {
    this.bindings = new Bindings(graph.exports, (live, statement) => this.#follow(live, statement));
    for (const root of roots) this.#use(this.#run(root).namespace);
    for (const step of this.#steps) step();
    for (const live of this.modules.values()) this.#listDependencies(live);
  }

  #run(module: Module): LiveModule {
    const known = this.modules.get(module);
    if (known) return known;
    const live = new LiveModule(module, module.owner !== this.graph.entry.owner);
    this.modules.set(module, live);
    this.#steps.push(() => this.#keepEffects(live));
    return live;
  }

  #follow({ module }: LiveModule, statement: StaticImport): LinkedModule | undefined {
    const target = module.targets.get(statement);
    if (!target) return undefined;
    const esModule = esModuleAt(target);
    if (esModule) return this.#run(esModule);
    const key = keyOf(target, statement.specifier);
    if (!this.synthetic.has(key)) {
      // No module of the graph has a negative id.
      const id = typeof key === "number" ? key : -1 - this.synthetic.size;
      const { context } = this.graph;
      this.synthetic.set(key, new SyntheticModule(id, key, target, this.syncsBuiltins, context));
    }
    const synthetic = this.synthetic.get(key)!;
    synthetic.attributes ??= statement.attributes;
    return synthetic;
  }

  /** A built-in that nothing uses is not loaded. */
  #listDependencies(live: LiveModule): void {
    for (const statement of live.statements.values()) {
      const esModule = esModuleAt(live.module.targets.get(statement));
      const target = esModule ? this.modules.get(esModule) : this.#follow(live, statement);
      if (target && (!isBuiltinModule(target) || isBareImport(statement)))
        live.dependencies.push(target);
      // Its exports are copied once, for the statements and for `import()` alike.
      if (target instanceof SyntheticModule && target.module?.importers.some(isImportCall))
        this.#use(target.namespace);
    }
  }

  #keepEffects(live: LiveModule): void {
    const { graph } = this;
    for (const statement of live.statements.values()) {
      const target = esModuleAt(live.module.targets.get(statement));
      if (!target || this.modules.has(target)) continue;
      if (isBareImport(statement) || !graph.maySkip(live.module, statement)) this.#run(target);
    }
    const { statements, hasEval } = live.top;
    const leastEffect = live.isDependency ? Effect.Possible : Effect.Unlikely;
    for (const { parts } of statements)
      for (const part of parts) if (part.effect >= leastEffect || hasEval) this.#keep(live, part);
    // A direct `eval` may name any import.
    if (!hasEval) return;
    for (const name of live.imports.keys())
      for (const variable of this.bindings.ofLocal(live, name)) this.#use(variable);
  }

  #keep(live: LiveModule, part: Part): void {
    if (live.parts.has(part)) return;
    live.parts.add(part);
    this.#steps.push(() => {
      for (const mention of part.mentions) this.#useMention(live, part, mention);
    });
  }

  #useMention(live: LiveModule, part: Part, mention: Mention): void {
    const variable = live.variables.get(mention.name) ?? this.#bind(live, part, mention);
    if (!variable) return;
    this.#use(variable);
    variable.givesName ||= Boolean(mention.value);
    variable.isMadeText ||= Boolean(mention.isMadeText);
  }

  /** Only the export that `ns.a.b` ends at is used, and not the namespaces on the way. */
  #bind(live: LiveModule, part: Part, mention: Mention): Variable | undefined {
    const { name, members = [], isWritten, isCalled } = mention;
    let [variable]: (Variable | undefined)[] = this.bindings.ofLocal(live, name);
    let depth = 0;
    for (const member of members) {
      const owner = namespaceOwner(variable);
      if (!owner) break;
      const found = this.bindings.ofExport(owner, member.name);
      const next = found.length === 1 ? found[0] : undefined;
      // `ns.a = 1` must throw, and `ns.f()` gives `f` the namespace as its `this`.
      const needsObject = isWritten || (isCalled && next && this.#mayReadThis(next, owner));
      if (needsObject && member === members.at(-1)) break;
      // Behind `export * from "fs"`, only the object tells whether there is such a name.
      if (next && !this.graph.exports.of(owner.module).names.has(member.name)) break;
      variable = next;
      depth++;
    }
    live.references.set(mention, { variable, depth, part });
    if (variable && depth === 0) variable.importedAs ??= name;
    return variable;
  }

  #mayReadThis(variable: Variable, namespace: LiveModule): boolean {
    const isExport = (name: string): boolean => this.graph.exports.mayHave(namespace.module, name);
    const sources = new Set([variable]);
    for (const { parts, owner, kind } of sources) {
      // What a CommonJS module's functions do with `this` is not known.
      if (owner instanceof SyntheticModule) return !isBuiltinModule(owner);
      if (parts.some(({ readsThis }) => readsThis)) return true;
      // A dependency is given the benefit of the doubt, or whole libraries would be live.
      if (!owner.isDependency && parts.some(({ hasUnknownValue }) => hasUnknownValue)) return true;
      // It may get its function later, or out of a call, as in
      // `export const f = once(function () { this.g(); })`.
      if (kind !== "function" && owner.top.thisMembers.some(isExport)) return true;
      for (const name of parts.flatMap(({ copies = [] }) => copies))
        for (const source of this.bindings.ofLocal(owner, name)) sources.add(source);
    }
    return false;
  }

  #use(variable: Variable): void {
    if (variable.uses++ > 0) return;
    const { owner, memberOf, parts, kind } = variable;
    if (memberOf) this.#use(memberOf);
    if (owner instanceof SyntheticModule) return;
    for (const part of parts) this.#keep(owner, part);
    if (kind === "namespace") this.#steps.push(() => this.#useAllExports(owner));
  }

  #useAllExports(live: LiveModule): void {
    const contents = this.bindings.namespaceOf(live);
    this.namespaces.set(live, contents);
    for (const variable of contents.members.values()) this.#use(variable);
    if (contents.wholeExports) this.#use(contents.wholeExports);
  }
}
