import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import type { Call } from "../../parse/nodes.js";
import type { Evaluator } from "../../trace/evaluator.js";
import type { Tracer } from "../../trace/tracer.js";
import type { PathUse, Uses } from "../../trace/uses.js";
import { folderPath } from "../../trace/values.js";
import { BaseDirInference } from "./base-dir-inference.js";
import { programViewOf } from "./program-view.js";
import type { GraphView } from "../build-view.js";
import { mayShipFromStartFolder, shipsFromStartFolder } from "./start-folder.js";
import { workingFolderUses } from "./working-folder.js";

/** Runs the tracer over the modules that name paths or compute loads, as the graph grows. */
export class Tracing {
  readonly #traced = new Set<Module>();
  /** By working folder, the modules that have been searched for paths from it. */
  readonly #searchedFrom = new Map<string, Set<Module>>();
  readonly #fromProjectRoot = new Map<Module, PathUse[]>();
  readonly #searchedFromStart = new Set<Module>();
  readonly #baseDirs: BaseDirInference;
  /** Loaded only for a program that has something to trace. */
  #tracer: Tracer | undefined;

  constructor(private readonly view: GraphView) {
    this.#baseDirs = new BaseDirInference(view);
  }

  get createRequires(): Call[] {
    return [...(this.#tracer?.createRequires ?? [])];
  }

  get evaluator(): Evaluator {
    return this.#loadTracer().evaluator;
  }

  #loadTracer(): Tracer {
    const { Tracer } = require("../../trace/tracer.js") as typeof import("../../trace/tracer.js");
    return (this.#tracer ??= new Tracer(programViewOf(this.view.graph)));
  }

  /** The uses that new modules bring, their own and those of the modules that they call. */
  usesIn(modules: Module[]): Uses {
    for (const module of modules) if (!this.#traced.has(module)) this.#start(module);
    if (!this.#tracer) return { paths: [], loads: [] };
    // A package's functions may have new callers once it has new modules, or new modules load it.
    const grown = new Set(modules.map(({ owner }) => owner));
    for (const module of modules) for (const { owner } of module.dependencies) grown.add(owner);
    return this.#tracer.trace((file) => grown.has(this.view.graph.moduleAt(file).owner));
  }

  /**
   * The uses that follow from where lost folders went, or from a known working folder. Nothing if
   * none is new.
   */
  inferredUses(): Uses | undefined {
    const paths = [...this.#usesFromWorkingFolders(), ...this.#usesFromStartFolder()];
    if (paths.length) return { paths, loads: [] };
    const tracer = this.#tracer;
    const accepted = tracer
      ? this.#baseDirs.next().filter(({ base, folder }) => tracer.guess(base, folderPath(folder)))
      : [];
    return accepted.length ? tracer!.trace(() => false) : undefined;
  }

  usesFromProjectRoot(module: Module): PathUse[] {
    if (!this.#fromProjectRoot.has(module)) {
      const uses = this.#usesFrom(this.view.context.options.projectRoot, module);
      this.#fromProjectRoot.set(module, uses);
    }
    return this.#fromProjectRoot.get(module)!;
  }

  #usesFrom(folder: string, module: Module): PathUse[] {
    return workingFolderUses({ module, folder, view: this.view, evaluator: () => this.evaluator });
  }

  #usesFromStartFolder(): PathUse[] {
    const { view } = this;
    if (!mayShipFromStartFolder(view)) return [];
    return this.#takeUnsearched(this.#searchedFromStart)
      .flatMap((module) =>
        this.usesFromProjectRoot(module).filter((use) => shipsFromStartFolder(use, module, view)),
      )
      .map((use) => ({ ...use, isFromStartFolder: true }));
  }

  #usesFromWorkingFolders(): PathUse[] {
    return [...this.view.findings.workingFolders].flatMap((folder) => {
      const searched = this.#searchedFrom.get(folder) ?? new Set();
      this.#searchedFrom.set(folder, searched);
      return this.#takeUnsearched(searched).flatMap((module) => this.#usesFrom(folder, module));
    });
  }

  #takeUnsearched(searched: Set<Module>): Module[] {
    const fresh = this.view.graph.running.filter((module) => !searched.has(module));
    for (const module of fresh) searched.add(module);
    return fresh;
  }

  #start(module: Module): void {
    const { owner, source } = module;
    // These lead to a path or a load without the words that make a module be parsed as it is read.
    const mayNameStartedScript =
      !owner.installed &&
      (module.mentions("mainModule") || (module.mentions("argv") && module.mentions("dirname")));
    const mayHandModuleOn = !owner.installed && source.usesOwnPath;
    const ast = mayNameStartedScript || mayHandModuleOn ? astOf(module) : source.ast;
    if (!ast) return;
    this.#traced.add(module);
    const tracer = this.#loadTracer();
    tracer.add(ast);
    if (mayNameStartedScript) tracer.addStartedScript(ast);
  }
}
