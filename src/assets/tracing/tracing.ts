import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { Ast } from "../../parse/ast.js";
import type { Call } from "../../parse/nodes.js";
import type { Package } from "../../resolve/packages.js";
import type { Evaluator } from "../../trace/evaluator.js";
import type { Tracer } from "../../trace/tracer.js";
import type { PathUse, Uses } from "../../trace/uses.js";
import { folderPath } from "../../trace/values.js";
import { BaseDirInference } from "./base-dir-inference.js";
import { type GraphQuestions, questionsAbout } from "./graph-questions.js";
import { PackageTrace } from "./package-trace.js";
import { programViewOf } from "./program-view.js";
import type { GraphView } from "../build-view.js";
import { mayShipFromStartFolder, shipsFromStartFolder } from "./start-folder.js";
import type { Traced } from "./stored-uses.js";
import { workingFolderUses } from "./working-folder.js";

/**
 * Runs tracers over the modules that name paths or compute loads, as the graph grows. Each installed
 * package has its own, whose work can be cached. A package joins the project's once a path or a
 * loader crosses its border, in either direction.
 */
export class Tracing {
  readonly #traced = new Set<Module>();
  /** By working folder, the modules that have been searched for paths from it. */
  readonly #searchedFrom = new Map<string, Set<Module>>();
  readonly #fromProjectRoot = new Map<Module, PathUse[]>();
  readonly #searchedFromStart = new Set<Module>();
  readonly #alone = new Map<Package, PackageTrace>();
  readonly #joined = new Set<Package>();
  readonly #reached = new Set<string>();
  readonly #createRequires = new Set<Call>();
  readonly #questions: GraphQuestions;
  readonly #baseDirs: BaseDirInference;
  /** The project's. Loaded only for a program that has something to trace. */
  #tracer: Tracer | undefined;

  constructor(private readonly view: GraphView) {
    this.#baseDirs = new BaseDirInference(view);
    this.#questions = questionsAbout(view.graph);
  }

  get createRequires(): Call[] {
    return [...new Set([...this.#createRequires, ...(this.#tracer?.createRequires ?? [])])];
  }

  get evaluator(): Evaluator {
    return this.#loadTracer().evaluator;
  }

  #loadTracer(): Tracer {
    const { Tracer } = require("../../trace/tracer.js") as typeof import("../../trace/tracer.js");
    this.#tracer ??= new Tracer(programViewOf(this.view.graph, this.#questions), (file) => {
      this.#reached.add(file);
      this.#join(this.#ownerOf(file));
    });
    return this.#tracer;
  }

  hasReached({ file }: Module): boolean {
    return this.#reached.has(file);
  }

  #ownerOf(file: string): Package {
    return this.view.graph.moduleAt(file).owner;
  }

  #join(owner: Package): void {
    if (!owner.installed || this.#joined.has(owner)) return;
    this.#joined.add(owner);
    const modules = this.#alone.get(owner)?.modules ?? [];
    this.#alone.delete(owner);
    for (const module of modules) this.#loadTracer().add(astOf(module)!);
  }

  /** The uses that new modules bring, their own and those of the modules that they call. */
  usesIn(modules: Module[]): Uses {
    for (const module of modules) if (!this.#traced.has(module)) this.#start(module);
    if (!this.#tracer && !this.#alone.size) return { paths: [], loads: [] };
    // A package's functions may have new callers once it has new modules, or new modules load it.
    const grown = new Set(modules.map(({ owner }) => owner));
    for (const module of modules) for (const { owner } of module.dependencies) grown.add(owner);
    const hasGrown = (file: string): boolean => grown.has(this.#ownerOf(file));

    this.#tracer?.follow(hasGrown);
    const found = this.#traceAlone(grown);
    const all = [...(this.#tracer ? [this.#tracer.newUses(hasGrown)] : []), ...found];
    const paths = this.#needed(all.flatMap((uses) => uses.paths));
    return { paths, loads: all.flatMap(({ loads }) => loads) };
  }

  /** Without the paths that are a development tool's. */
  #needed(paths: PathUse[]): PathUse[] {
    const { graph } = this.view;
    return paths.filter(({ node }) => {
      const user = graph.moduleAt(Ast.of(node).file);
      return !graph.developmentTools.accompanies(user, node);
    });
  }

  /** What the packages that stay alone have found. The project's tracer follows the others. */
  #traceAlone(grown: Set<Package>): Uses[] {
    const found = new Map<Package, Traced>();
    const joinedBefore = this.#joined.size;
    for (const [owner, trace] of this.#tracer?.setsGlobals ? [] : this.#alone) {
      if (!grown.has(owner)) continue;
      const traced = trace.next();
      if (traced) found.set(owner, traced);
      else this.#join(owner);
    }
    if (this.#joined.size > joinedBefore) this.#tracer!.follow(() => false);
    if (this.#tracer?.setsGlobals && this.#alone.size) {
      for (const owner of this.#alone.keys()) this.#join(owner);
      this.#tracer.follow(() => false);
    }
    const kept = [...found].flatMap(([owner, traced]) => (this.#alone.has(owner) ? traced : []));
    for (const { createRequires } of kept)
      for (const call of createRequires) this.#createRequires.add(call);
    return kept;
  }

  /**
   * The uses that follow from where lost folders went, or from a known working folder. Nothing if
   * none is new.
   */
  inferredUses(): Uses | undefined {
    const paths = [...this.#usesFromWorkingFolders(), ...this.#usesFromStartFolder()];
    if (paths.length) return { paths, loads: [] };
    const inferred = this.#baseDirs.next();
    if (!inferred.length) return undefined;
    const tracer = this.#loadTracer();
    const joinedBefore = this.#joined.size;
    for (const { base } of inferred) this.#join(this.#ownerOf(Ast.of(base).file));
    const hasJoined = this.#joined.size > joinedBefore;
    if (hasJoined) tracer.follow(() => false);
    const accepted = inferred.filter(({ base, folder }) => tracer.guess(base, folderPath(folder)));
    if (!hasJoined && !accepted.length) return undefined;
    const uses = tracer.trace(() => false);
    return { ...uses, paths: this.#needed(uses.paths) };
  }

  usesFromProjectRoot(module: Module): PathUse[] {
    if (!this.#fromProjectRoot.has(module)) {
      const uses = this.#usesFrom(this.view.context.options.projectRoot, module);
      this.#fromProjectRoot.set(module, uses);
    }
    return this.#fromProjectRoot.get(module)!;
  }

  #usesFrom(folder: string, module: Module): PathUse[] {
    const search = { module, folder, view: this.view, evaluator: () => this.evaluator };
    return this.#needed(workingFolderUses(search));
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
    if (owner.installed && !this.#joined.has(owner)) return this.#startAlone(module);
    // These lead to a path or a load without the words that make a module be parsed as it is read.
    const mayNameStartedScript =
      !owner.installed &&
      (module.mentions("mainModule") || (module.mentions("argv") && module.mentions("dirname")));
    const mayHandModuleOn = !owner.installed && source.usesOwnPath;
    const ast = (source.needsTree || mayNameStartedScript || mayHandModuleOn) && astOf(module);
    if (!ast) return;
    this.#traced.add(module);
    const tracer = this.#loadTracer();
    tracer.add(ast);
    if (mayNameStartedScript) tracer.addStartedScript(ast);
  }

  #startAlone(module: Module): void {
    const { owner, source } = module;
    if (!source.needsTree || source.problem) return;
    this.#traced.add(module);
    const trace =
      this.#alone.get(owner) ?? new PackageTrace(owner, this.view.graph, this.#questions);
    this.#alone.set(owner, trace);
    trace.modules.push(module);
  }
}
