// Downloads one package, once it is known where it comes from.
import path from "node:path";
import { maxSatisfying, valid } from "semver";
import { hashFile } from "../fs/content-hash.js";
import { isFile, readPackageJson, statOf } from "../fs/read.js";
import { withTempFolder } from "../fs/temp-folder.js";
import type { Install } from "./install.js";
import { Npm, RegistryError } from "./npm.js";
import { filesOf } from "./package-files.js";
import { type Release, specOf } from "./release.js";
import { unpackZip, type YarnZip } from "./yarn-zip.js";

/** An installed package that has come from the same registry as the one that is wanted. */
export interface Relative extends Release {
  root: string;
}

export interface Download {
  release: Release;
  /** Yarn's own copy, which takes the place of a download. */
  zip: YarnZip | undefined;
  /** A lock file has it, so `before` and `min-release-age` do not apply. */
  isLocked: boolean;
  relative: Relative | undefined;
}

/** The code of a `RegistryError` for a registry that is not the one which the install came from. */
export const OTHER_REGISTRY = "EOTHERREGISTRY";

export const isAbsent = (thrown: unknown): boolean =>
  thrown instanceof RegistryError && (thrown.code === "E404" || thrown.code === "ETARGET");

/**
 * The install may have been told its registry by a flag or a variable that the build does not see.
 * Anybody can publish under a private package's name, but not with its content. So the registry
 * must have the relative too, with the same largest file, which is usually its binary.
 */
async function requireSameRegistry(npm: Npm, relative: Relative): Promise<void> {
  const sizeOf = (name: string): number => statOf(path.join(relative.root, name))!.size;
  const [largest] = filesOf(relative.root)
    .filter((name) => name !== "package.json" && !name.startsWith("node_modules/"))
    .sort((a, b) => sizeOf(b) - sizeOf(a));
  if (!largest) return;
  const folder = await npm.unpack(relative, { isLocked: true }).catch((thrown) => {
    if (!isAbsent(thrown)) throw thrown;
  });
  const copy = folder && path.join(folder, largest);
  if (copy && isFile(copy) && hashFile(copy) === hashFile(path.join(relative.root, largest)))
    return;
  throw new RegistryError(
    `the registry that is set for it does not have the ${specOf(relative)} that is installed`,
    OTHER_REGISTRY,
  );
}

async function newestAllowed(npm: Npm, { name, version: range }: Release): Promise<Release> {
  const version = maxSatisfying(await npm.versionsOf(name), range);
  if (version) return { name, version };
  throw new RegistryError("the registry has no such version that npm's settings allow", "ETARGET");
}

/** Lends `keep` the folder of a package. */
export function download<T>(
  { release, zip, isLocked, relative }: Download,
  install: Install,
  keep: (folder: string) => Promise<T>,
): Promise<T> {
  if (zip)
    return withTempFolder(async (folder) => {
      await unpackZip(zip, folder);
      return keep(path.join(folder, "node_modules", release.name));
    });
  return Npm.use(install.settingsFor(release.name), async (npm) => {
    const isPinned = release.integrity ?? release.tarball;
    if (!isPinned && relative) await requireSameRegistry(npm, relative);
    const exact = valid(release.version) ? release : await newestAllowed(npm, release);
    const folder = await npm.unpack(exact, { isLocked });
    if (!readPackageJson(path.join(folder, "package.json")))
      throw new RegistryError("its archive holds no package.json");
    return keep(folder);
  });
}
