import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { outputWarnings } from "../diagnostics/output-catalogue.js";
import { type RecordedBuild, type Written, writtenBy } from "../fs/output-manifest.js";
import type { OutputFile } from "../model/build.js";
import { parentsOf } from "../util/paths.js";
import type { OutputFolder } from "./output-folder.js";

const filtered = <Value>(
  map: Map<string, Value>,
  keeps: (name: string, value: Value) => boolean,
): Map<string, Value> => new Map([...map].filter(([name, value]) => keeps(name, value)));

/**
 * The builds that a folder holds already, as a new one sees them. The new one succeeds those that
 * made the same scripts from the same entries. The rest are other programs, and keep their files.
 */
export class EarlierBuilds {
  /** What earlier builds of the same entries wrote. */
  readonly #own: Written;
  readonly #others: RecordedBuild[];

  constructor(
    private readonly folder: OutputFolder,
    entries: RecordedBuild["entries"],
    files: OutputFile[],
  ) {
    const isRebuilt = (script: string, entry: string | null): boolean =>
      entries.get(script) === entry;
    const own = folder.builds.filter((build) => filtered(build.entries, isRebuilt).size);
    const names = new Set(files.map(({ name }) => name));
    this.#own = writtenBy(own);
    this.#others = folder.builds.flatMap((build) => {
      // The manifest does not say which of several inputs needs a file, so one that is left out
      // keeps them all.
      const left = filtered(build.entries, (script, entry) => !isRebuilt(script, entry));
      if (!left.size && own.includes(build)) return [];
      // A program whose script is overwritten, as after its entry is renamed, shares no file with
      // the new one.
      const isOverwritten =
        left.size > 0 &&
        [...left.keys()].every((script) => names.has(script) && this.#holds(build, script));
      const givesUp = (name: string): boolean => (isOverwritten ? names : entries).has(name);
      const kept = filtered(
        build.files,
        (name) => !givesUp(name) && folder.entryAt(name) !== undefined,
      );
      return kept.size ? [{ ...build, entries: left, files: kept }] : [];
    });
  }

  /** Whether the folder holds a file as `build` wrote it. */
  #holds({ files }: Pick<RecordedBuild, "files">, name: string): boolean {
    return files.get(name)?.includes(this.folder.hashAt(name) ?? "") ?? false;
  }

  /** Whether another program needs a file. */
  needs(name: string): boolean {
    return this.#others.some(({ files }) => files.has(name));
  }

  /**
   * What stays of the other programs, what nobody needs any more, and what `current` takes from the
   * others.
   */
  makeWayFor(current: RecordedBuild): {
    others: RecordedBuild[];
    stale: string[];
    clashes: Diagnostic[];
  } {
    const parents = new Set([...current.files.keys()].flatMap(parentsOf));
    const becomesFile = (name: string): boolean =>
      current.files.get(name)?.includes("folder") === false;
    const isDisplaced = (name: string): boolean =>
      parentsOf(name).some(becomesFile) ||
      (parents.has(name) && this.folder.hashAt(name) !== "folder");
    // A file that both programs ship may change with its source.
    const isTaken = (name: string): boolean =>
      current.files.has(name) &&
      !this.#holds(current, name) &&
      !this.#holds({ files: this.#own }, name);

    const clashes = this.#others.flatMap((other) => {
      // An unknown entry with a script of the same name is most likely this one.
      if ([...current.entries.keys()].some((script) => other.entries.get(script) === null))
        return [];
      const lost = [...other.files.keys()].filter(
        (name) => (isDisplaced(name) || isTaken(name)) && this.#holds(other, name),
      );
      const entries = [...other.entries.values()].filter((entry) => entry !== null);
      return lost.length ? [outputWarnings.clash(this.folder.root, lost, entries)] : [];
    });
    const others = this.#others
      .map((other) => ({ ...other, files: filtered(other.files, (name) => !isDisplaced(name)) }))
      .filter(({ files }) => files.size);
    const stale = [...this.#own.keys()].filter(
      (name) => !current.files.has(name) && !this.needs(name),
    );
    return { others, stale, clashes };
  }

  /** One package.json cannot give `.js` two meanings. Ask once the new build is in place. */
  typeClashes(): Diagnostic[] {
    if (!this.#others.length) return [];
    const type = this.folder.moduleType();
    const scripts = this.#others
      .filter((other) => other.type && other.type !== type)
      .flatMap(({ entries, files }) => [...entries.keys()].filter((script) => files.has(script)))
      .filter((script) => !/\.[cm]js$/.test(script));
    return scripts.length ? [outputWarnings.typeClash(this.folder.root, scripts, type)] : [];
  }
}
