import path from "node:path";
import { statOf } from "../fs/read.js";
import type { Origin } from "../model/build.js";
import { ancestorsOf, contains } from "../util/paths.js";

/** What a path starts from: the place of a module, such as `__dirname`, or the working folder. */
export type Start = "module" | "working-folder";

interface Pair {
  place: string;
  source: string;
}

const move = (file: string, from: string, to: string): string =>
  path.join(to, path.relative(from, file));

/** Maps places in and around a copy of the output to the sources, and back. */
export class Places {
  /**
   * The top of the copy. It lies as deep as the sources do, so a path that climbs out of it stays
   * in the sandbox.
   */
  readonly top: string;
  readonly #root: Pair;
  /** The longest place comes first. */
  readonly #exceptions: Pair[];

  /**
   * `workingFolder` is the one among the sources that the top stands for when the program runs in
   * it.
   */
  constructor(
    readonly sandbox: string,
    [root, ...others]: Origin[],
    private readonly workingFolder?: string,
  ) {
    const depth = Math.max(
      ...[root.source, workingFolder ?? root.source].map((each) => ancestorsOf(each).length),
    );
    this.top = path.join(sandbox, "_/".repeat(depth), "output");
    const pairOf = ({ name, source }: Origin): Pair => ({
      place: path.join(this.top, name),
      source,
    });
    this.#root = pairOf(root);
    // The layout merges every node_modules above its root into the top's.
    const stores = ancestorsOf(root.source).map((folder) => path.join(folder, "node_modules"));
    this.#exceptions = [
      ...others,
      ...stores.slice(1).map((source) => ({ name: "node_modules", source })),
    ]
      .map(pairOf)
      .sort((a, b) => b.place.length - a.place.length);
  }

  /** The paths among the sources that a place may stand for. Without a `start`, all of them. */
  sourcesOf(place: string, start?: Start): string[] {
    const pairs = [this.#root, ...this.#exceptions.filter((pair) => contains(pair.place, place))];
    const byLayout = pairs.map((pair) => move(place, pair.place, pair.source));
    if (!this.workingFolder || start === "module") return byLayout;
    const byWorkingFolder = move(place, this.top, this.workingFolder);
    return start ? [byWorkingFolder] : [...byLayout, byWorkingFolder];
  }

  sourceOf(place: string, start?: Start): string | undefined {
    return this.sourcesOf(place, start).find((source) => statOf(source));
  }

  /** Whether it depends on the start of a path what the sources have for it. */
  isAmbiguous(place: string): boolean {
    return this.sourceOf(place, "module") !== this.sourceOf(place, "working-folder");
  }

  /** Whether a source lies in the folder that the layout starts from. */
  isBelowRoot(source: string): boolean {
    return contains(this.#root.source, source);
  }

  placeOf(source: string): string {
    const plain = move(source, this.#root.source, this.#root.place);
    if (contains(this.#root.source, source)) return plain;
    const moved = this.#exceptions
      .filter((pair) => contains(pair.source, source))
      .map((pair) => move(source, pair.source, pair.place));
    // Two node_modules folders may hold the same name, and only the nearer one's has that place.
    return moved.find((place) => this.sourceOf(place) === source) ?? plain;
  }
}
