import path from "node:path";
import type { LookupKind } from "../diagnostics/check-catalogue.js";
import { contains, isInstalled } from "../util/paths.js";
import type { Caller } from "./callers.js";

export interface FoundPackage {
  name: string;
  /** The path at which Node finds it, which may be a link. */
  path: string;
  root: string;
}

/** A lookup that the output alone could not have served. */
export interface Miss {
  kind: LookupKind;
  source: string;
  callers: Caller[];
  /**
   * It was made by a module that the output lacks too, so shipping that one may ship this as well.
   */
  isIndirect: boolean;
  /** For a load by a package's name. */
  package?: FoundPackage;
  /** For a load by a literal name, the script that holds it. The output lacks that one too. */
  literalIn?: string;
}

/**
 * Libraries look for a package.json just in case. The project's own code that does so most likely
 * needs it.
 */
export const isOwnLookAtManifest = ({ source, callers: [caller] }: Miss): boolean =>
  path.basename(source) === "package.json" && caller !== undefined && !isInstalled(caller.file);

function saysMore(miss: Miss, earlier: Miss): boolean {
  if (earlier.kind === "probe") return miss.kind !== "probe";
  return Boolean(earlier.literalIn && !miss.literalIn) || (earlier.isIndirect && !miss.isIndirect);
}

/** What a run has shown. */
export class Misses {
  /** Lookups that were taken for harmless, and were left to fail. */
  readonly skipped = new Map<string, Miss>();
  /**
   * Wide folders that the run listed, by their places. Of those, only the files that it went on to
   * use count.
   */
  readonly wideListings = new Map<string, Miss>();
  /**
   * Sources that a lookup may have meant, each with its calls. That is not known, so the lookup was
   * left to fail.
   */
  readonly undecided = new Map<string, Caller[]>();
  readonly #bySource = new Map<string, Miss>();
  /**
   * Skipped lookups that count after all if no search goes on from them, by the place that it would
   * go to.
   */
  readonly #unlessSearch = new Map<string, Miss>();
  readonly #written: string[] = [];

  add(miss: Miss): void {
    const earlier = this.#bySource.get(miss.source);
    if (!earlier || saysMore(miss, earlier)) this.#bySource.set(miss.source, miss);
  }

  /** `above` is where the next lookup would be, if this one were the first step of a search. */
  skip(miss: Miss, above?: string): void {
    this.skipped.set(miss.source, miss);
    if (above && isOwnLookAtManifest(miss)) this.#unlessSearch.set(above, miss);
  }

  /** Listing `a` after `a/b` is a search upward for one name, which needs no other entries. */
  noteListing(folder: string): void {
    for (const listed of this.wideListings.keys())
      if (path.dirname(listed) === folder) this.wideListings.delete(listed);
  }

  /** What was skipped in packages may be why a run has failed, and costs little to ship. */
  noteFailure(): void {
    for (const miss of this.skipped.values())
      if (isInstalled(miss.source) && !miss.source.endsWith(".map")) this.add(miss);
  }

  noteClimb(place: string): void {
    this.#unlessSearch.delete(place);
  }

  /** Hears that the run wrote or removed what stands for a source. */
  noteWritten(source: string): void {
    this.#written.push(source);
  }

  /** Whether the run wrote a file, or anything in a folder. */
  wasWritten(source: string): boolean {
    return this.#written.some((written) => contains(source, written));
  }

  /**
   * A probe is no miss if the run then wrote there, as after `if (!existsSync("logs"))`. That of a
   * folder also says nothing more than a miss inside it.
   */
  get all(): Miss[] {
    const lone = [...this.#unlessSearch.values()].filter(
      ({ source }) => !this.#bySource.has(source),
    );
    const misses = [...this.#bySource.values(), ...lone];
    const touched = [...this.#written, ...this.#bySource.keys()];
    const isSettled = ({ source }: Miss): boolean =>
      this.#written.includes(source) ||
      touched.some((other) => other !== source && contains(source, other));
    return misses.filter((miss) => miss.kind !== "probe" || !isSettled(miss));
  }
}
