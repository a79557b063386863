import path from "node:path";
import type { Call } from "../analyze/nodes.js";
import type { Tracer } from "../analyze/trace.js";
import type { Context } from "../bundle/context.js";
import { reportFaults } from "../bundle/faults.js";
import { Graph } from "../bundle/graph.js";
import type { Module } from "../bundle/module.js";
import { siteIn } from "../bundle/sites.js";
import { worldOf } from "../bundle/world.js";
import { warnings } from "../diagnostics/catalogue.js";
import type { Entry } from "../options/types.js";
import { ComputedLoads } from "./computed-loads.js";
import { applyIncludes } from "./include.js";
import { NamedPackages } from "./named-packages.js";
import { NamedPaths } from "./named-paths.js";
import { Natives } from "./native.js";
import { packageNameOf } from "./paths.js";
import { Scripts } from "./scripts.js";
import { Shipment } from "./shipment.js";

const HOOKS_LOADER = /\b(?:_load|_resolveFilename|[mM]odule\.prototype\.require)\s*=[^=]/;

/** Everything that one entry needs. Modules name files, and files that are scripts name modules, so it grows in rounds. */
export class Plan {
  readonly graph: Graph;
  readonly shipment: Shipment;
  readonly scripts: Scripts;
  readonly natives: Natives;
  readonly paths = new NamedPaths(this);
  readonly loads = new ComputedLoads(this);
  readonly #packages = new NamedPackages(this);
  readonly #traced = new Set<Module>();
  #tracer: Tracer | undefined;

  constructor(
    readonly context: Context,
    entry: Entry,
  ) {
    this.graph = new Graph(context, entry);
    this.shipment = new Shipment(context);
    this.scripts = new Scripts(this.graph, this.shipment);
    this.natives = new Natives(this.graph, this.shipment, this.scripts);
  }

  get createRequires(): Set<Call> {
    return this.#tracer?.createRequires ?? new Set();
  }

  async complete(): Promise<void> {
    const { graph, scripts, natives, context } = this;
    const carried = applyIncludes(this);
    graph.leavesOut = (owner, from, specifier) => {
      const found = carried.has(owner)
        ? context.packages.find(path.dirname(from.file), packageNameOf(specifier))
        : undefined;
      if (found) scripts.linkPackage(from.owner.root, packageNameOf(specifier), found.path);
      if (found && from.owner.installed) from.placed = true;
      return found !== undefined || natives.isForOtherPlatform(from.owner, owner);
    };
    graph.addLoadable(graph.entry, { text: "is the entry" }, true);
    for (let seenBundled = 0, seenCarried = 0; ;) {
      natives.addLibraries();
      scripts.settle();
      graph.settle();
      const [bundled, carriedScripts] = [graph.bundled.slice(seenBundled), scripts.carried.slice(seenCarried)];
      if (!bundled.length && !carriedScripts.length) break;
      [seenBundled, seenCarried] = [graph.bundled.length, scripts.carried.length];
      for (const module of bundled) await this.#takeIn(module);
      this.#trace([...bundled, ...carriedScripts]);
      this.#packages.add();
    }
    this.#placeDependents();
    this.loads.report();
    natives.reportForeign();
    reportFaults(graph);
  }

  async #takeIn(module: Module): Promise<void> {
    const { shipment, context } = this;
    const { owner, source } = module;
    if (!shipment.isWithinReach(owner.root) && owner.name) shipment.linkedPackages.push(owner.root);
    if (source.format === "file")
      shipment.addFile(module.file, {
        reason: module.reason,
        site: module.certain ? () => ({ importers: module.importers.map((each) => each.module.file) }) : undefined,
      });
    if (module.targets.size) await this.natives.followLocators(module);
    const hook = source.tree && module.certain && HOOKS_LOADER.exec(source.script.code);
    if (hook)
      context.report(
        warnings.loaderHook(siteIn(context, module, { start: hook.index, end: hook.index + hook[0].length - 2 })),
      );
  }

  #trace(modules: Module[]): void {
    for (const module of modules) {
      const { tree } = module.source;
      if (!tree || this.#traced.has(module)) continue;
      this.#traced.add(module);
      this.#tracer ??= new (require("../analyze/trace.js") as typeof import("../analyze/trace.js")).Tracer(
        worldOf(this.graph),
      );
      this.#tracer.add(tree);
    }
    if (!this.#tracer) return;
    const { loads, paths } = this.#tracer.trace();
    this.loads.add(loads);
    this.graph.settle();
    this.paths.add(paths);
  }

  /** Gives places to the modules that others look at through `module.parent` or `require.cache`. */
  #placeDependents(): void {
    const { bundled } = this.graph;
    for (const { source, importers } of bundled)
      if (source.readsParentPlace) for (const { module } of importers) module.placed = true;
    const clearingCache = new Set(bundled.filter(({ source }) => source.usesRequireCache).map(({ owner }) => owner));
    for (const module of bundled)
      module.placed ||= !module.owner.installed && clearingCache.has(module.owner) && module.source.format !== "module";
    for (const module of bundled)
      module.placed ||= this.shipment.files.has(module.file) && module.source.format !== "module";
  }
}
