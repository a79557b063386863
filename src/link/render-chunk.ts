// A chunk as code, the same for both engines. It is the body of a generator with two steps, as
// Node links all modules before it runs any. The prelude is the first step, after which other
// chunks can call the declared functions. The modules' own code is the second.
import type { ExportIndex } from "../graph/exports.js";
import type { Module } from "../graph/module.js";
import type { Edit, Script } from "../model/script.js";
import { exportName, literal, memberOf } from "../util/text.js";
import type { ChunkMember } from "./chunks.js";
import type { HelperName, Helpers } from "./helpers.js";
import {
  isBuiltinModule,
  type LinkedModule,
  LiveModule,
  SyntheticModule,
  type Variable,
} from "./linked-module.js";
import { stemOf } from "./names.js";
import { hasAwait, type LinkPlan, type NamedChunk } from "./plan.js";
import { type Access, givenName, keyFor, renamesIn } from "./rename.js";
import { importBuiltin, loadBuiltin, renderSynthetic, type SyntheticScope } from "./synthetic.js";

/** A part of a chunk: its prelude, or one module. */
export interface Piece {
  /** Absent for generated code. */
  module: Module | undefined;
  script: Script;
  /** The variables of its own chunk that it names, once for each use. */
  variables: Variable[];
  /** The other chunks whose variables it names. */
  chunks: RenderedChunk[];
  /** The generated text at the start of a module's script. */
  before: string;
  /** Those that a module's script uses, in the order of their first use. */
  helpers: HelperName[];
}

export interface ChunkContext {
  plan: LinkPlan;
  runtime: string;
  eagerMark: string;
  helpers: Helpers;
  exports: ExportIndex;
  minifies: boolean;
  /** A module's code with the given edits, and text before it. */
  renderModule(live: LiveModule, renames: Edit[], before: string): Script;
}

export function renderChunks(context: ChunkContext): RenderedChunk[] {
  const all = new Map<NamedChunk, RenderedChunk>();
  const at = (module: LinkedModule): RenderedChunk => all.get(context.plan.chunkOf(module)!)!;
  for (const chunk of context.plan.chunks) all.set(chunk, new RenderedChunk(chunk, context, at));
  for (const chunk of all.values()) chunk.render();
  return [...all.values()];
}

const emptyPiece = (module?: Module): Piece => ({
  module,
  script: { code: "" },
  variables: [],
  chunks: [],
  before: "",
  helpers: [],
});

export class RenderedChunk {
  readonly id: number;
  readonly prelude = emptyPiece();
  readonly pieces = new Map<LinkedModule, Piece>();
  /** The chunks that must be linked with it, and the variable for each one's exports, if any. */
  readonly imports = new Map<RenderedChunk, string | undefined>();
  /** The variables that other chunks read, each with its key. */
  readonly exports = new Map<Variable, string>();
  /** Where there is no runtime, the `import` and `export` statements around its code. */
  header = "";
  footer = "";
  readonly #builtins = new Map<SyntheticModule, Set<Variable>>();
  readonly #scope: SyntheticScope;

  constructor(
    private readonly chunk: NamedChunk,
    private readonly context: ChunkContext,
    private readonly chunkAt: (module: LinkedModule) => RenderedChunk,
  ) {
    this.id = chunk.head.id;
    this.#scope = { ...context, names: chunk.names };
  }

  nameOf(variable: Variable): string {
    return this.chunk.names.of(variable);
  }

  /** How its code has read a variable. */
  textOf(variable: Variable): string {
    return this.#read(variable, emptyPiece());
  }

  /** The text before and after its code, for a call of the runtime's `method`. */
  generator(method: string): [start: string, end: string] {
    const { plan, runtime, eagerMark } = this.context;
    const { head, members } = this.chunk;
    const isEager = head instanceof LiveModule && head.module.isEager;
    const [open, close] = isEager ? [`${eagerMark}(`, ")"] : ["", ""];
    const start = `${runtime}.${method}(${this.id}, ${open}${hasAwait(head) ? "async " : ""}function* () {`;
    if (!plan.mayWait(head)) return [start, `}${close});`];
    const imports = plan.isScheduled(head) ? members[0].after.map(({ id }) => id) : [];
    const external = head instanceof SyntheticModule ? `, ${literal(head.key)}` : "";
    return [start, `}${close}, ${literal(imports)}${external});`];
  }

  /** The declared functions that are given their own names back. */
  get renamedFunctions(): Variable[] {
    const renamed: Variable[] = [];
    for (const { module } of this.chunk.members)
      for (const each of module.variables.values())
        if (each.kind === "function" && each.isLive && this.nameOf(each) !== each.name)
          renamed.push(each);
    return renamed;
  }

  render(): void {
    for (const member of this.chunk.members) this.#renderMember(member);
    const lines = [...this.#instanceMeta(), ...this.#namespaces(), ...this.#functionNames()];
    if (this.context.plan.standsAlone) this.footer = this.#exportStatement();
    // Only now are all the uses of built-ins known.
    const builtins = [...this.#builtins].flatMap(([builtin, variables]) =>
      this.context.plan.standsAlone
        ? importBuiltin(builtin, [...variables], this.chunk.names)
        : loadBuiltin(builtin, [...variables], this.#scope),
    );
    if (this.context.plan.standsAlone) this.header = linesOf(builtins);
    else lines.unshift(...builtins);
    this.prelude.script = { code: linesOf(lines) };
  }

  #renderMember({ module, after }: ChunkMember): void {
    const { plan, runtime } = this.context;
    const piece = emptyPiece(module instanceof LiveModule ? module.module : undefined);
    this.pieces.set(module, piece);
    for (const chunk of after.map(this.chunkAt))
      if (!this.imports.has(chunk)) this.imports.set(chunk, undefined);
    const calls = plan.isScheduled(module)
      ? []
      : after.map(({ id }) => `${runtime}.evaluate(${id});`);
    if (module instanceof SyntheticModule) {
      piece.script = { code: linesOf(calls) + renderSynthetic(module, this.#scope) };
      return;
    }
    for (const each of module.dependencies) if (isBuiltinModule(each)) this.#builtinVariables(each);
    const access = this.#accessFrom(piece);
    const before = [
      ...calls,
      ...(this.#passesOnAtOnce(module) ? [] : this.#passOn(module, access)),
      ...this.#importsForEval(module, access),
    ];
    piece.before = linesOf(before);
    // An update renders the module again.
    piece.script = module.module.unrecorded(() =>
      this.context.renderModule(module, renamesIn(module, access), piece.before),
    );
  }

  #accessFrom(piece: Piece): Access {
    const use = (name: HelperName): string => {
      if (!piece.helpers.includes(name)) piece.helpers.push(name);
      return this.context.helpers.use(name);
    };
    return {
      runtime: this.context.runtime,
      helpers: { use },
      nameOf: (variable) => this.nameOf(variable),
      read: (variable) => this.#read(variable, piece),
    };
  }

  #read(variable: Variable | undefined, piece: Piece): string {
    if (!variable) return this.context.helpers.use("missing");
    if (variable.memberOf) return memberOf(this.#read(variable.memberOf, piece), variable.name);
    const { owner } = variable;
    if (isBuiltinModule(owner)) this.#builtinVariables(owner).add(variable);
    const home = isBuiltinModule(owner) ? this : this.chunkAt(owner);
    if (home === this) {
      piece.variables.push(variable);
      return this.nameOf(variable);
    }
    const object =
      this.imports.get(home) ?? this.chunk.names.reserve(`${stemOf(home.chunk.head)}$`);
    this.imports.set(home, object);
    piece.chunks.push(home);
    return `${object}.${home.#export(variable)}`;
  }

  #builtinVariables(builtin: SyntheticModule): Set<Variable> {
    const variables = this.#builtins.get(builtin) ?? new Set();
    this.#builtins.set(builtin, variables);
    return variables;
  }

  /** A minifier leaves keys as they are. The ending keeps them off `__proto__` and `__esModule`. */
  #export(variable: Variable): string {
    const stem = this.context.minifies
      ? `$${this.exports.size.toString(36)}`
      : this.nameOf(variable);
    const key = this.exports.get(variable) ?? (stem.startsWith("__") ? `${stem}$key` : stem);
    this.exports.set(variable, key);
    return key;
  }

  #instanceMeta(): string[] {
    const { plan, runtime } = this.context;
    const { head } = this.chunk;
    const hasMeta = head instanceof LiveModule && head.module.source.syntax!.metas.length > 0;
    const value = `${runtime}.instanceMeta(${head.id})`;
    return hasMeta && plan.repeatable.has(head) ? [`const ${runtime}_meta = ${value};`] : [];
  }

  *#namespaces(): Generator<string> {
    const { plan, runtime, helpers } = this.context;
    for (const { module } of this.chunk.members) {
      if (!(module instanceof LiveModule) || !module.namespace.isLive) continue;
      const isRoot = plan.roots.has(module);
      // The output's own `export` statement stands for it, unless the program uses it too.
      if (plan.standsAlone && isRoot && module.namespace.uses === 1) continue;
      const { members, open, wholeExports } = plan.namespaceOf(module);
      const getters = [...members].map(
        ([name, variable]) => `  ${keyFor(name)}: () => ${this.#read(variable, this.prelude)},\n`,
      );
      let object = getters.length ? `{\n${getters.join("")}}` : "{}";
      if (wholeExports)
        object = `${runtime}.withWholeExports(${object}, () => ${this.#read(wholeExports, this.prelude)})`;
      const name = this.nameOf(module.namespace);
      yield `const ${name} = ${helpers.use("namespace")}(${object}${open.length ? ", true" : ""});`;
      if (this.#passesOnAtOnce(module)) yield* this.#passOn(module, this.#accessFrom(this.prelude));
      if (isRoot && !plan.standsAlone) yield `${runtime}.namespaces[${module.id}] = ${name};`;
    }
  }

  /** A declared function can be called before its line, and in a cycle before its module starts. */
  #functionNames(): string[] {
    return this.renamedFunctions.map((variable) => {
      const name = this.#read(variable, this.prelude);
      return `${this.context.helpers.use("name")}(${name}, ${literal(givenName(variable))});`;
    });
  }

  /** The names of Node's own modules are known before anything runs. */
  #passesOnAtOnce(live: LiveModule): boolean {
    return live.namespace.isLive && this.context.plan.namespaceOf(live).open.every(isBuiltinModule);
  }

  #passOn(live: LiveModule, { read, helpers }: Access): string[] {
    const { plan, runtime } = this.context;
    const contents = live.namespace.isLive ? plan.namespaceOf(live) : undefined;
    if (!contents?.open.length) return [];
    const sources = contents.open.map(({ key }) => `${runtime}.external(${literal(key)})`);
    const values = [read(live.namespace), `[${sources.join(", ")}]`, literal(contents.ambiguous)];
    return [`${helpers.use("passOn")}(${values.join(", ")});`];
  }

  /**
   * Text that a direct `eval` runs names imports as they were written. So they are declared, and
   * brought up to date before each call. In a cycle, one may not have its value yet.
   */
  #importsForEval(live: LiveModule, { read }: Access): string[] {
    const { plan, runtime } = this.context;
    const names = [...live.imports.keys()];
    if (!live.top.hasEval || !names.length) return [];
    const updates = names.map(
      (name) => `try { ${name} = ${read(plan.variableOf(live, name))}; } catch (${runtime}_) {}`,
    );
    return [
      `var ${names.join(", ")};`,
      `function ${runtime}_imports(${runtime}_code) { ${updates.join(" ")} return ${runtime}_code; }`,
    ];
  }

  #exportStatement(): string {
    const { members } = this.context.plan.namespaceOf(this.chunk.head as LiveModule);
    const specifiers = [...members].map(([name, variable]) => {
      const local = this.textOf(variable);
      return local === name ? name : `${local} as ${exportName(name)}`;
    });
    return specifiers.length ? `export { ${specifiers.join(", ")} };\n` : "";
  }
}

const linesOf = (lines: string[]): string => (lines.length ? `${lines.join("\n")}\n` : "");
