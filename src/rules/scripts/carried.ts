// Modules that Node loads from their own files, though the bundle could hold them.
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { isScript } from "../../util/file-types.js";
import { copiedModules } from "../../assets/asset-set.js";
import { outputPath, record, type Requests, shipFile } from "../../assets/requests.js";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import { canLeaveToNode } from "./can-run.js";
import { keepRouteTo, provideToNode } from "./scripts.js";
import { shipWithDependencies } from "../files/whole-package.js";

const LARGEST_SECOND_COPY = 64 * 1024;

const EVALUATES_TEXT = [
  "compileFunction",
  "Script",
  "runInContext",
  "runInNewContext",
  "runInThisContext",
];

/** A module system of its own, such as Jest's, evaluates text with `vm` and gives it a `__dirname` as Node would. */
export function* findModuleSystem(module: Module): Requests {
  const ast = module.loadsBuiltin("vm") && module.mentions("__dirname") && astOf(module);
  if (!ast) return;
  const evaluates = EVALUATES_TEXT.some(
    (name) => ast.members(name).length + ast.identifiers(name).length > 0,
  );
  if (evaluates && [...ast.strings].some((text) => text.includes("__dirname")))
    yield record({ type: "module-system", module });
}

/** Such a system reads a facade's text too, and a facade would lead it out to Node's modules. So real files ship. */
export function* carryForModuleSystem(view: BuildView): Requests {
  const [system] = view.findings.moduleSystems;
  if (!system) return;
  const reason = { text: "may be read and evaluated by", by: system.file };
  const withFacades = [...view.assets.facades.values()];
  for (const module of [...withFacades, ...copiedModules(view.assets)])
    if (!module.carried && canLeaveToNode(module, view)) yield { kind: "carry", module, reason };
}

/**
 * In `require = require("requizzle")(options)` a package's loader takes the place of Node's, and finds real files by rules
 * of its own. In a dependency, nothing tells where those rules end, so the whole package ships.
 */
export function carryForReplacedRequire(): ProgramRule {
  let seen = 0;
  return function* (view) {
    const fresh = view.graph.bundled.slice(seen);
    seen += fresh.length;
    for (const from of fresh.filter(({ source }) =>
      source.requires.some(({ keepsName }) => keepsName === "reassigned"),
    )) {
      const loaders = new Set(
        from.dependencies.map(({ owner }) => owner).filter((owner) => owner !== from.owner),
      );
      if (
        !view.graph.bundled.some((each) => loaders.has(each.owner) && each.loadsBuiltin("module"))
      )
        continue;
      const reason = {
        text: "may be loaded by the loader that replaces require in",
        by: from.file,
      };
      if (from.owner.installed) yield* shipWithDependencies(from.owner, reason, view);
      for (const [load, target] of from.targets) {
        if (
          target.kind !== "module" ||
          !("specifier" in load) ||
          !canLeaveToNode(target.module, view)
        )
          continue;
        yield* keepRouteTo(from, load.specifier, target.module, reason, view);
        yield { kind: "carry", module: target.module, reason };
      }
    }
  };
}

/** A name in a setting is looked up in the bundle's own table, which a loader that runs from a file cannot see. */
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
  return Boolean(options.target) || lastNames.some((name) => source.original.includes(name));
}

/** A script that ships for Node to run need not be in the bundle as well, where it would be a second copy. */
export function* leaveShippedScripts(view: BuildView): Requests {
  const { graph, assets } = view;
  // A large script that ships to be read can as well be run from there.
  for (const module of graph.bundled) {
    const isCopy =
      module.owner.installed && assets.files.has(module.file) && !assets.runnable.has(module);
    if (isCopy && module.isLongerThan(LARGEST_SECOND_COPY) && isScript(module.file))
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

/** Lets bundled code find the modules that are left to Node: by the same names, so that a loader hook sees those. */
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
