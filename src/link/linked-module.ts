// What takes part in linking: the ES modules that run, what they import, and the variables of both.
import { isBuiltin } from "node:module";
import { followsNode } from "../graph/compiled.js";
import type { BuildContext } from "../graph/context.js";
import type { Module, Target } from "../graph/module.js";
import type {
  ImportedName,
  Mention,
  Part,
  Statement,
  StaticImport,
  TopLevel,
} from "../parse/module-info.js";
import { isCompiledEsModule } from "./edits.js";
import { withoutType } from "../util/loaders.js";

export type LinkedModule = LiveModule | SyntheticModule;

const NO_PARTS: Part[] = [];

/** What an import stands for in the end. */
export class Variable {
  /** The parts that declare it. */
  parts: Part[] = NO_PARTS;
  /** How often live code names it, in any module. */
  uses = 0;
  /** A function or class takes its name from it. */
  givesName: boolean;
  /** Its value is turned into text, where a function shows the name that it is declared with. */
  isMadeText = false;
  /** The first name that an importer gives it. */
  importedAs: string | undefined = undefined;

  constructor(
    readonly owner: LinkedModule,
    /** As it is declared. One that no statement declares has the name of its export. */
    readonly name: string,
    readonly kind: Statement["kind"] | "namespace" | "synthetic",
    /** Set where it is no variable of its own, but read from that namespace each time. */
    readonly memberOf?: Variable,
  ) {
    this.givesName = kind === "function" || kind === "class";
  }

  get isLive(): boolean {
    return this.uses > 0;
  }
}

/** Where live code names an import. */
export interface Reference {
  /** Nothing for a name that the other module lacks. */
  variable: Variable | undefined;
  /** How many members it stands for too: 1 if `ns.a.b` leads to the variable `a`. */
  depth: number;
  part: Part;
}

/** Most modules of a large program import nothing, and they share this. Nothing is put into it. */
const NONE = new Map<never, never>();

function keyedBy<Key, Item>(items: Item[], toKey: (item: Item) => Key): Map<Key, Item> {
  if (!items.length) return NONE;
  const map = new Map<Key, Item>();
  for (const item of items) map.set(toKey(item), item);
  return map;
}

/** An ES module that runs, with what is needed of it. */
export class LiveModule {
  readonly id: number;
  readonly top: TopLevel;
  /** In the order that they were kept. */
  readonly parts = new Set<Part>();
  /** How many of them other modules needed before its own effects were looked for. */
  keptBeforeEffects = 0;
  readonly variables = new Map<string, Variable>();
  readonly namespace: Variable = new Variable(this, "*", "namespace");
  readonly references: Map<Mention, Reference>;
  /** The modules that run before it, in the order of its statements. */
  readonly dependencies: LinkedModule[] = [];
  /** By the start of each statement. */
  readonly statements: ReadonlyMap<number, StaticImport>;
  readonly imports: ReadonlyMap<string, ImportedName>;
  readonly exports = new Map<string, string>();

  /**
   * An unused statement that could only throw, such as `const b = a.b`, is dropped from a
   * dependency. In the project it stays, so that the program fails where it does under Node.
   */
  constructor(
    readonly module: Module,
    readonly isDependency: boolean,
  ) {
    const top = module.source.topLevel!;
    this.id = module.id;
    this.top = top;
    this.statements = keyedBy(module.source.syntax!.imports, ({ statement }) => statement.start);
    this.imports = keyedBy(top.imports, ({ local }) => local);
    this.references = top.imports.length ? new Map() : NONE;
    for (const { exported, local } of top.exports) this.exports.set(exported, local);
    if (isDependency && top.defaultCopies && !top.hasEval)
      this.exports.set("default", top.defaultCopies);
    for (const { kind, parts } of top.statements)
      for (const part of parts) for (const name of part.declares) this.#declare(name, kind, part);
  }

  #declare(name: string, kind: Statement["kind"], part: Part): void {
    const variable = this.variables.get(name) ?? new Variable(this, name, kind);
    variable.parts = variable.parts.length ? [...variable.parts, part] : [part];
    this.variables.set(name, variable);
  }
}

/** The bundled ES module that a target is. */
export function esModuleAt(target: Target | undefined): Module | undefined {
  const isLinked =
    target?.kind === "module" &&
    !target.module.leftToNode &&
    target.module.source.format === "module";
  return isLinked ? target.module : undefined;
}

/** What the runtime knows a target by: a module's id, or a name that is left to Node. */
export function keyOf(target: Target, specifier: string): string | number {
  if (target.kind === "module") return target.module.id;
  return target.kind === "external" ? target.name : withoutType(specifier);
}

/**
 * - "copied": bundled CommonJS or JSON, whose exports Node copies once, as it finishes loading.
 * - "compiled": bundled CommonJS that was written as an ES module, and stays one to its importers.
 * - "external": whatever Node loads, by its name or from a file of the output.
 */
export type SyntheticKind = "copied" | "compiled" | "external" | "builtin";

function kindOf(target: Target, context: BuildContext): SyntheticKind {
  if (target.kind === "external" && isBuiltin(target.name)) return "builtin";
  if (target.kind !== "module" || target.module.leftToNode) return "external";
  const staysEsModule =
    isCompiledEsModule(target.module) &&
    target.module.importers.some(
      ({ module, importKind }) => importKind === "import" && !followsNode(context, module.file),
    );
  return staysEsModule ? "compiled" : "copied";
}

/** Anything else that an ES module imports. As in Node, it is given exports from outside. */
export class SyntheticModule {
  readonly kind: SyntheticKind;
  readonly module: Module | undefined;
  readonly variables = new Map<string, Variable>();
  readonly namespace: Variable = new Variable(this, "*", "namespace");
  readonly dependencies: LinkedModule[] = [];
  /** What follows `with` in a statement that imports it. */
  attributes: StaticImport["attributes"];
  readonly #hasLiveExports: boolean;

  /** With `syncsBuiltins`, the program may change what Node's own modules export. */
  constructor(
    readonly id: number,
    readonly key: string | number,
    target: Target,
    syncsBuiltins: () => boolean,
    context: BuildContext,
  ) {
    this.kind = kindOf(target, context);
    this.module = target.kind === "module" ? target.module : undefined;
    this.#hasLiveExports = this.kind === "builtin" ? syncsBuiltins() : this.kind !== "copied";
  }

  exported(name: string): Variable {
    const holder = this.#hasLiveExports ? this.namespace : undefined;
    const variable = this.variables.get(name) ?? new Variable(this, name, "synthetic", holder);
    this.variables.set(name, variable);
    return variable;
  }
}

export const isBuiltinModule = (module: LinkedModule): module is SyntheticModule =>
  module instanceof SyntheticModule && module.kind === "builtin";
