// Which dependencies of a package its installer would install for the target, and has not here.
import { satisfies, valid, validRange } from "semver";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError, shortPath } from "../diagnostics/format.js";
import type { BuildContext } from "../graph/context.js";
import { isPlatformPackage, suitsPlatform } from "../guards/binaries.js";
import type { Download, Relative } from "../registry/download.js";
import type { Install } from "../registry/install.js";
import type { Dependent, LockEntry } from "../registry/locks/lock.js";
import { askedFor, type Release, scopeOf, splitSpec } from "../registry/release.js";
import { dependenciesOf, type Package, requiredBy } from "../resolve/packages.js";
import { type Json, recordOf } from "../util/json.js";
import { contains, isFetched, relativeName } from "../util/paths.js";
import { hostPlatform, type Platform, platformName } from "../util/platform.js";
import { familyOf, isNamedFor, mayBeFor, mayUseLibc } from "./platform-names.js";

export interface Need extends Download {
  user: Package;
  loadedAs: string;
  /** Where to look up its own dependencies, if the lock file has the way to it. */
  record: Dependent | undefined;
  isOptional: boolean;
  /** The lock file shows that only some platforms get it, though its package.json may not. */
  isLimited: boolean;
  /** An installer would go on without it if the registry does not have it. */
  mayBeAbsent: boolean;
}

/** It goes into paths and onto npm's command line. */
const PACKAGE_NAME = /^(?:@\w[\w.-]*\/)?\w[\w.-]*$/;

const releaseOf = ({ name, manifest }: Package): Release => ({
  name,
  version: String(manifest.version),
});

const isSameRelease = (a: Release, b: Release): boolean =>
  a.name === b.name && a.version === b.version;

export const hasInstallScript = ({ manifest }: Package): boolean =>
  ["preinstall", "install", "postinstall"].some((name) => name in recordOf(manifest.scripts));

/** A WebAssembly build runs anywhere, but installers skip it. */
export const installsOn = (fields: Json, platform: Platform): boolean =>
  suitsPlatform(fields, platform) && ![fields.cpu].flat().includes("wasm32");

/**
 * The `os`, `cpu` and `libc` that decide whether a package is installed. npm also skips an optional
 * package that has none, if it requires one that is for another platform.
 */
function limitsOf(entry: LockEntry | undefined): Json[] {
  const entries = new Set(entry && [entry]);
  // The loop also gets to what it adds.
  for (const each of entries)
    for (const name of each.required ?? []) entries.add(each.dependency(name, "*") ?? each);
  return [...entries].map(({ platform }) => platform ?? {}).filter(isPlatformPackage);
}

/** An address may hold a token, so a message shows only its scheme. */
const withoutAddress = (range: string): string => range.replace(/:.*/s, ":...");

/** The names in `overrides` or `resolutions`, whose keys may be such as `a@1` or `a/@b/c`. */
const namesIn = (overrides: unknown): string[] =>
  Object.entries(recordOf(overrides)).flatMap(([key, value]) => [
    splitSpec(/(?:@[^/]+\/)?[^/]+$/.exec(key)?.[0] ?? key)[0],
    ...namesIn(value),
  ]);

export class Needs {
  readonly #platform: Platform;
  readonly #optional: string[];
  /** By name, the optional dependencies that are installed, and only for some platforms. */
  readonly #installed = new Map<string, Package>();

  /** `record` is the lock file's entry of a `user` that was itself fetched. */
  constructor(
    private readonly user: Package,
    private record: Dependent | undefined,
    private readonly install: Install,
    private readonly context: BuildContext,
  ) {
    this.#platform = context.options.platform;
    this.#optional = dependenciesOf(user, "optionalDependencies");
    for (const name of this.#optional) {
      const found = this.#find(name);
      if (found && !isFetched(found.root) && isPlatformPackage(found.manifest))
        this.#installed.set(name, found);
    }
  }

  list(): Need[] {
    const { user, context } = this;
    const required = isFetched(user.root) ? requiredBy(user) : dependenciesOf(user, "dependencies");
    const open = [...new Set([...this.#optional, ...required])].filter(
      (name) => !this.#isSettled(name),
    );
    if (!open.length) return [];
    this.record ??= this.#findRecord();
    if (this.#omitsOptional(open)) return [];
    const wanted = open.filter((name) => this.#isWanted(name));
    const locked = wanted.filter((name) => !this.record || this.#entryOf(name));
    const internal = (name: string): boolean => !context.locator.isExternal(name);
    for (const name of wanted.filter(internal))
      if (!locked.includes(name)) this.#checkMayLack(name, locked);
    return locked
      .filter(internal)
      .filter((name) => !this.#isThere(name))
      .map((name) => this.#needOf(name));
  }

  /** Yarn's pnpm linker leaves a stand-in for each package that it has skipped. */
  #find(name: string): Package | undefined {
    const found = this.context.packages.find(this.user.root, name)?.package;
    return found?.manifest.mocked ? undefined : found;
  }

  /** What the installer gave an installed package stands. A fetched one may see another version. */
  #isSettled(name: string): boolean {
    const found = this.#find(name);
    if (!found) return false;
    if (!isFetched(this.user.root)) return !isFetched(found.root);
    const isPeer = dependenciesOf(this.user, "peerDependencies").includes(name);
    return isPeer || contains(this.user.root, found.root);
  }

  #isThere(name: string): boolean {
    const found = this.#find(name);
    if (!found) return false;
    const [there, wanted] = [releaseOf(found), this.#entryOf(name) ?? this.#askedFor(name)];
    return there.name === wanted.name && satisfies(there.version, wanted.version);
  }

  #rangeOf(name: string): string {
    const { optionalDependencies, dependencies, peerDependencies } = this.user.manifest;
    const lists = [optionalDependencies, dependencies, peerDependencies].map(recordOf);
    return String(lists.find((list) => name in list)![name]);
  }

  /** For a range, the version is that of the package which the same range has installed here. */
  #askedFor(name: string): Release {
    const range = this.#rangeOf(name);
    const asked = askedFor(name, range);
    const twin = [...this.#installed].find(([each]) => this.#rangeOf(each) === range)?.[1];
    return twin && !valid(asked.version) ? { ...asked, version: releaseOf(twin).version } : asked;
  }

  #findRecord(): Dependent | undefined {
    const { user } = this;
    const { lock, root } = this.install;
    if (!lock || isFetched(user.root)) return undefined;
    const atPlace = lock.at(relativeName(root, user.root));
    if (!user.installed) return atPlace;
    const named = lock.entries.filter(({ name }) => name === user.name);
    const same = named.filter(({ version }) => version === user.manifest.version);
    // The record of one from Git may have no version.
    return (
      same.find((each) => each === atPlace) ??
      same[0] ??
      named.find(({ version }) => !valid(version))
    );
  }

  /** A lock file that lacks the user may still have the very release that it asks for. */
  #entryOf(name: string): LockEntry | undefined {
    if (this.record) return this.record.dependency(name, this.#rangeOf(name));
    return this.install.lock?.entries.find((each) => isSameRelease(each, this.#askedFor(name)));
  }

  #isWanted(name: string): boolean {
    const platform = this.#platform;
    if (this.#optional.includes(name)) return this.#mayBeInstalledOn(name, platform);
    if (isFetched(this.user.root)) return true;
    // Yarn and Bun install an optional package even if what it requires is for another platform.
    const entry = this.#entryOf(name);
    if (!entry) return false;
    return entry.platform ? this.#mayBeInstalledOn(name, platform) : isNamedFor(name, platform);
  }

  #mayBeInstalledOn(name: string, platform: Platform): boolean {
    const entry = this.#entryOf(name);
    if (!entry?.platform) return mayBeFor(name, platform);
    const limits = limitsOf(entry);
    if (limits.length)
      return limits.every((fields) => installsOn(fields, platform)) && mayUseLibc(name, platform);
    // One for all platforms that is not installed here has been omitted, or has failed to build.
    return isFetched(this.user.root) || isNamedFor(name, platform);
  }

  /** Where this machine's package is not installed either, as after `--omit=optional`, the program does without. */
  #omitsOptional(open: string[]): boolean {
    if (this.#installed.size || isFetched(this.user.root)) return false;
    const host = hostPlatform();
    const optional = open.filter((name) => this.#optional.includes(name));
    return optional.some((name) =>
      this.#entryOf(name)?.platform ? this.#mayBeInstalledOn(name, host) : isNamedFor(name, host),
    );
  }

  /** Whether the user has shown that it relies on its packages for each platform. */
  get #reliesOnOptional(): boolean {
    return this.#installed.size > 0 || isFetched(this.user.root);
  }

  /** What the lock file lacks would not be installed. That is a fault where the program needs it. */
  #checkMayLack(name: string, locked: string[]): void {
    const platform = this.#platform;
    // `a-darwin-universal` may stand in for an `a-darwin-arm64` that was never published.
    const hasOther = [...locked, ...this.#installed.keys()].some(
      (each) => familyOf(each) === familyOf(name) && isNamedFor(each, platform),
    );
    const isNeeded = this.#optional.includes(name)
      ? this.#reliesOnOptional && isNamedFor(name, platform) && !hasOther
      : dependenciesOf(this.user, "dependencies").includes(name);
    if (isNeeded)
      this.#refuse(
        name,
        `${shortPath(this.install.lockFile!)} does not have it`,
        "Delete node_modules and the lock file, and install again.",
      );
  }

  #needOf(loadedAs: string): Need {
    const entry = this.#entryOf(loadedAs);
    if (entry?.obstacle) this.#refuse(loadedAs, `it is installed ${entry.obstacle}`);
    if (!entry) this.#checkUnlocked(loadedAs);
    const { name, version, integrity, tarball } = entry ?? this.#askedFor(loadedAs);
    const hasVersion = entry ? valid(version) === version : validRange(version) !== null;
    if (!hasVersion || ![name, loadedAs].every((each) => PACKAGE_NAME.test(each)))
      this.#refuse(
        loadedAs,
        `${JSON.stringify(withoutAddress(`${name}@${version}`))} names no release in a registry`,
      );
    const isOptional = this.#optional.includes(loadedAs);
    const zip = entry && this.install.cachedZipOf(entry);
    return {
      user: this.user,
      loadedAs,
      record: this.record && entry,
      release: { name, version, integrity, tarball },
      zip,
      isLocked: Boolean(entry),
      relative: this.#relativeOf(name),
      isOptional,
      isLimited: limitsOf(entry).length > 0,
      mayBeAbsent: isOptional && !entry && !this.#reliesOnOptional,
    };
  }

  /** Without an entry, package.json gives the version, unless something else is known to decide it. */
  #checkUnlocked(name: string): void {
    const { install, user } = this;
    if (install.hasBinaryLock)
      this.#refuse(name, "bun.lockb cannot be read", "Run bun install --save-text-lockfile.");
    const isInstalledHere = user.installed && !isFetched(user.root);
    if (isInstalledHere && install.lock?.entries.some((each) => each.name === user.name))
      this.#refuse(
        name,
        `${shortPath(install.lockFile!)} has another version of ${user.name} than is installed`,
        "Install the dependencies again.",
      );
    const { overrides, resolutions } = install.manifest;
    if ([overrides, resolutions].flatMap(namesIn).includes(name))
      this.#refuse(
        name,
        "package.json overrides its version, and no lock file says to which",
        "Install with a lock file.",
      );
  }

  /** One scope has one registry. An install script may have changed a package's files. */
  #relativeOf(name: string): Relative | undefined {
    // Packages that no installer has put there tell nothing of any registry.
    if (!this.install.installer || isFetched(this.user.root)) return undefined;
    const found = [...this.#installed.values(), this.user].find(
      (each) => each.installed && scopeOf(each.name) === scopeOf(name) && !hasInstallScript(each),
    );
    if (!found || !PACKAGE_NAME.test(found.name) || !valid(releaseOf(found).version))
      return undefined;
    return { ...releaseOf(found), root: found.root };
  }

  #refuse(name: string, cause: string, remedy?: string): never {
    throw new BuildError(errors.unknownOrigin(name, platformName(this.#platform), cause, remedy));
  }
}
