import path from "node:path";
import type { Module } from "../../graph/module.js";
import { isExact } from "../../trace/values.js";
import { isAddon } from "../../util/file-types.js";
import { runLoader } from "../../util/loader-host.js";
import { hostPlatform, platformName } from "../../util/platform.js";
import { rowOf } from "../../model/known-packages.js";
import type { LoadReference } from "../../assets/references.js";
import {
  isAdmitted,
  collect,
  record,
  type Request,
  type Requests,
  shipFile,
} from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { shipAddonsOf } from "./addons.js";

/**
 * The relocator keeps state for each compilation that it sees, for good, so every run shows it the
 * same one.
 */
const COMPILATION = {
  options: {},
  outputOptions: {},
  compiler: { webpack: { RuntimeModule: Object, RuntimeGlobals: {} } },
  hooks: { runtimeRequirementInTree: { for: () => ({ tap: () => undefined }) } },
};

/** Ships the addon that a module finds through a package such as `bindings` or `node-gyp-build`. */
export function shipLocatedAddon(
  module: Module,
  view: BuildView,
): Iterable<Request> | Promise<Requests> {
  const locator = view.graph
    .loadedBy(module)
    .find(({ owner }) => owner !== module.owner && rowOf(owner).locatesAddon);
  if (!locator) return [];
  const isForHost = platformName(view.context.options.platform) === platformName(hostPlatform());
  return isForHost
    ? askRelocator(module).then((picked) => shipPicked(module, locator, picked, view))
    : shipPicked(module, locator, [], view);
}

/**
 * A load that could not be followed may be of an addon, as in `require(finder.pathOf(manifest))`.
 * The addon then belongs to the package that loads, or to one that has asked it to, so the addons
 * of those ship.
 */
export function* shipAddonsForUnresolvedLoad(reference: LoadReference, view: BuildView): Requests {
  const { user, name } = reference;
  if (isExact(name) || !view.findings.unresolvedLoads.has(reference)) return;
  const reason = { text: "may be the addon of a computed name in", by: user.file };
  const askers = user.importers.map(({ module }) => module.owner);
  for (const owner of new Set([user.owner, ...askers]))
    if (owner.installed) yield* shipAddonsOf(owner, owner.root, reason, view);
}

/** Where the relocator has picked none, all of the package's addons for this platform ship. */
function* shipPicked(module: Module, locator: Module, picked: string[], view: BuildView): Requests {
  const { owner } = module;
  const cause = { reason: { text: `is found through ${locator.owner.name} by`, by: module.file } };
  // The relocator searches the disk by itself. This search is a recorded one, so the cache sees a
  // new addon.
  const all = collect(shipAddonsOf(owner, owner.root, cause.reason, view));
  const chosen = picked
    .map((file) => shipFile(file, cause))
    .filter((request) => isAdmitted(request, view.guards));
  yield* chosen.length ? [...chosen, record({ type: "located-addon", owner })] : all.requests;
  if (chosen.length || all.result) yield shipFile(path.join(owner.root, "package.json"), cause);
}

/**
 * The relocator knows each locator's search order. Only its findings are used: the code stays as it
 * is.
 */
function askRelocator({ file, source }: Module): Promise<string[]> {
  const found: string[] = [];
  const customEmit = (asset: string): false => {
    if (isAddon(asset) && path.isAbsolute(asset)) found.push(asset);
    return false;
  };
  const options = { customEmit, filterAssetBase: path.parse(file).root };
  const context = { resourcePath: file, _compilation: COMPILATION };
  return new Promise((resolve) => {
    const done = (): void => resolve(found);
    const running = runLoader(
      require("@vercel/webpack-asset-relocator-loader"),
      context,
      options,
      source.script.code,
      done,
    );
    // It fails on newer syntax, and has then picked nothing.
    Promise.resolve(running).catch(done);
  });
}
