// Modules that Node loads from their own files, though the bundle could hold them.
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { isScript } from "../../util/file-types.js";
import { copiedModules } from "../../assets/asset-set.js";
import { outputPath, record, type Requests, shipFile } from "../../assets/requests.js";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import { canLeaveToNode } from "./can-run.js";
import { keepRouteTo, provideToNode } from "./scripts.js";
import { shipWithDependencies } from "../doubt/packages.js";
import { SIZES } from "../../trace/limits.js";
import { rowOf } from "../../model/known-packages.js";
import type { Package } from "../../resolve/packages.js";
import { needs } from "../names/declared.js";

const EVALUATES_TEXT = [
  "compileFunction",
  "Script",
  "runInContext",
  "runInNewContext",
  "runInThisContext",
];

/**
 * Code that evaluates text with `vm` may be given a script's path. With a `__dirname` for that text
 * it is a module system of its own, as Jest's is, and may be after any script.
 */
export function* findScriptReader(module: Module): Requests {
  if (rowOf(module.owner).readsScripts)
    yield record({ type: "script-reader", module, readsAny: false });
  const mayRead =
    module.loadsBuiltin("vm") && (module.loadsBuiltin("fs") || module.mentions("__dirname"));
  const ast = mayRead ? astOf(module) : undefined;
  if (!ast || !EVALUATES_TEXT.some((name) => ast.names.includes(name))) return;
  const readsAny = [...ast.strings].some((text) => text.includes("__dirname"));
  if (readsAny || module.loadsBuiltin("fs"))
    yield record({ type: "script-reader", module, readsAny });
}

/** A facade's text would lead such a reader out to Node's modules. So real files ship. */
export function* carryForScriptReader(view: BuildView): Requests {
  const { findings, assets } = view;
  const system = findings.scriptReaders.find(({ readsAny }) => readsAny);
  const reader = system ?? findings.scriptReaders.at(0);
  if (!reader) return;
  const reason = { text: "may be read and evaluated by", by: reader.module.file };
  const isHandedToReader = (script: Module): boolean => {
    const giver = view.graph.modules.get(assets.runnable.get(script)!.by ?? "");
    const takers = giver ? [giver, ...giver.dependencies].map(({ owner }) => owner) : [];
    const reads = (owner: Package): boolean =>
      findings.scriptReaders.some(
        ({ module }) => module.owner === owner || needs(owner, module.owner.name),
      );
    return !script.owner.installed && takers.some(reads);
  };
  const copies = copiedModules(assets);
  for (const module of system
    ? [...assets.facades.values(), ...copies]
    : copies.filter(isHandedToReader))
    if (!module.carried && canLeaveToNode(module, view)) yield { kind: "carry", module, reason };
}

/**
 * A package that only looks up another package's script may read it and all that it loads, as
 * browserify does with `require.resolve("buffer/")`. A facade would show it no code.
 */
export function* carryLookedUpScripts(view: BuildView): Requests {
  const { graph, assets } = view;
  for (const module of copiedModules(assets)) {
    if (module.bundled || module.carried || !module.owner.installed) continue;
    const reason = assets.runnable.get(module)!;
    const giver = graph.modules.get(reason.by ?? "");
    const isLookedUp = giver?.bundled && giver.owner.installed && giver.owner !== module.owner;
    if (isLookedUp && canLeaveToNode(module, view)) yield { kind: "carry", module, reason };
  }
}

/**
 * In `require = require("requizzle")(options)` a package's loader takes the place of Node's, and
 * finds real files by rules of its own. In a dependency nothing tells where those end, so all of it
 * ships.
 */
export function carryForReplacedRequire(): ProgramRule {
  const served = new Set<Module>();
  const replacesRequire = ({ source }: Module): boolean =>
    source.requires.some(({ keepsName }) => keepsName === "reassigned");
  return function* (view) {
    const { graph } = view;
    for (const from of graph.running.filter((each) => replacesRequire(each) && !served.has(each))) {
      const loaders = graph.loadedBy(from).map(({ owner }) => owner);
      const isLoader = (each: Module): boolean =>
        each.owner !== from.owner && loaders.includes(each.owner) && each.loadsBuiltin("module");
      if (![...graph.running, ...graph.loadedBy(from)].some(isLoader)) continue;
      served.add(from);
      const reason = {
        text: "may be loaded by the loader that replaces require in",
        by: from.file,
      };
      if (from.owner.installed) yield* shipWithDependencies(from.owner, "code", reason, view);
      for (const { specifier, importKind } of from.literalLoads) {
        const target = graph.targetOf(from, specifier, importKind);
        if (target.kind !== "module" || !canLeaveToNode(target.module, view)) continue;
        yield* keepRouteTo(from, specifier, target.module, reason, view);
        yield { kind: "carry", module: target.module, reason };
      }
    }
  };
}

/**
 * A name in a setting is looked up in the bundle's own table, which a loader that runs from a file
 * cannot see.
 */
export function* provideSharedNames(view: BuildView): Requests {
  const { graph, assets, references } = view;
  const hasOutsideLoader =
    assets.includedPackages.size > 0 || references.loads.some(({ owner }) => owner.copiedAsFile);
  for (const [name, module] of hasOutsideLoader ? graph.sharedNames : [])
    yield* provideToNode(
      graph.entry,
      name.slice(name.indexOf(":") + 1),
      module,
      module.reason,
      view,
    );
}

/** Whether `--define` or `--target` makes a module's bundled code differ from its file. */
function mayBeRewritten({ source }: Module, { context: { options } }: BuildView): boolean {
  const lastNames = Object.keys(options.define).map((key) => key.slice(key.lastIndexOf(".") + 1));
  return Boolean(options.target) || lastNames.some((name) => source.original.code.includes(name));
}

/**
 * A script that ships for Node to run need not be in the bundle as well, where it would be a second
 * copy.
 */
export function* leaveShippedScripts(view: BuildView): Requests {
  const { graph, assets } = view;
  // A large script that ships to be read can as well be run from there.
  for (const module of graph.bundled) {
    const isCopy =
      module.owner.installed && assets.files.has(module.file) && !assets.runnable.has(module);
    if (isCopy && module.isLongerThan(SIZES.secondCopy) && isScript(module.file))
      yield shipFile(module.file, { reason: module.reason }, true);
  }
  for (const module of copiedModules(assets)) {
    if (
      !module.bundled ||
      module.leftToNode ||
      mayBeRewritten(module, view) ||
      !canLeaveToNode(module, view)
    )
      continue;
    const closure = [...graph.importClosureOf(module)];
    const isInCycle = module.importers.some(
      (each) => each.importKind === "import" && closure.includes(each.module),
    );
    if (!isInCycle) yield { kind: "leave-to-node", module };
    // A facade copies its exports once, which in a cycle is too early.
    else if (closure.every((each) => each.carried || canLeaveToNode(each, view)))
      yield { kind: "carry", module, reason: module.reason };
  }
}

/**
 * Lets bundled code find the modules that are left to Node: by the same names, so that a loader
 * hook sees those.
 */
export function* leadToModulesLeftToNode(view: BuildView): Requests {
  for (const module of view.graph.modules.values()) {
    for (const { module: from, load, importKind } of module.leftToNode ? module.importers : []) {
      if (from.leftToNode) continue;
      yield outputPath(module);
      if (importKind === "require") yield outputPath(from);
      yield* keepRouteTo(
        from,
        load.specifier,
        module,
        { text: "is needed to find", by: module.file },
        view,
      );
    }
  }
}
