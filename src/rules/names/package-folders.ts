// A package may ask Node for the folder of whichever package it is told of. Egg finds its plugins by
// dirname(require.resolve(`${name}/package.json`)), and lists what they hold.
import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import type { LoadReference } from "../../assets/references.js";
import { record, type Requests } from "../../assets/requests.js";
import { fateOf } from "../../trace/fate.js";
import { ANY } from "../../trace/values.js";
import { packageNameOf } from "../../util/paths.js";
import { shipPackage } from "../doubt/packages.js";
import { linkPackage } from "../scripts/scripts.js";
import type { PackageMention } from "./mentions.js";

export function* findFolderFinder(reference: LoadReference, view: BuildView): Requests {
  const { node, name, user, requireFunction } = reference;
  const isOpen = !name.base && name.text.startsWith(ANY);
  if (!requireFunction.resolveOnly || !isOpen) return;
  const fate = fateOf(node, view.tracing.evaluator);
  const isManifest = name.text.endsWith("/package.json");
  if (fate === "starts-path" || (fate === "escapes" && isManifest))
    yield record({ type: "folder-finder", owner: user.owner });
}

/** Nothing tells which files of the folder are used, so the package ships as it is installed. */
export function* shipFolderOf(
  { module: from, specifier }: PackageMention,
  view: BuildView,
): Requests {
  const { packages, locator } = view.context;
  // A module that loads the package too, as a UMD wrapper does, names it as code.
  const isCode = from.literalLoads.some((load) => load.specifier === specifier);
  if (isCode || specifier !== packageNameOf(specifier) || locator.isExternal(specifier)) return;
  const found = packages.find(path.dirname(from.file), specifier);
  if (!found) return;
  const reason = { text: "is in a package whose folder may be looked up for", by: from.file };
  yield* linkPackage(from.owner, specifier, found.path, view);
  yield* shipPackage(found.package, "code", reason, view);
  yield record({ type: "named-package", owner: found.package });
}
