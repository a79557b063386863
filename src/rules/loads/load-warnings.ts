import path from "node:path";
import type { Node } from "oxc-parser";
import { notes, type Site, warnings } from "../../diagnostics/catalogue.js";
import { describeMissing } from "../../graph/missing.js";
import { siteIn } from "../../graph/sites.js";
import { timingOf } from "../../parse/nodes.js";
import { isExact } from "../../trace/values.js";
import { groupBy } from "../../util/lists.js";
import { includesModules } from "../../assets/asset-set.js";
import type { LoadReference } from "../../assets/references.js";
import { type Requests, warn } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { isForOtherPlatform } from "../../guards/binaries.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import { declaredBy, needs } from "../names/declared.js";

/**
 * Says which computed loads could not be followed: a warning in the project's code, and a note in a
 * dependency.
 */
export function* warnOfUnresolvedLoads(view: BuildView): Requests {
  const { context, references, findings, assets } = view;
  const mayBeAnswered = includesModules(assets);
  const installedAndMissing = packagesLeftBehind(view);
  const byCall: Map<Node, LoadReference[]> = groupBy(references.loads, ({ node }) => node);

  for (const [node, names] of byCall) {
    const [{ user, name, requireFunction }] = names;
    const isOpen = names.some((each) => findings.unresolvedLoads.get(each)?.isOpen);
    const isServed = names.some((each) => !findings.unresolvedLoads.has(each));
    if (!user.bundled || (isServed && !isOpen)) continue;
    const site = (): Site => siteIn(context, user, node);
    const isGuarded = timingOf(node) === "guarded";
    if (user.owner.installed) {
      // A name that is known and leads nowhere is an optional package, and fails as it does under
      // Node.
      const missing = isOpen ? installedAndMissing(user.owner) : [];
      if (missing.length) yield warn(notes.openLoad(missing, site()));
    } else if (isOpen || (!isExact(name) && !isGuarded)) {
      yield warn((isOpen && mayBeAnswered ? notes : warnings).dynamicLoad(site()));
    } else if (!isGuarded && user.alwaysReached && !name.base) {
      const missing = describeMissing(context, user.file, name.text, requireFunction.importKind);
      yield warn(
        warnings.missingModule(missing.specifier, missing.external, site(), missing.rightCase),
      );
    }
  }
}

/** Those for production. Where package.json declares none at all, only the disk tells. */
function packagesOf(project: Package, { fs }: BuildView["context"]): string[] {
  const declared = dependenciesOf(project);
  if (declared.length || dependenciesOf(project, "devDependencies").length) return declared;
  const namesIn = (folder: string): string[] =>
    fs.list(path.join(project.root, "node_modules", folder)).map(({ name }) => name);
  return namesIn("")
    .filter((name) => !name.startsWith("."))
    .flatMap((name) =>
      name.startsWith("@") ? namesIn(name).map((each) => `${name}/${each}`) : name,
    );
}

/** For a loader, the packages that it could find among the sources and not in the output. */
function packagesLeftBehind({ context, graph, assets }: BuildView): (loader: Package) => string[] {
  let shipped: Set<Package> | undefined;
  const { packages, locator, options } = context;
  const isLeft = (user: Package, name: string): boolean => {
    shipped ??= new Set([
      ...graph.bundled.map(({ owner }) => owner),
      ...assets.fileList.map((file) => packages.of(file)),
    ]);
    const found = packages.find(user.root, name)?.package;
    if (!found || shipped.has(found) || locator.isExternal(name)) return false;
    // A package of types, or of nothing but a command, has nothing to load.
    const canLoad = (["require", "import"] as const).some(
      (importKind) => graph.targetOf(graph.entry, name, importKind, user.root).kind === "module",
    );
    return canLoad && !isForOtherPlatform(user, found, options.platform);
  };
  const { owner: project } = graph.entry;
  let ofProject: string[] | undefined;
  return (loader) => {
    ofProject ??= packagesOf(project, context).filter((name) => isLeft(project, name));
    const ofLoader = declaredBy(loader).filter(
      (name) => !needs(loader, name) && isLeft(loader, name),
    );
    return [...new Set([...ofProject, ...ofLoader])];
  };
}
