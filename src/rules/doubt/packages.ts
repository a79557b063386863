// The last step before a warning: a package that is in doubt ships as it is installed.
import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import { isDevFolder, isPackageMetadata } from "../../assets/kinds.js";
import { record, type Requests } from "../../assets/requests.js";
import { isForOtherPlatform } from "../../guards/binaries.js";
import type { Reason } from "../../model/build.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import { isDeclaration } from "../../util/file-types.js";
import { type Picker, shipTree } from "../files/walk.js";
import { isUnwanted } from "../names/declared.js";
import { linkPackage } from "../scripts/scripts.js";

/** A package's own README and tests serve no program. Deeper down, such names may be anything. */
export const withoutPaperwork: Picker = (name, isFolder) => {
  if (!isFolder) return !isPackageMetadata(name);
  return name.includes("/") ? !/\/(?:__\w+__|obj(?:\.target)?)$/.test(name) : !isDevFolder(name);
};

/** What `--include` names may be read in any way, so it lacks only maps and declarations. */
const withoutToolFiles: Picker = (name) =>
  !/(?:^|\/)node_modules$|\.map$/.test(name) && !isDeclaration(name);

/**
 * "data" ships a package's files. "code" also gives its scripts what they load, and those that were
 * bundled leave the bundle. "included" keeps the whole package out of the bundle.
 */
export type PackageUse = "data" | "code" | "included";

export function* shipPackage(
  owner: Package,
  use: PackageUse,
  reason: Reason,
  view: BuildView,
): Requests {
  if (use !== "included")
    return yield* shipTree(
      owner.root,
      { reason, pick: withoutPaperwork, mayRun: use === "code" },
      view,
    );
  yield { kind: "include-package", owner };
  const consent = owner.installed ? "included" : undefined;
  yield* shipTree(owner.root, { reason, consent, pick: withoutToolFiles }, view);
}

/**
 * A package and all that it depends on, each with the package that asks for it and its path there.
 */
export function* withDependencies(
  first: Package,
  { context }: BuildView,
  follows: (user: Package, name: string) => boolean = () => true,
): Generator<{ user: Package; name: string; at: string; owner: Package; isNew: boolean }> {
  const owners = new Set([first]);
  for (const user of owners) {
    for (const name of dependenciesOf(user)) {
      const found = context.packages.find(user.root, name);
      if (!found || context.locator.isExternal(name) || !follows(user, name)) continue;
      const owner = found.package;
      yield { user, name, at: found.path, owner, isNew: !owners.has(owner) };
      if (!isForOtherPlatform(user, owner, context.options.platform)) owners.add(owner);
    }
  }
}

export function* shipWithDependencies(
  first: Package,
  use: PackageUse,
  reason: Reason,
  view: BuildView,
): Requests {
  const follows = (user: Package, name: string): boolean =>
    use === "included" || !isUnwanted(name, user, view);
  yield* shipPackage(first, use, reason, view);
  for (const { user, name, at, owner, isNew } of withDependencies(first, view, follows)) {
    if (isForOtherPlatform(user, owner, view.context.options.platform)) {
      yield record({ type: "other-platform", user, wanted: owner });
      continue;
    }
    yield* linkPackage(user, name, at, view);
    const because = { text: "is in a dependency of", by: path.join(user.root, "package.json") };
    if (isNew) yield* shipPackage(owner, use, because, view);
  }
}
