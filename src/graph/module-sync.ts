import path from "node:path";
import type { Package } from "../resolve/packages.js";
import { type ImportKind, NO_MODULE_SYNC } from "../resolve/resolution.js";
import { isRelative } from "../util/paths.js";
import type { Module } from "./module.js";
import type { ReadonlyGraph } from "./module-graph.js";

const verdicts = new WeakMap<Package, boolean>();

/** This only spares most packages a second search. */
function mayUseModuleSync(owner: Package): boolean {
  const { exports, imports } = owner.manifest;
  if (!verdicts.has(owner))
    verdicts.set(owner, JSON.stringify([exports, imports]).includes("module-sync"));
  return verdicts.get(owner)!;
}

/** What a load leads to, in place of `usual`, in a Node that cannot `require` an ES module. */
export function withoutModuleSync(
  graph: ReadonlyGraph,
  from: Module,
  specifier: string,
  importKind: ImportKind,
  usual: Module,
): Module {
  const mayDiffer = !isRelative(specifier) && [usual.owner, from.owner].some(mayUseModuleSync);
  const { locator, resolver } = graph.context;
  if (!mayDiffer || !locator.isNodesAnswer(from.file, specifier, importKind)) return usual;
  const folder = path.dirname(from.file);
  const { file } = resolver.resolve(folder, specifier, importKind, [NO_MODULE_SYNC]);
  return file === undefined ? usual : graph.moduleAt(file);
}
