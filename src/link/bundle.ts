import type { Program } from "../assets/program.js";
import { surround } from "../edit/script.js";
import { checkLoweredNesting } from "../graph/limits.js";
import type { Module } from "../graph/module.js";
import type { ScriptLayout } from "../layout/layout.js";
import type { BuildOptions } from "../model/options.js";
import type { Script } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import { findDeepNesting } from "../parse/nesting.js";
import type { Call } from "../parse/nodes.js";
import { groupBy } from "../util/lists.js";
import { installedRootOf, relativeName } from "../util/paths.js";
import { editsFor, globalEdits, type Rendering } from "./edits.js";
import { Helpers } from "./helpers.js";
import type { LiveModule } from "./linked-module.js";
import { lower, lowerWrapper, targetForAwait } from "./lower.js";
import { hasNoOutline } from "./outline.js";
import { hasAwait, LinkPlan, type PlanSettings } from "./plan.js";
import { renderAsText, renderEsModule } from "./render.js";
import { renderChunks, type RenderedChunk } from "./render-chunk.js";
import { headingOf, virtualNameOf } from "./virtual-names.js";
import { renderingOf, renderWrapper } from "./wrapper.js";
import { WrapperLists } from "./wrapper-lists.js";

const RUNTIME_NAME = /\b__ncc\d*(?=\b|_)/g;

/** `await` as a variable. A match in a comment or a string only keeps one module more as text. */
const MAY_NAME_AWAIT = /\bawait(?:\s*[=,;)}\]]|(?<=\b(?:var|let|const|function|class)\s+await)\b)/;

/** Whether its code would mean something else inside an ES module, where all code is strict. */
const needsToBeScript = (module: Module): boolean =>
  !module.source.problem && (!module.ask("isStrict") || module.mentions(MAY_NAME_AWAIT));

/** A dependency that was itself built by nodecc has such a variable already. */
function runtimeNameFor({ graph }: Program): string {
  const taken = graph.bundled
    .filter((module) => module.mentions("__ncc"))
    .flatMap((module) => module.search(RUNTIME_NAME).flat());
  // An imported text is no part of a module's code, and must not pass for a mark either.
  const inTexts = graph.bundled.flatMap(({ source }) => source.value?.match(RUNTIME_NAME) ?? []);
  let name = "__ncc";
  for (let n = 2; taken.includes(name) || inTexts.includes(name); n++) name = `__ncc${n}`;
  return name;
}

/** A program's modules as code: its ES modules in chunks, and its CommonJS in wrappers. */
export class Bundle {
  readonly options: BuildOptions;
  readonly withMap: boolean;
  /** The variable that holds the runtime. */
  readonly runtime: string;
  readonly eagerMark: string;
  readonly plan: LinkPlan;
  readonly helpers: Helpers;
  /** Modules kept as text, by the name that they run under, with their maps. */
  readonly texts = new Map<string, { module: Module; map: string | undefined }>();
  /** Whether a rendered module needs the runtime's `globals`. */
  readsGlobals = false;
  chunks: RenderedChunk[] = [];
  wrappers = new WrapperLists(new Map(), false);
  #modulesByName: Map<string, Module> | undefined;
  readonly #rendering: Rendering;
  readonly #createRequires: Map<string, Call[]>;

  constructor(
    private readonly program: Program,
    private readonly layout: ScriptLayout,
    private readonly settings: PlanSettings,
    /** Changes each module's rendered code, for a script that is only measured. */
    private readonly replace = (_module: Module, script: Script): Script => script,
  ) {
    this.options = program.context.options;
    this.withMap = Boolean(this.options.sourceMap);
    this.runtime = runtimeNameFor(program);
    this.plan = new LinkPlan(program, settings);
    this.helpers = new Helpers(this.runtime);
    this.#rendering = renderingOf(program.context, this.runtime);
    this.eagerMark = this.#rendering.eagerMark;
    const calls = program.createRequires.filter((call) => call.arguments.length);
    this.#createRequires = groupBy(calls, (call) => Ast.of(call).file);
  }

  get modulesByName(): Map<string, Module> {
    const { bundled } = this.program.graph;
    return (this.#modulesByName ??= new Map(bundled.map((each) => [virtualNameOf(each), each])));
  }

  /** `finishText` minifies and lowers a module that is kept as text. */
  async render(finishText: (script: Script) => Promise<Script>): Promise<void> {
    this.#renderChunks();
    const wrappers = new Map<Module, Script>();
    for (const module of this.plan.standsAlone ? [] : this.program.graph.bundled) {
      const { format } = module.source;
      if (format === "file" || format === "module") continue;
      const wrapper = this.#isKeptAsText(module)
        ? await this.#renderText(module, finishText)
        : this.#renderWrapper(module, this.#renderingFor(module));
      wrappers.set(module, this.replace(module, wrapper));
    }
    this.wrappers = new WrapperLists(wrappers, this.withMap);
  }

  /** Completes the chunks that an engine has linked, and lowers them for `--target`. */
  finishChunks(linked: Script): Script {
    const { chunks, plan, options } = this;
    const script = plan.standsAlone
      ? surround(chunks[0].header + this.helpers.declarations, linked, `\n${chunks[0].footer}`)
      : linked;
    if (!options.target || !chunks.length) return script;
    const renamed = chunks.flatMap((chunk) =>
      chunk.renamedFunctions.map((each) => chunk.nameOf(each)),
    );
    const waits = plan.standsAlone && hasAwait(plan.chunks[0].head);
    const target = waits ? targetForAwait(options.target) : options.target;
    // With no `import` or `export` in it, esbuild would take the top level for sloppy code.
    const strict = plan.standsAlone ? surround('"use strict";\n', script, "") : script;
    const lowered = lower(strict, target, "the ES modules", renamed);
    if (lowered === strict) return script;
    if (findDeepNesting(".js", lowered.code, options.limits.nesting) !== undefined)
      this.#refuseDeepModule(target);
    return lowered;
  }

  /** Lowers each ES module by itself, to name the one that nests too deeply. */
  #refuseDeepModule(target: string): void {
    for (const { pieces } of this.chunks) {
      for (const { module, script } of pieces.values()) {
        if (!module) continue;
        const { code } = lower({ code: script.code }, target, headingOf(module));
        checkLoweredNesting(this.options, module.file, code);
      }
    }
  }

  #renderChunks(): void {
    const { plan, runtime, helpers } = this;
    this.chunks = renderChunks({
      plan,
      runtime,
      helpers,
      exports: this.program.graph.exports,
      eagerMark: this.eagerMark,
      minifies: this.options.minify,
      renderModule: (live, renames, before) => {
        const { module } = live;
        const rendering = {
          ...this.#renderingFor(module),
          isRepeatable: plan.repeatable.has(live),
        };
        const loads = plan.standsAlone ? [] : editsFor(module, rendering);
        const script = renderEsModule(live, { loads, renames, before }, rendering);
        if (plan.asked && script.code && isReplaceable(live, rendering))
          script.wraps = { id: module.id };
        return this.replace(module, script);
      },
    });
  }

  #renderingFor(module: Module): Rendering {
    const globals = this.settings.isEsmBundle ? [] : globalEdits(module);
    const createRequires = this.#createRequires.get(module.file) ?? [];
    this.readsGlobals ||= globals.length > 0;
    return { ...this.#rendering, globals, createRequires };
  }

  #isKeptAsText(module: Module): boolean {
    if (module.source.format !== "commonjs") return false;
    return (
      module.namedInStack ||
      hidesImport(module) ||
      (this.settings.isEsmBundle && needsToBeScript(module))
    );
  }

  #renderWrapper(module: Module, rendering: Rendering): Script {
    const { options } = this;
    const wrapper = renderWrapper(module, rendering);
    if (!options.target || module.source.format !== "commonjs") return wrapper;
    const lowered = lowerWrapper(
      wrapper,
      options.target,
      relativeName(options.projectRoot, module.file),
    );
    if (lowered !== wrapper) checkLoweredNesting(options, module.file, lowered.code);
    return lowered;
  }

  async #renderText(module: Module, finish: (script: Script) => Promise<Script>): Promise<Script> {
    // A text that was minified in parts would keep the bundle from being cut into its own.
    const rendering = { ...this.#renderingFor(module), marksWrappers: false, isText: true };
    const wrapper = this.#renderWrapper(module, rendering);
    // A map follows only whole lines, and without one the lines must stay those of the source.
    const start = `module.exports =${wrapper.map ? "\n" : " "}`;
    const { code, map } = await finish(surround(start, wrapper, ";"));
    const name = this.#stackName(module);
    this.texts.set(name, { module, map });
    return renderAsText(code, this.runtime, name, hidesImport(module));
  }

  #stackName(module: Module): string {
    if (module.needsOutputPath) return this.layout.outputPathOf(module.file);
    const root = installedRootOf(module.file);
    const name = root
      ? `node_modules/${module.owner.name}/${relativeName(root, module.file)}`
      : relativeName(module.owner.root, module.file).replaceAll("../", "");
    return this.texts.has(name) || !root ? `${module.id}/${name}` : name;
  }
}

/** Whether a later build can render an ES module from its source and its stored piece alone. */
function isReplaceable(live: LiveModule, { createRequires, globals }: Rendering): boolean {
  const { edits, source } = live.module;
  const needs = [edits, createRequires, globals, source.borrowedNames];
  return needs.every(({ length }) => length === 0) && !hasNoOutline(live);
}

const hidesImport = ({ source }: Module): boolean =>
  source.hiddenImports.some(({ evaluator }) => evaluator === "direct-eval");
