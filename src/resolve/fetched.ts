import path from "node:path";
import { ancestorsOf, contains } from "../util/paths.js";

/**
 * Packages that lie in the cache, and that a build sees as if they were installed. Each has a place
 * in some node_modules folder of the project, where nothing is on the disk. It is found from there,
 * and ships to there.
 */
export class FetchedPackages {
  /** By place, the folder in the cache. */
  readonly #roots = new Map<string, string>();
  /** By folder in the cache, the first of its places. */
  readonly #places = new Map<string, string>();

  get roots(): string[] {
    return [...this.#places.keys()];
  }

  add(place: string, root: string): void {
    this.#roots.set(place, root);
    if (!this.#places.has(root)) this.#places.set(root, place);
  }

  rootAt(place: string): string | undefined {
    return this.#roots.get(place);
  }

  /** Where a file would lie if its package were installed. Any other path stays as it is. */
  placeOf(file: string): string {
    for (const [root, place] of this.#places)
      if (contains(root, file)) return place + file.slice(root.length);
    return file;
  }

  /**
   * The fetched package that Node would find by a name from a folder. `isInstalled` tells of one
   * that comes first.
   */
  find(
    folder: string,
    name: string,
    isInstalled: (place: string) => boolean,
  ): { place: string; root: string } | undefined {
    if (!this.#roots.size) return undefined;
    const bundled = this.#bundledAbove(folder, name).find(isInstalled);
    if (bundled) return { place: this.placeOf(bundled), root: bundled };
    const places = ancestorsOf(this.placeOf(folder)).map((each) =>
      path.join(each, "node_modules", name),
    );
    const at = places.findIndex((place) => this.#roots.has(place));
    if (at < 0 || places.slice(0, at).some(isInstalled)) return undefined;
    return { place: places[at], root: this.#roots.get(places[at])! };
  }

  /** Where a fetched package may have brought a dependency along in its own tarball. */
  #bundledAbove(folder: string, name: string): string[] {
    const root = this.roots.find((each) => contains(each, folder));
    const inside = root ? ancestorsOf(folder).filter((each) => contains(root, each)) : [];
    return inside.map((each) => path.join(each, "node_modules", name));
  }
}
