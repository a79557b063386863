// A package such as sharp has an optional dependency for each platform, of which only this
// machine's is installed. For another platform, the build fetches that one's into the cache.
import path from "node:path";
import { isForOtherPlatform, isPlatformPackage, suitsPlatform } from "../guards/binaries.js";
import type { Program } from "../assets/program.js";
import { errors, notes } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import type { BuildContext } from "../graph/context.js";
import { defaultCacheFolder, registryFolderOf } from "../options/resolve.js";
import { lockedIntegrity, type Release } from "../registry/lockfile.js";
import { RegistryError } from "../registry/npm.js";
import { PackageStore, type StoreRequest } from "../registry/package-store.js";
import { dependenciesOf, type Package } from "../resolve/packages.js";
import type { Json } from "../util/json.js";
import { platformName } from "../util/platform.js";
import { namesThatMaySuit } from "./platform-names.js";

interface Wanted {
  user: Package;
  request: StoreRequest;
}

// Both go into paths and onto npm's command line.
const PACKAGE_NAME = /^(?:@\w[\w.-]*\/)?\w[\w.-]*$/;
const VERSION = /^\d+\.\d+\.\d+(?:-[\w.-]+)?$/;

const specOf = ({ name, version }: Release): string => `${name}@${version}`;
const rangeOf = (user: Package, name: string): string =>
  String((user.manifest.optionalDependencies as Json)[name]);

/**
 * The installed packages that a program uses, and those of the project's own that load another
 * platform's package.
 */
function usersIn({ graph, assets, context: { packages } }: Program): Package[] {
  const loaded = [...graph.modules.values()].filter(
    ({ bundled, leftToNode }) => bundled || leftToNode,
  );
  const owners = [
    ...loaded.map(({ owner }) => owner),
    ...[...assets.files.keys()].map((file) => packages.of(file)),
  ];
  return [
    ...owners.filter(({ installed }) => installed),
    ...graph.leftOut.map(({ importer }) => importer.module.owner),
  ];
}

/**
 * For a range, the version is that of the package which was installed for this machine by the same
 * range.
 */
function releaseOf(
  user: Package,
  loadedAs: string,
  twins: Map<string, Package>,
): Release | undefined {
  const written = rangeOf(user, loadedAs);
  const [, name = loadedAs, range = written] = /^npm:(.+)@([^@]+)$/.exec(written) ?? [];
  const twin = [...twins].find(([each]) => rangeOf(user, each) === written)?.[1];
  const version = VERSION.test(range)
    ? range
    : String(twin?.manifest.version ?? range.replace(/^[=^~]/, ""));
  return [name, loadedAs].every((each) => PACKAGE_NAME.test(each)) && VERSION.test(version)
    ? { name, version }
    : undefined;
}

function wantedBy(user: Package, { packages, locator, options, fs }: BuildContext): Wanted[] {
  const names = dependenciesOf(user, "optionalDependencies");
  const twins = new Map<string, Package>();
  for (const name of names) {
    const found = packages.find(user.root, name)?.package;
    if (found && isForOtherPlatform(user, found, options.platform, name)) twins.set(name, found);
  }
  // Where this machine's package is not installed either, the program does without.
  if (!twins.size && !packages.fetched.roots.includes(user.root)) return [];
  const project = registryFolderOf(options);
  return namesThatMaySuit(names, options.platform).flatMap((loadedAs) => {
    const release = releaseOf(user, loadedAs, twins);
    if (!release || locator.isExternal(loadedAs)) return [];
    const found = packages.find(user.root, loadedAs)?.package;
    // One that was fetched for another user of the name may be another version.
    if (
      found &&
      (!packages.fetched.roots.includes(found.root) || found.manifest.version === release.version)
    )
      return [];
    return {
      user,
      request: { ...release, loadedAs, project, integrity: lockedIntegrity(release, project, fs) },
    };
  });
}

async function fetchMissing(
  requests: StoreRequest[],
  store: PackageStore,
  { options }: BuildContext,
): Promise<void> {
  const outcomes = await Promise.allSettled(requests.map((request) => store.fetch(request)));
  const failures = outcomes.flatMap((outcome, n) => {
    if (outcome.status === "fulfilled") return [];
    const { reason } = outcome;
    if (!(reason instanceof RegistryError)) throw reason;
    const spec = specOf(requests[n]);
    return reason.isChecksum
      ? errors.wrongPackage(spec, requests[n].integrity ? "the lock file" : "the registry")
      : errors.notFetched(spec, platformName(options.platform), reason.message);
  });
  if (failures.length) throw new BuildError(failures);
}

/**
 * Beside its user, as an installer puts it: sharp's addon finds libvips by a relative path. If that
 * is taken, inside it.
 */
function placeFor(
  { user, request: { loadedAs } }: Wanted,
  { packages: { fetched }, fs }: BuildContext,
): string {
  const home = fetched.placeOf(user.root);
  const inside = path.join(home, "node_modules", loadedAs);
  if (!user.installed) return inside;
  const beside = path.join(
    home.slice(0, home.lastIndexOf(`${path.sep}node_modules${path.sep}`)),
    "node_modules",
    loadedAs,
  );
  return fetched.rootAt(beside) || fs.lstat(beside) ? inside : beside;
}

/** Makes the target's packages part of what the build sees, and says whether any is new. */
export async function addPlatformPackages(
  programs: Program[],
  context: BuildContext,
  progress: (stage: string) => void = () => undefined,
): Promise<boolean> {
  const { options, packages } = context;
  const store = new PackageStore(options.cache ? options.cache.folder : defaultCacheFolder());
  let hasAdded = false;
  for (let users = [...new Set(programs.flatMap(usersIn))]; users.length;) {
    const wanted = users.flatMap((user) => wantedBy(user, context));
    const missing = new Map(
      wanted
        .filter(({ request }) => !store.find(request))
        .map(({ request }) => [JSON.stringify(request), request]),
    );
    if (missing.size) progress(`fetching ${[...missing.values()].map(specOf).join(", ")}`);
    await fetchMissing([...missing.values()], store, context);
    users = [];
    for (const each of wanted) {
      const added = packages.at(store.find(each.request)!);
      const isKnown = packages.find(each.user.root, each.request.loadedAs)?.package === added;
      if (
        isKnown ||
        !isPlatformPackage(added.manifest) ||
        !suitsPlatform(added.manifest, options.platform)
      )
        continue;
      packages.fetched.add(placeFor(each, context), added.root);
      users.push(added);
      hasAdded = true;
    }
  }
  return hasAdded;
}

export const noteFetched = ({ packages }: BuildContext): Diagnostic[] =>
  packages.fetched.roots.map((root) => {
    const { name, manifest } = packages.at(root);
    return notes.fetched(`${name}@${String(manifest.version)}`);
  });
