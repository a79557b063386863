import type { Reason } from "../../model/build.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import { isPackageMetadata } from "../../assets/kinds.js";
import type { Requests } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { linkPackage } from "../scripts/scripts.js";
import { outsideDevFolders, shipTree } from "./walk.js";

/** For a package that is in doubt as a whole. Those of its modules that were bundled leave the bundle. */
export function* shipWithDependencies(first: Package, reason: Reason, view: BuildView): Requests {
  const pick = outsideDevFolders((name) => !isPackageMetadata(name));
  const owners = new Set([first]);
  for (const owner of owners) {
    yield* shipTree(owner.root, { reason, pick, mayRun: true }, view);
    for (const name of dependenciesOf(owner)) {
      const found = view.context.packages.find(owner.root, name);
      if (!found || view.context.locator.isExternal(name)) continue;
      yield* linkPackage(owner, name, found.path, view);
      owners.add(found.package);
    }
  }
}
