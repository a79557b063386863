// All that is decided about a program's ES modules before an engine prints them: what is live,
// which modules share a scope, which of them wait, and what each variable is called.
import type { Program } from "../assets/program.js";
import { computesImport, makesInstance, type Module } from "../graph/module.js";
import type { NamespaceContents } from "./bindings.js";
import { type Chunk, chunksOf, evaluationOrder, importersIn } from "./chunks.js";
import { externalsOf, lateExternalsOf } from "./late-externals.js";
import {
  type LinkedModule,
  LiveModule,
  type SyntheticModule,
  type Variable,
} from "./linked-module.js";
import { type AskedNames, Names } from "./names.js";
import { Shaker } from "./shake.js";
import { isPlainEsModule } from "./standalone.js";

export interface NamedChunk extends Chunk {
  names: Names;
}

export interface PlanSettings {
  isEsmBundle: boolean;
  /** Names that a later step would change or need in a shared scope. */
  reserved: readonly string[];
}

export const hasAwait = (module: LinkedModule): boolean =>
  module instanceof LiveModule && module.top.hasAwait === true;

/** A direct `eval` looks names up as written, and CommonJS names are declared for one module. */
function needsOwnScope(module: LinkedModule): boolean {
  if (!(module instanceof LiveModule)) return false;
  const { hasEval, redeclaresCatchParameter } = module.top;
  return hasEval || redeclaresCatchParameter || module.module.source.borrowedNames.length > 0;
}

/** What `using` holds is let go where its scope ends, so the module must come last in that. */
const endsScope = (module: LinkedModule): boolean =>
  module instanceof LiveModule && module.top.hasUsing === true;

/** A module that Node loads from its file may be the one that calls it. */
function maySyncBuiltins({ graph }: Program): boolean {
  const mayCall = (module: Module): boolean =>
    module.isRead && module.mentions("syncBuiltinESMExports");
  return [...graph.modules.values()].some(mayCall);
}

function repeatableAmong(roots: LiveModule[], graph: Program["graph"]): LiveModule[] {
  const hasComputedImport = graph.bundled.some(computesImport);
  return roots.filter(({ module }) => {
    if (module === graph.entry) return false;
    return (hasComputedImport && module.needsOutputPath) || module.importers.some(makesInstance);
  });
}

export class LinkPlan {
  readonly chunks: NamedChunk[];
  /** The modules that the runtime can load by their ids. */
  readonly roots: Set<LinkedModule>;
  readonly lateExternals: Set<SyntheticModule>;
  /** The roots that `import()` may run again, under another query. */
  readonly repeatable: Set<LinkedModule>;
  /** The one chunk is the top level of an ES module output, which has no runtime. */
  readonly standsAlone: boolean;
  readonly hasExternals: boolean;
  /** Of all chunks and attempts. Only where a later build may replace an ES module. */
  readonly asked: AskedNames | undefined;
  readonly #shaker: Shaker;
  readonly #order: LinkedModule[];
  readonly #importers: Map<LinkedModule, LinkedModule[]>;
  /** The modules with a top-level `await`, and those whose imports lead to one. */
  readonly #waiting: Set<LinkedModule>;
  /** The same with the late externals, of which only a run can tell whether they wait. */
  readonly #mayWait: Set<LinkedModule>;
  #syncsBuiltins: boolean | undefined;
  readonly #chunkOf = new Map<LinkedModule, NamedChunk>();

  constructor(
    private readonly program: Program,
    private readonly settings: PlanSettings,
  ) {
    const { graph } = program;
    const loadable = graph.bundled.filter(
      (each) => each.loadable && each.source.format === "module",
    );
    this.#shaker = new Shaker(
      graph,
      loadable,
      () => (this.#syncsBuiltins ??= maySyncBuiltins(program)),
    );
    const roots = loadable.map((module) => this.#shaker.modules.get(module)!);
    this.roots = new Set(roots);
    this.repeatable = new Set(repeatableAmong(roots, graph));
    this.#order = evaluationOrder(roots);
    this.hasExternals = [...this.#shaker.synthetic.values()].some(
      ({ kind }) => kind === "external",
    );
    this.lateExternals = lateExternalsOf(roots, this.#order);

    const awaiting = this.#order.filter(hasAwait);
    const needsImporters = awaiting.length > 0 || this.lateExternals.size > 0;
    this.#importers = importersIn(needsImporters ? this.#order : []);
    this.#waiting = this.#withImporters(awaiting);
    this.#mayWait = this.#withImporters([...awaiting, ...this.lateExternals]);

    if (program.context.recordings?.hasEsModules)
      this.asked = { globals: new Set(), innerNames: new Set() };
    this.chunks = this.#settleChunks();
    for (const chunk of this.chunks)
      for (const { module } of chunk.members) this.#chunkOf.set(module, chunk);
    this.standsAlone = this.#canStandAlone();
  }

  /** The program may change what ES modules import from Node's own modules. */
  get syncsBuiltins(): boolean {
    return this.#syncsBuiltins ?? false;
  }

  liveModuleOf(module: Module): LiveModule | undefined {
    return this.#shaker.modules.get(module);
  }

  syntheticModuleOf(module: Module): SyntheticModule | undefined {
    return this.#shaker.synthetic.get(module.id);
  }

  externalsOf(module: Module): SyntheticModule[] {
    const live = this.liveModuleOf(module);
    return live && this.hasExternals ? externalsOf(live) : [];
  }

  /** Nothing for one of Node's own modules. */
  chunkOf(module: LinkedModule): NamedChunk | undefined {
    return this.#chunkOf.get(module);
  }

  /** Only for a module whose namespace is live, as that of a root is. */
  namespaceOf(live: LiveModule): NamespaceContents {
    return this.#shaker.namespaces.get(live)!;
  }

  /** What an import stands for. */
  variableOf(live: LiveModule, name: string): Variable | undefined {
    return this.#shaker.bindings.ofLocal(live, name)[0];
  }

  waits(module: LinkedModule | undefined): boolean {
    return this.#waiting.has(module!);
  }

  mayWait(module: LinkedModule | undefined): boolean {
    return this.#mayWait.has(module!);
  }

  /** Whether the runtime starts the module once its imports have finished, and not at once. */
  isScheduled(module: LinkedModule): boolean {
    if (!this.mayWait(module)) return false;
    // Nothing depends on when a root goes on that no module imports.
    return this.#importers.has(module) || module.dependencies.some((each) => this.mayWait(each));
  }

  #withImporters(modules: LinkedModule[]): Set<LinkedModule> {
    const found = new Set(modules);
    for (const module of found)
      for (const importer of this.#importers.get(module) ?? []) found.add(importer);
    return found;
  }

  /** A module leaves its chunk if a name there would change a function that is sent as text. */
  #settleChunks(): NamedChunk[] {
    const order = this.#order;
    const heads = [...this.roots, ...order.filter(endsScope)];
    const keepingNames = new Set(order.filter(needsOwnScope));
    const scheduled = [...this.#mayWait].filter((module) => this.isScheduled(module));
    const { asked } = this;
    const { reserved } = this.settings;
    const minifies = this.program.context.options.minify;
    for (;;) {
      const alone = new Set([...keepingNames, ...scheduled, ...this.repeatable]);
      const chunks = chunksOf(order, heads, alone).map((chunk) => {
        const keepsNames = keepingNames.has(chunk.head);
        return { ...chunk, names: new Names(chunk, { asked, minifies, reserved, keepsNames }) };
      });
      const changed = chunks.flatMap(withChangedText).filter((each) => !keepingNames.has(each));
      if (!changed.length) return chunks;
      for (const module of changed) keepingNames.add(module);
    }
  }

  #canStandAlone(): boolean {
    const entry = this.liveModuleOf(this.program.graph.entry);
    const isOpen = ({ open }: NamespaceContents): boolean => open.length > 0;
    return (
      this.settings.isEsmBundle &&
      this.chunks.length === 1 &&
      this.chunks[0].head === entry &&
      !this.isScheduled(entry) &&
      this.#order.every(isPlainEsModule) &&
      ![...this.#shaker.namespaces.values()].some(isOpen)
    );
  }
}

function withChangedText({ members, names }: NamedChunk): LinkedModule[] {
  const changed: LinkedModule[] = [];
  for (const { module } of members)
    for (const variable of module.variables.values())
      if (names.changesTextOf(variable)) changed.push(module);
  return changed;
}
