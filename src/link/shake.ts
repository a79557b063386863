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
import { MarkedCalls } from "./marked-calls.js";
import { mayReadThis } from "./this-use.js";

const isBareImport = ({ names, forwards }: StaticImport): boolean =>
  !forwards && names.length === 0;

const isImportCall = ({ importKind }: Importer): boolean => importKind === "import()";

/** The ES module whose namespace a variable is. */
const namespaceOwner = (variable: Variable | undefined): LiveModule | undefined =>
  variable?.kind === "namespace" && variable.owner instanceof LiveModule
    ? variable.owner
    : undefined;

/** Whether live code names a variable anywhere but in its declaration and in some other parts. */
function isNoticed(variable: Variable, others: Set<Part>): boolean {
  const { owner, name, uses, parts } = variable;
  if (owner instanceof SyntheticModule) return true;
  // An outline does not count mentions.
  owner.module.dependOnText();
  const known = [...new Set([...parts, ...others])].filter((part) => owner.parts.has(part));
  return (
    uses > known.flatMap(({ mentions }) => mentions).filter((each) => each.name === name).length
  );
}

export class Shaker {
  /** In the order that they were found, which starts with the entry. */
  readonly modules = new Map<Module, LiveModule>();
  /** By what the runtime knows them by. */
  readonly synthetic = new Map<string | number, SyntheticModule>();
  /** For each module whose namespace is used as an object. */
  readonly namespaces = new Map<LiveModule, NamespaceContents>();
  readonly bindings: Bindings;
  readonly #steps: (() => void)[] = [];
  readonly #readsThis = new Map<LiveModule, Map<Variable, boolean>>();
  /** The marked calls of dependencies that are not kept so far. */
  readonly #marked = new Map<Part, LiveModule>();

  readonly #lookedAt = new Map<Module, LiveModule>();

  /** All the exports of the `roots` are used. */
  constructor(
    private readonly graph: ReadonlyGraph,
    roots: Module[],
    private readonly syncsBuiltins: () => boolean,
  ) {
    this.bindings = new Bindings(graph.exports, (live, statement) => this.#follow(live, statement));
    for (const root of roots) this.#use(this.#run(root).namespace);
    const markedCalls = new MarkedCalls(
      new Bindings(graph.exports, (live, statement) => this.#lookAt(live, statement)),
    );
    while (this.#steps.length) {
      for (const step of this.#steps) step();
      this.#steps.length = 0;
      this.#keepWronglyMarked(markedCalls);
    }
    for (const live of this.modules.values()) this.#listDependencies(live);
  }

  #run(module: Module): LiveModule {
    const known = this.modules.get(module);
    if (known) return known;
    const live = this.#lookedAt.get(module) ?? this.#create(module);
    this.modules.set(module, live);
    this.#steps.push(() => this.#keepEffects(live));
    return live;
  }

  #create(module: Module): LiveModule {
    return new LiveModule(module, module.owner !== this.graph.entry.owner);
  }

  /** Follows an import of code that may stay dead, and so makes no module run. */
  #lookAt(live: LiveModule, statement: StaticImport): LinkedModule | undefined {
    const module = esModuleAt(live.module.targets.get(statement));
    if (!module) return this.#follow(live, statement);
    const known = this.modules.get(module) ?? this.#lookedAt.get(module) ?? this.#create(module);
    this.#lookedAt.set(module, known);
    return known;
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
    live.keptBeforeEffects = live.parts.size;
    const leastEffect = live.isDependency ? Effect.Possible : Effect.Unlikely;
    for (const { parts } of statements)
      for (const part of parts) {
        if (part.effect >= leastEffect || hasEval) this.#keep(live, part);
        else if (part.changes) this.#marked.set(part, live);
      }
    // A direct `eval` may name any import.
    if (!hasEval) return;
    for (const name of live.imports.keys())
      for (const variable of this.bindings.ofLocal(live, name)) this.#use(variable);
  }

  /** A cache that only its own function reads is no reason to keep a call of that. */
  #keepWronglyMarked(markedCalls: MarkedCalls): void {
    for (const [part, live] of this.#marked) {
      if (live.parts.has(part)) continue;
      for (const [target, changers] of markedCalls.targetsOf(live, part)) {
        if (typeof target === "number") continue;
        if (target === "global" || isNoticed(target, changers)) this.#keep(live, part);
      }
    }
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
      const needsObject =
        isWritten ||
        (isCalled && next && member === members.at(-1) && this.#mayReadThis(next, owner));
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
    const known = this.#readsThis.get(namespace) ?? new Map<Variable, boolean>();
    this.#readsThis.set(namespace, known);
    const isExport = (name: string): boolean => this.graph.exports.mayHave(namespace.module, name);
    if (!known.has(variable)) known.set(variable, mayReadThis(variable, this.bindings, isExport));
    return known.get(variable)!;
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
