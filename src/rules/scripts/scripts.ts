// Scripts that Node itself loads from the output. One that is surely code joins the bundle and
// leaves a facade at its path. One that may be data ships unchanged, and what it loads gets
// facades, so that Node can run it all the same.
import path from "node:path";
import { type Module, resolvedAs } from "../../graph/module.js";
import type { Reason } from "../../model/build.js";
import type { Package } from "../../resolve/packages.js";
import type { ImportKind } from "../../resolve/resolution.js";
import { compiledName, isWasm, needsCompiling } from "../../util/file-types.js";
import { withoutType } from "../../util/loaders.js";
import { isBare, isRelative, packageNameOf } from "../../util/paths.js";
import { scriptsForNode } from "../../assets/asset-set.js";
import { isForOtherPlatform } from "../../guards/binaries.js";
import {
  outputPath,
  record,
  type Request,
  type Requests,
  shipFile,
} from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { canLeaveToNode } from "./can-run.js";
import { isUnwanted } from "../names/declared.js";

/** Gives a shipped script all that it loads by literal names. */
export function* provideForScript([module, reason]: [Module, Reason], view: BuildView): Requests {
  const { graph } = view;
  if (needsCompiling(module.file)) {
    const runsTypeScript = needsCompiling(graph.entry.file) && !module.owner.installed;
    if (runsTypeScript && !module.source.problem) yield { kind: "facade", module, reason };
    return;
  }
  if (module.source.problem) return;
  yield { kind: "copy-module", module };
  for (const { specifier, importKind } of graph.loadsAsWritten(module)) {
    const target = graph.targetOf(module, specifier, importKind);
    if (target.kind === "external" && target.leftOut) yield otherPlatform(module, target.leftOut);
    if (target.kind !== "module" || isSpared(module, target.module, view)) continue;
    yield* provideToNode(module, specifier, target.module, loadReason(module, importKind), view);
  }
}

export const loadReason = ({ file }: Module, importKind: ImportKind): Reason => ({
  text: `is ${importKind === "require" ? "required" : "imported"} at run time by`,
  by: file,
});

/**
 * A dependency's folder may ship with scripts that nothing is seen to run, as dd-trace has some for
 * Vitest and Next for TypeScript. The tools that they load are not there in a production install,
 * so they stay behind, and `reportUnservedLoads` says so.
 */
export function isSpared(from: Module, { owner, bundled }: Module, view: BuildView): boolean {
  if (from.bundled || from.carried || bundled || owner === from.owner) return false;
  return Boolean(owner.manifest.bin) && isUnwanted(owner.name, from.owner, view);
}

/** Ships all that Node needs to get from a module, by a specifier, to a target. */
export function* provideToNode(
  from: Module,
  specifier: string,
  target: Module,
  reason: Reason,
  view: BuildView,
  folder = path.dirname(from.file),
): Requests {
  yield* keepRouteTo(from, withoutType(specifier), target, reason, view, folder);
  if (target.loader) return yield shipFile(target.file, { reason, consent: "imported" });
  if (target.carried || view.assets.includedPackages.has(target.owner)) return;
  // No facade can stand for WebAssembly, and Node must find what that imports.
  if ((from.carried || (isWasm(target.file) && from.copiedAsFile)) && canLeaveToNode(target, view))
    return yield { kind: "carry", module: target, reason };
  if (view.assets.files.has(target.file))
    return yield shipFile(target.file, { reason, consent: "imported" }, true);
  const isNamedAsCompiled = needsCompiling(target.file) && /\.[cm]?js$/.test(specifier);
  yield {
    kind: "facade",
    module: target,
    reason,
    at: isNamedAsCompiled ? compiledName(target.file) : target.file,
  };
}

/** Ships the links and the package.json files that Node passes as it resolves a specifier. */
export function* keepRouteTo(
  from: Module,
  specifier: string,
  target: Module,
  reason: Reason,
  view: BuildView,
  folder = path.dirname(from.file),
): Requests {
  const name = packageNameOf(specifier);
  if (isBare(specifier) || specifier.startsWith("#")) {
    const found = view.context.packages.find(folder, name);
    if (found) yield* linkPackage(from.owner, name, found.path, view);
    yield shipFile(path.join(found?.package.root ?? from.owner.root, "package.json"), { reason });
  }
  if (!path.isAbsolute(specifier) && target.owner.installed) {
    // The specifier may name a folder, which leads to the target through a package.json of its own.
    const named = isBare(specifier)
      ? path.join(target.owner.root, specifier.slice(name.length))
      : path.resolve(folder, specifier);
    yield shipFile(path.join(named, "package.json"), { reason });
  }
  if (isRelative(specifier) && !from.owner.installed)
    yield { kind: "keep-links", path: path.resolve(folder, specifier) };
}

/** Keeps the link by which a package is found. Plug'n'Play has none, so one is made. */
export function* linkPackage(
  user: Package,
  name: string,
  found: string,
  { context }: BuildView,
): Requests {
  const { fetched } = context.packages;
  const root = fetched.rootAt(found);
  // A package that was fetched for two users ships once.
  if (root)
    yield* fetched.placeOf(root) === found
      ? []
      : [{ kind: "make-link", link: found, target: root } as const];
  else if (!context.resolver.pnp) yield { kind: "keep-links", path: found };
  else if (found !== user.root)
    yield { kind: "make-link", link: path.join(user.root, "node_modules", name), target: found };
}

export const otherPlatform = (from: Module, wanted: Package): Request =>
  record({ type: "other-platform", user: from.owner, wanted });

export function* recordOtherPlatforms({ graph }: BuildView): Requests {
  for (const { importer, owner } of graph.leftOut) yield otherPlatform(importer.module, owner);
}

/**
 * Node refuses a subpath that a package does not export with an error of its own, for which it
 * needs the package.json.
 */
export function* keepRefusal(
  from: Module,
  specifier: string,
  importKind: ImportKind,
  view: BuildView,
): Requests {
  const { packages, locator, options } = view.context;
  const name = packageNameOf(specifier);
  const found = isBare(specifier) ? packages.find(path.dirname(from.file), name) : undefined;
  if (
    !found?.package.manifest.exports ||
    isForOtherPlatform(from.owner, found.package, options.platform)
  )
    return;
  const destination = locator.locate(from.file, specifier, importKind);
  if (destination.kind !== "missing" || !destination.problem) return;
  yield outputPath(from);
  yield* linkPackage(from.owner, name, found.path, view);
  yield shipFile(path.join(found.package.root, "package.json"), {
    reason: { text: `refuses "${specifier}" to`, by: from.file },
  });
}

export function* keepRefusalsOfMissing(view: BuildView): Requests {
  for (const importer of view.graph.missing)
    yield* keepRefusal(importer.module, importer.load.specifier, resolvedAs(importer), view);
}

/** Node reads a package's own package.json to run any script in it. */
export function* shipManifestsOfScripts({ context: { packages }, assets }: BuildView): Requests {
  for (const file of scriptsForNode(assets)) {
    const scope = packages.scopeOf(path.dirname(file));
    if (scope && packages.of(file).installed)
      yield shipFile(path.join(scope.folder, "package.json"), {
        reason: { text: "is needed to run", by: file },
      });
  }
}
