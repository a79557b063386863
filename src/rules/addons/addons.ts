// Addons, the libraries that they link to, and per-platform packages.
import path from "node:path";
import { warnings } from "../../diagnostics/catalogue.js";
import type { Reason } from "../../model/build.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import { isAddon, isSharedLibrary } from "../../util/file-types.js";
import { platformName } from "../../util/platform.js";
import { isForOtherPlatform, isPlatformPackage } from "../../guards/binaries.js";
import { shipPackage } from "../doubt/packages.js";
import { record, type Requests, warn } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { linkPackage } from "../scripts/scripts.js";
import { outsideDevFolders, type Picker, shipsAny, shipTree } from "../files/walk.js";

/** Ships a folder's addons for this platform, and says whether it has any. */
export function* shipAddonsOf(
  owner: Package,
  folder: string,
  reason: Reason,
  view: BuildView,
): Requests<boolean> {
  if (view.findings.locatedAddons.has(owner)) return true;
  return yield* shipsAny(
    shipTree(folder, { reason, pick: outsideDevFolders(isAddon), entersIgnored: true }, view),
    view,
  );
}

/**
 * Ships those of a package's optional dependencies that hold its binaries for this platform, such
 * as `@esbuild/linux-x64`.
 */
export function* shipPlatformPackagesOf(
  user: Package,
  cause: Reason,
  view: BuildView,
  seen = new Set([user]),
): Requests {
  const { packages, locator, options } = view.context;
  for (const name of dependenciesOf(user, "optionalDependencies")) {
    const found = packages.find(user.root, name);
    if (!found || !isPlatformPackage(found.package.manifest) || seen.has(found.package)) continue;
    const wanted = found.package;
    if (isForOtherPlatform(user, wanted, options.platform, name))
      yield record({ type: "other-platform", user, wanted });
    else if (!locator.isExternal(name) && ![wanted.manifest.cpu].flat().includes("wasm32")) {
      yield* linkPackage(user, name, found.path, view);
      yield* shipPlatformPackage(
        wanted,
        { ...cause, text: "is in this platform's package for" },
        view,
        seen,
      );
    }
  }
}

function* shipPlatformPackage(
  owner: Package,
  reason: Reason,
  view: BuildView,
  seen = new Set<Package>(),
): Requests {
  yield* shipPackage(owner, "code", reason, view);
  yield* shipPlatformPackagesOf(
    owner,
    { text: "", by: path.join(owner.root, "package.json") },
    view,
    seen.add(owner),
  );
}

/** The system's loader follows paths inside an addon, which no script names. */
export function* shipSharedLibraries(file: string, view: BuildView): Requests {
  if (!isAddon(file)) return;
  const { packages, fs } = view.context;
  const owner = packages.of(file);
  const reason = { text: "may be linked to by", by: file };
  yield* shipTree(
    owner.installed ? owner.root : path.dirname(file),
    { reason, pick: outsideDevFolders(isSharedLibrary), entersIgnored: true },
    view,
  );
  for (const searched of searchPathsIn(fs.read(file)).map((rest) => path.join(file, "..", rest))) {
    const folder = isSharedLibrary(searched) ? path.dirname(searched) : searched;
    const pick: Picker = (name, isFolder) => !isFolder && isSharedLibrary(name);
    yield* shipTree(folder, { reason, pick, entersIgnored: true }, view);
  }
  if (owner.installed && isPlatformPackage(owner.manifest))
    yield* shipPlatformPackage(owner, { text: "lies beside the addon", by: file }, view);
}

/** The paths in a binary that count from its own folder, on Linux and on macOS. */
function searchPathsIn(bytes: Buffer): string[] {
  const found: string[] = [];
  for (const token of ["$ORIGIN", "@loader_path"])
    for (let at = bytes.indexOf(token); at >= 0; at = bytes.indexOf(token, at + 1))
      found.push(bytes.toString("utf8", at + token.length, at + 400).split(/[\0:]/)[0]);
  return found;
}

/**
 * Whether a binary for this platform ships from a package, or from one of its per-platform
 * packages.
 */
function hasBinaries(owner: Package, { assets }: BuildView): boolean {
  return [...assets.withBinaries].some(
    (each) => each === owner || dependenciesOf(owner, "optionalDependencies").includes(each.name),
  );
}

/** Warns about packages whose binaries were all installed for some other platform. */
export function* warnOfForeignBinaries(view: BuildView): Requests {
  const { platform } = view.context.options;
  const byManifest = [...view.findings.otherPlatforms]
    .filter(([, { manifest }]) => manifest.cpu)
    .map(
      ([user, { manifest }]) => [user, `${String(manifest.os)}-${String(manifest.cpu)}`] as const,
    );
  for (const [owner, found] of [...view.assets.foreignAddons, ...byManifest]) {
    if (!hasBinaries(owner, view))
      yield warn(
        warnings.foreignBinary(owner.name || "the project", found, platformName(platform)),
      );
  }
}
