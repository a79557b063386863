// Lets reads, probes, listings, databases and started programs fall through to the sources.
import fs from "node:fs";
import path from "node:path";
import { splitGlob } from "../fs/globs.js";
import { statOf } from "../fs/read.js";
import { isDevFolder, isPackageMetadata } from "../assets/kinds.js";
import type { LookupKind } from "../diagnostics/check-catalogue.js";
import { compiledName, isAddon, needsCompiling } from "../util/file-types.js";
import { contains, installedRootOf, isInstalled, relativeName } from "../util/paths.js";
import { askerOf, type RunContext } from "./context.js";
import { isHarmlessPath, ROOT_MARKER } from "./harmless.js";
import type { Miss } from "./misses.js";
import type { Naming } from "./path-starts.js";
import { holdsPackages, isFolder } from "./sources.js";
import {
  ASK_AGAIN,
  type GlobLookup,
  type LibraryLookup,
  type PathLookup,
  type Sender,
} from "./watcher/protocol.js";

/** The files beside a database in which SQLite and DuckDB keep the newest changes. */
const JOURNALS = ["-wal", "-journal", ".wal"];

/** The user's own input is supplied like any miss, and is no finding. */
type PathMiss = Miss & { isInput: boolean };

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

  /** Answers `ASK_AGAIN` where the same path may mean another source the next time. */
  look(lookup: PathLookup & Sender): string | undefined {
    const { sandbox, places } = this.context;
    const { use, path: place } = lookup;
    if (use === "write" || use === "make" || use === "remove") this.#change(use, lookup);
    else if (use === "open") this.#openDatabase(lookup);
    else if (!sandbox.isRunsOwn(place)) this.#fallThrough(lookup);
    return places.isAmbiguous(place) && !sandbox.has(place) ? ASK_AGAIN : undefined;
  }

  #fallThrough(lookup: PathLookup & Sender): void {
    const { sandbox, misses } = this.context;
    const { use, path: place } = lookup;
    const isListing = use === "list" || use === "walk";
    const source = this.#sourceOf(place, lookup, isListing);
    const isClimbing = this.#nextUp.has(place);
    const above = path.join(place, "../..", path.basename(place));
    const climbOn = (): void => void this.#nextUp.add(above);
    if (use === "list") misses.noteListing(place);
    if (isClimbing) misses.noteClimb(place);
    if (!source) return climbOn();

    const lists = isListing && isFolder(source);
    if (!lists && (sandbox.has(place) || (use === "start" && isFolder(source)))) return;
    if (use === "probe" && this.#shown.has(place)) return;
    // A resolver goes no further without such a folder, and what it looks for inside may matter.
    if (use === "probe" && holdsPackages(source)) return void sandbox.supply(place, source);
    const miss = this.#missOf(lists ? "list" : kindOf(use, source), place, source, lookup);
    if (!miss.isInput && isHarmlessPath(miss, isClimbing, this.context)) {
      if (!sandbox.has(place)) misses.skip(miss, isClimbing ? undefined : above);
      return climbOn();
    }
    if (lists) this.#list(place, miss, use === "walk");
    else this.#supply(place, miss);
  }

  glob(lookup: GlobLookup & Sender): void {
    const { sources, sandbox, places } = this.context;
    const { pattern } = lookup;
    const { folder, matches, deep } = splitGlob(pattern, lookup.folder);
    const top = contains(places.sandbox, folder) ? this.#sourceOf(folder, lookup, true) : undefined;
    if (!top) return;
    const candidates = !matches ? [top] : deep ? sources.filesIn(top) : sources.entriesOf(top);
    for (const source of candidates) {
      const name = relativeName(top, source);
      const place = path.join(folder, name);
      // A wildcard matches no name that starts with a dot.
      const isHidden = /(?:^|\/)\./.test(name) && !/(?:^|\/)\.\w/.test(pattern);
      if (isHidden || (matches && !matches(name)) || sources.isExcluded(source)) continue;
      if (!sandbox.has(place) && !sandbox.isRunsOwn(place))
        this.#supply(place, this.#missOf("glob", folder, source, lookup));
    }
  }

  /** Finds a shared library by its name, in the addon's own package. */
  library(lookup: LibraryLookup & Sender): string | undefined {
    const { sources, sandbox, places } = this.context;
    const { addon, name } = lookup;
    const addonSource = sandbox.supplied.get(addon) ?? places.sourceOf(addon);
    if (!addonSource) return undefined;
    const folder = path.dirname(addonSource);
    for (const top of [folder, sources.context.packages.at(folder).root]) {
      for (const source of sources.filesIn(top)) {
        if (path.basename(source) !== name || sources.isForeignBinary(source)) continue;
        const place = path.join(addon, "..", path.relative(folder, source));
        const miss = this.#missOf("addon", place, source, lookup);
        this.#supply(place, { ...miss, isIndirect: sandbox.supplied.has(addon) });
        return place;
      }
    }
    return undefined;
  }

  /**
   * What the program means by a place. Where that is not known, the output's own answer stands, as
   * a guess would show the program a file that neither Node nor the output does.
   */
  #sourceOf(place: string, naming: Naming, lists = false): string | undefined {
    const { places, sandbox, starts, misses, callers } = this.context;
    const supplied = sandbox.supplied.get(place);
    const isInPackage = naming.from === undefined && isInstalled(place + path.sep);
    if (isInPackage || !places.isAmbiguous(place)) return supplied ?? places.sourceOf(place);
    // Nothing is asked of a file that is there, so its callers need not be parsed.
    if (sandbox.has(place) && !isFolder(place)) return places.sourceOf(place);
    const start = starts.of(place, naming);
    if (!start) {
      const isOpen = !supplied && (lists || !sandbox.has(place));
      const mayMatter = (source: string): boolean =>
        statOf(source) !== undefined && !ROOT_MARKER.test(path.basename(source));
      for (const source of isOpen ? places.sourcesOf(place).filter(mayMatter) : [])
        misses.undecided.set(source, callers.of(naming.frames));
      return supplied;
    }
    const source = places.sourceOf(place, start);
    if (supplied !== source) sandbox.withdraw(place);
    return source;
  }

  #missOf(kind: LookupKind, place: string, source: string, naming: Naming): PathMiss {
    const { inputs, starts } = this.context;
    const miss = { ...askerOf(naming, this.context), source, kind };
    return { ...miss, isInput: inputs.take(miss, () => starts.of(place, naming)) };
  }

  #supply(place: string, miss: PathMiss): void {
    const { sources, sandbox } = this.context;
    if (!sources.isForeignBinary(miss.source) && sandbox.supply(place, miss.source))
      this.#report(miss);
  }

  #report(miss: PathMiss): void {
    const { externalRoots, misses } = this.context;
    const isExternal = externalRoots.has(installedRootOf(miss.source + path.sep) ?? "");
    if (!isExternal && !miss.isInput) misses.add(miss);
  }

  /** A write needs its folder. */
  #change(use: "write" | "make" | "remove", lookup: PathLookup & Sender): void {
    const { sandbox, places, misses, starts } = this.context;
    const { path: place, from } = lookup;
    if (use === "remove") sandbox.noteRemoved(place);
    else if (!(sandbox.has(place) && isFolder(place))) sandbox.noteWritten(place);
    const start = from === undefined ? undefined : starts.of(place, lookup);
    for (const source of places.sourcesOf(place, start)) misses.noteWritten(source);
    if (use === "write") this.#supplyFolderOf(lookup);
  }

  #supplyFolderOf(lookup: PathLookup & Sender): void {
    const { path: place } = lookup;
    const parent = path.dirname(place);
    if (isFolder(parent) || this.context.sandbox.isRunsOwn(parent)) return;
    const { places, starts } = this.context;
    // What `join` has made is the file's path, and not its folder's.
    const start = places.isAmbiguous(parent) ? starts.shownFor(place, lookup) : undefined;
    const source = start ? places.sourceOf(parent, start) : this.#sourceOf(parent, lookup);
    if (source && isFolder(source))
      this.#supply(parent, this.#missOf("write", place, source, lookup));
  }

  /**
   * A database is a file with its journal, or a folder with all that it holds. One that is absent
   * would be made anew, so the run would go on with no error and no data.
   */
  #openDatabase(lookup: PathLookup & Sender): void {
    const { sources, sandbox } = this.context;
    const { path: place } = lookup;
    // LevelDB makes its folder first, if need be, so an empty one is not the run's own yet.
    const isEmpty = isFolder(place) && !fs.readdirSync(place).length;
    if (sandbox.wasRemoved(place) || (sandbox.isRunsOwn(place) && !isEmpty)) return;
    const source = this.#sourceOf(place, lookup);
    sandbox.pin(place);
    if (!source) return this.#supplyFolderOf(lookup);
    const miss = this.#missOf("read", place, source, lookup);
    const isWhole = isFolder(source);
    if (isWhole && sources.isWide(source)) return;
    const journals = JOURNALS.map((ending) => source + ending).filter((file) => statOf(file)?.size);
    for (const file of isWhole ? sources.filesIn(source) : [source, ...journals]) {
      const at = place + file.slice(source.length);
      if (sandbox.has(at) || !sandbox.supply(at, file)) continue;
      this.#report(isWhole ? miss : { ...miss, source: file });
    }
  }

  /** Fills a folder with the entries that its source has. */
  #list(folder: string, miss: PathMiss, isDeep: boolean): void {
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
        !sources.isPrivate(source);
      if (!isThere && sandbox.supply(place, source)) lacksEntries ||= counts;
      if (isWalked || (!isThere && !counts)) this.#shown.add(place);
      if (isDeep && isFolder(source)) this.#list(place, { ...miss, source }, true);
    }
    if (!isWalked && (isAbsent || lacksEntries)) this.#report(miss);
    if (isWide && lacksEntries && !miss.isInput && !isInstalled(miss.source + path.sep))
      misses.wideListings.set(folder, miss);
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
