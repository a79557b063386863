// A package such as sharp has an optional dependency for each platform, of which only this
// machine's is installed. For another platform, the build fetches that one's into the cache.
import path from "node:path";
import type { Program } from "../assets/program.js";
import { errors, notes, warnings } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { readHead } from "../fs/read.js";
import type { BuildContext } from "../graph/context.js";
import { isPlatformPackage, platformsOf } from "../guards/binaries.js";
import { defaultCacheFolder, registryFolderOf } from "../options/resolve.js";
import { cleaningUpOnSignals, unheardSignals } from "../process/child.js";
import { download, isAbsent, OTHER_REGISTRY } from "../registry/download.js";
import { Install } from "../registry/install.js";
import { RegistryError } from "../registry/npm.js";
import { filesOf } from "../registry/package-files.js";
import { PackageStore, type StoreKey } from "../registry/package-store.js";
import { specOf } from "../registry/release.js";
import { dependenciesOf, type Package, type Packages } from "../resolve/packages.js";
import { isFetched } from "../util/paths.js";
import { type Platform, platformName } from "../util/platform.js";
import { isNamedFor } from "./platform-names.js";
import { hasInstallScript, installsOn, type Need, Needs } from "./platform-needs.js";

type Progress = (stage: string) => void;

/** Each is a process of npm. */
const DOWNLOADS_AT_ONCE = 4;

/** The packages with a module or a file in the output. */
function ownersIn({ graph, assets, context: { packages } }: Program): Package[] {
  const loaded = [...graph.modules.values()].filter(
    ({ bundled, leftToNode }) => bundled || leftToNode,
  );
  return [
    ...loaded.map(({ owner }) => owner),
    ...[...assets.files.keys()].map((file) => packages.of(file)),
  ];
}

/**
 * The installed packages that a program uses, and those of the project's own with a load that may
 * ask for another platform's package.
 */
function usersIn(program: Program): Package[] {
  const { leftOut, missing, bundled } = program.graph;
  const importers = [...leftOut.map(({ importer }) => importer), ...missing];
  return [
    ...ownersIn(program).filter(({ installed }) => installed),
    ...importers.map(({ module }) => module.owner),
    ...bundled.filter(({ needsOutputPath }) => needsOutputPath).map(({ owner }) => owner),
  ];
}

/** The node_modules folder in which a package lies among those that it sees. */
function modulesAround(root: string): string {
  const modules = `${path.sep}node_modules`;
  const inYarnStore = path.basename(path.join(root, "../..")) === ".store";
  if (inYarnStore && path.basename(root) === "package") return path.dirname(root) + modules;
  return root.slice(0, root.lastIndexOf(modules + path.sep)) + modules;
}

/** An optional package for all platforms that is not installed here was left out on purpose. */
function isInstalledOn(platform: Platform, { user, isLimited }: Need, added: Package): boolean {
  if (!installsOn(added.manifest, platform)) return false;
  if (isLimited || isPlatformPackage(added.manifest) || isFetched(user.root)) return true;
  // Where no lock file records platforms, only a name can show why npm has skipped it.
  return dependenciesOf(added, "dependencies").some((name) => isNamedFor(name, platform));
}

/** The packages of the target that one build has added, through all its restarts. */
class TargetPackages {
  readonly #install: Install;
  readonly #store: PackageStore;
  /** The users whose needs are met. */
  readonly #done = new Set<Package>();
  /** Why each package has been added. */
  readonly #needs = new Map<Package, Need>();
  /** By key, a package's folder in the store. */
  readonly #roots = new Map<string, Promise<string>>();

  constructor(private readonly context: BuildContext) {
    const { options, fs } = context;
    this.#install = new Install(registryFolderOf(options), fs);
    this.#store = new PackageStore(options.cache ? options.cache.folder : defaultCacheFolder());
  }

  /** Adds what some packages need, and what that needs in turn. Says whether any is new. */
  async addFor(users: Package[], progress: Progress): Promise<boolean> {
    const open = [...new Set(users)].filter((user) => !this.#done.has(user));
    for (const user of open) this.#done.add(user);
    const needs = open.flatMap((user) =>
      new Needs(user, this.#needs.get(user)?.record, this.#install, this.context).list(),
    );
    const roots = await this.#fetchAll(needs, progress);
    const added = needs.flatMap((need, n) => (roots[n] && this.#place(need, roots[n])) || []);
    if (added.length) await this.addFor(added, progress);
    return added.length > 0;
  }

  /** The locked packages that only the registry vouches for. */
  noteUnchecked(): Diagnostic[] {
    return [...this.#needs.values()]
      .filter(({ isLocked, release, zip }) => isLocked && !release.integrity && !zip)
      .map(({ release }) => notes.noChecksum(specOf(release)));
  }

  /** Two registries may have different packages of one name, so only a checksum lets projects share one. */
  #keyOf({ loadedAs, release, zip }: Need): StoreKey {
    const checksum = release.integrity ?? zip?.checksum;
    if (checksum) return { loadedAs, origin: checksum };
    const { npmrc } = this.#install.settingsFor(release.name);
    const registries = npmrc.match(/^\s*(?:@\S+:)?registry\s*=.*/gm);
    return { loadedAs, origin: [release, this.#install.root, registries] };
  }

  async #fetch(need: Need, progress: Progress): Promise<string> {
    const key = this.#keyOf(need);
    const fetch = (): Promise<string> => {
      progress(`fetching ${specOf(need.release)}`);
      return download(need, this.#install, (folder) => this.#store.add(key, folder));
    };
    const id = JSON.stringify(key);
    if (!this.#roots.has(id))
      this.#roots.set(
        id,
        this.#store.find(key).then((root) => root ?? fetch()),
      );
    return this.#roots.get(id)!;
  }

  async #fetchAll(needs: Need[], progress: Progress): Promise<(string | undefined)[]> {
    const outcomes: PromiseSettledResult<string>[] = [];
    for (let start = 0; start < needs.length; start += DOWNLOADS_AT_ONCE) {
      const some = needs.slice(start, start + DOWNLOADS_AT_ONCE);
      const fetchSome = () => Promise.allSettled(some.map((need) => this.#fetch(need, progress)));
      outcomes.push(...(await cleaningUpOnSignals(fetchSome, unheardSignals())));
    }
    const failures = outcomes.flatMap((outcome, n) => {
      if (outcome.status === "fulfilled") return [];
      const mayGoOn = needs[n].mayBeAbsent && isAbsent(outcome.reason);
      return mayGoOn ? [] : this.#explain(needs[n], outcome.reason);
    });
    if (failures.length) throw new BuildError(failures);
    return outcomes.map((outcome) => (outcome.status === "fulfilled" ? outcome.value : undefined));
  }

  #explain({ release }: Need, failure: unknown): Diagnostic {
    if (!(failure instanceof RegistryError)) throw failure;
    const [spec, platform] = [specOf(release), platformName(this.context.options.platform)];
    if (failure.isChecksum)
      return errors.wrongPackage(spec, release.integrity ? "the lock file" : "the registry");
    if (failure.code !== OTHER_REGISTRY) return errors.notFetched(spec, platform, failure.message);
    const remedy = "Give the build the registry settings that the install had.";
    return errors.unknownOrigin(spec, platform, failure.message, remedy);
  }

  /** Gives the package, unless it is not for the target after all. */
  #place(need: Need, root: string): Package | undefined {
    const { packages, options, fs } = this.context;
    const added = packages.at(root);
    if (need.isOptional && !isInstalledOn(options.platform, need, added)) return undefined;
    const isInSight = packages.find(need.user.root, need.loadedAs)?.package === added;
    if (isInSight) return undefined;
    packages.fetched.add(this.#placeFor(need, added), root);
    this.#needs.set(added, need);
    // Damage to one must not pass for an edit, after which a cached build would not come here.
    for (const name of filesOf(root)) fs.track(path.join(root, name));
    return added;
  }

  /**
   * A platform's package goes beside its user, as an installer puts it: sharp's addon finds libvips
   * by a relative path. What could hide another version from its neighbours goes inside.
   */
  #placeFor({ user, loadedAs }: Need, { manifest }: Package): string {
    const { packages } = this.context;
    const home = packages.fetched.placeOf(user.root);
    const other = packages.find(user.root, loadedAs)?.package;
    const isFree =
      user.installed && isPlatformPackage(manifest) && (!other || other.manifest.mocked);
    return path.join(isFree ? modulesAround(home) : path.join(home, "node_modules"), loadedAs);
  }
}

const byBuild = new WeakMap<Packages, TargetPackages>();

/** Makes the target's packages part of what the build sees, and says whether any is new. */
export function addPlatformPackages(
  programs: Program[],
  context: BuildContext,
  progress: Progress = () => undefined,
): Promise<boolean> {
  const target = byBuild.get(context.packages) ?? new TargetPackages(context);
  byBuild.set(context.packages, target);
  return target.addFor(programs.flatMap(usersIn), progress);
}

/** npm compiles a package with a binding.gyp even if it names no script. */
function lacksBuild(owner: Package): boolean {
  const files = filesOf(owner.root);
  const hasBuild = hasInstallScript(owner) || files.includes("binding.gyp");
  const isBinary = (name: string): boolean =>
    platformsOf(readHead(path.join(owner.root, name), 1024)).length > 0;
  const isNative = isPlatformPackage(owner.manifest) || files.includes("binding.gyp");
  return isNative && hasBuild && !files.some(isBinary);
}

export function reportFetched(
  programs: Program[],
  { packages, options }: BuildContext,
): Diagnostic[] {
  const shipped = new Set(programs.flatMap(ownersIn));
  const fetched = packages.fetched.roots.flatMap((root) => {
    const owner = packages.at(root);
    const spec = `${owner.name}@${String(owner.manifest.version)}`;
    const isUnbuilt = shipped.has(owner) && lacksBuild(owner);
    const warning = isUnbuilt ? [warnings.installScript(spec, platformName(options.platform))] : [];
    return [notes.fetched(spec), ...warning];
  });
  return [...fetched, ...byBuild.get(packages)!.noteUnchecked()];
}
