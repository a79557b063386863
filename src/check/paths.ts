// Lets reads, probes, listings and started programs fall through to the sources.
import path from "node:path";
import { splitGlob } from "../fs/globs.js";
import { isDevFolder, isPackageMetadata } from "../assets/kinds.js";
import type { LookupKind } from "../diagnostics/check-catalogue.js";
import { compiledName, isAddon, needsCompiling } from "../util/file-types.js";
import { contains, installedRootOf, isInstalled, relativeName } from "../util/paths.js";
import type { Asker, RunContext } from "./context.js";
import { isHarmlessPath, ROOT_MARKER } from "./harmless.js";
import type { Miss } from "./misses.js";
import { holdsPackages, isFolder } from "./sources.js";
import type { GlobLookup, LibraryLookup, PathLookup } from "./watcher/protocol.js";

export class PathLookups {
  /**
   * Places that a listing showed without counting them. To probe or list one is only to go on with
   * that walk.
   */
  readonly #shown = new Set<string>();
  /** The places that a search has climbed to, if the failed lookups so far were part of one. */
  readonly #nextUp = new Set<string>();
  readonly #listed = new Set<string>();

  constructor(private readonly context: RunContext) {}

  look({ use, path: place, from }: PathLookup, asker: () => Asker): void {
    const { sandbox } = this.context;
    if (use === "write" || use === "make" || use === "remove")
      return this.#change(use, place, from, asker);
    if (sandbox.isRunsOwn(place)) return;
    const source = this.#sourceOf(place, from);
    const isClimbing = this.#nextUp.has(place);
    const above = path.join(place, "../..", path.basename(place));
    const climbOn = (): void => void this.#nextUp.add(above);
    if (use === "list") this.context.misses.noteListing(place);
    if (isClimbing) this.context.misses.noteClimb(place);
    if (!source) return climbOn();

    const lists = (use === "list" || use === "walk") && isFolder(source);
    if (!lists && (sandbox.has(place) || (use === "start" && isFolder(source)))) return;
    if (use === "probe" && this.#shown.has(place)) return;
    // A resolver goes no further without such a folder, and what it looks for inside may matter.
    if (use === "probe" && holdsPackages(source)) return void sandbox.supply(place, source);
    const miss = { ...asker(), source, kind: lists ? "list" : kindOf(use, source) };
    if (isHarmlessPath(miss, isClimbing, this.context)) {
      if (!sandbox.has(place)) this.context.misses.skip(miss, isClimbing ? undefined : above);
      return climbOn();
    }
    if (lists) this.#list(place, miss, use === "walk");
    else this.#supply(place, miss);
  }

  glob({ folder: from, pattern }: GlobLookup, asker: () => Asker): void {
    const { sources, sandbox, places } = this.context;
    const { folder, matches, deep } = splitGlob(pattern, from);
    const top = contains(places.sandbox, folder)
      ? this.#sourceOf(folder, path.isAbsolute(pattern) ? undefined : from)
      : undefined;
    if (!top) return;
    const candidates = !matches ? [top] : deep ? sources.filesIn(top) : sources.entriesOf(top);
    for (const source of candidates) {
      const name = relativeName(top, source);
      const place = path.join(folder, name);
      // A wildcard matches no name that starts with a dot.
      const isHidden = /(?:^|\/)\./.test(name) && !/(?:^|\/)\.\w/.test(pattern);
      if (isHidden || (matches && !matches(name)) || sources.isExcluded(source)) continue;
      if (!sandbox.has(place) && !sandbox.isRunsOwn(place))
        this.#supply(place, { ...asker(), source, kind: "glob" });
    }
  }

  /** Finds a shared library by its name, in the addon's own package. */
  library({ addon, name }: LibraryLookup, asker: () => Asker): string | undefined {
    const { sources, sandbox } = this.context;
    const addonSource = this.#sourceOf(addon, undefined);
    if (!addonSource) return undefined;
    const folder = path.dirname(addonSource);
    for (const top of [folder, sources.context.packages.at(folder).root]) {
      for (const source of sources.filesIn(top)) {
        if (path.basename(source) !== name || sources.isForeignBinary(source)) continue;
        const place = path.join(addon, "..", path.relative(folder, source));
        this.#supply(place, {
          ...asker(),
          source,
          kind: "addon",
          isIndirect: sandbox.supplied.has(addon),
        });
        return place;
      }
    }
    return undefined;
  }

  #sourceOf(place: string, from: string | undefined): string | undefined {
    return this.context.sandbox.supplied.get(place) ?? this.context.places.sourceOf(place, from);
  }

  #supply(place: string, miss: Miss): void {
    const { sources, sandbox } = this.context;
    if (!sources.isForeignBinary(miss.source) && sandbox.supply(place, miss.source))
      this.#report(miss);
  }

  #report(miss: Miss): void {
    const { externalRoots, misses } = this.context;
    if (!externalRoots.has(installedRootOf(miss.source + path.sep) ?? "")) misses.add(miss);
  }

  /** A write needs its folder. */
  #change(
    use: "write" | "make" | "remove",
    place: string,
    from: string | undefined,
    asker: () => Asker,
  ): void {
    const { sandbox, places, misses } = this.context;
    if (use === "remove") sandbox.noteRemoved(place);
    else if (!(sandbox.has(place) && isFolder(place))) sandbox.noteWritten(place);
    for (const source of places.sourcesOf(place, from)) misses.noteWritten(source);
    const parent = path.dirname(place);
    if (use !== "write" || isFolder(parent) || sandbox.isRunsOwn(parent)) return;
    const source = this.#sourceOf(parent, from);
    if (source && isFolder(source)) this.#supply(parent, { ...asker(), source, kind: "write" });
  }

  /** Fills a folder with the entries that its source has. */
  #list(folder: string, miss: Miss, isDeep: boolean): void {
    const { sources, sandbox, misses } = this.context;
    // A walk through the project must not copy every installed package.
    if (holdsPackages(folder) && this.#listed.has(path.dirname(folder))) return;
    if (!holdsPackages(folder)) this.#listed.add(folder);
    const isAbsent = !sandbox.has(folder);
    if (!sandbox.supply(folder, miss.source) || !isFolder(folder)) return;
    const isWide = sources.isWide(miss.source);
    const isWalked = isWide || this.#shown.has(folder);
    let lacksEntries = false;
    for (const source of sources.entriesOf(miss.source)) {
      const place = path.join(folder, path.basename(source));
      if (sandbox.isRunsOwn(place) || !this.#belongsInListing(source, isAbsent)) continue;
      // Some searches for a root list each folder on their way up.
      if (isWide && ROOT_MARKER.test(path.basename(source))) continue;
      const isThere =
        sandbox.has(place) || (needsCompiling(source) && sandbox.has(compiledName(place)));
      const counts =
        !path.basename(source).startsWith(".") &&
        !source.endsWith(".log") &&
        !this.#isPrivate(source);
      if (!isThere && sandbox.supply(place, source)) lacksEntries ||= counts;
      if (isWalked || (!isThere && !counts)) this.#shown.add(place);
      if (isDeep && isFolder(source)) this.#list(place, { ...miss, source }, true);
    }
    if (!isWalked && (isAbsent || lacksEntries)) this.#report(miss);
    if (isWide && lacksEntries && !isInstalled(miss.source + path.sep))
      misses.wideListings.set(folder, miss);
  }

  #isPrivate(source: string): boolean {
    const { sources } = this.context;
    return sources.isSecret(source) || sources.privateFiles.localRootOf(source) !== undefined;
  }

  /**
   * The build leaves some entries out on purpose, such as a package's README and the binaries of
   * other platforms.
   */
  #belongsInListing(source: string, isInAbsentFolder: boolean): boolean {
    const { sources } = this.context;
    const name = path.basename(source);
    if (name === "node_modules" || name === ".git" || sources.isExcluded(source)) return false;
    const isPicked = isInstalled(source) && !isInAbsentFolder && installedRootOf(source) !== source;
    if (!isFolder(source))
      return !sources.isForeignBinary(source) && !(isPicked && isPackageMetadata(source));
    if (!isPicked) return true;
    return (
      !isDevFolder(name) &&
      sources.entriesOf(source).some((entry) => this.#belongsInListing(entry, false))
    );
  }
}

function kindOf(use: PathLookup["use"], source: string): LookupKind {
  if (use === "probe" || use === "start") return use;
  return isAddon(source) ? "addon" : "read";
}
