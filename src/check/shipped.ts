import path from "node:path";
import type { Build } from "../model/build.js";
import { compiledName } from "../util/file-types.js";
import { contains } from "../util/paths.js";
import type { Miss } from "./misses.js";
import { Places } from "./places.js";
import { isFolder } from "./sources.js";

/** Tells whether a build has what a run missed. */
export class Shipped {
  readonly #places: Places;
  readonly #names: Set<string>;
  readonly #copied: Set<string>;
  readonly #sources: Set<string>;

  constructor({ origins, files, sources }: Build) {
    this.#places = new Places(path.resolve("/"), origins);
    this.#names = new Set(files.map(({ name }) => path.join(this.#places.top, name)));
    this.#copied = new Set(files.flatMap((file) => (file.kind === "copied" ? file.source : [])));
    this.#sources = new Set(sources.map(({ file }) => file));
  }

  lacks({ source, kind, package: owner, literalIn }: Miss): boolean {
    // The build serves a literal load wherever it has both modules. A script that does not ship
    // loads nothing.
    if (literalIn) return this.#sources.has(literalIn) && !this.#sources.has(source);
    const place = this.#places.placeOf(source);
    if (isFolder(source)) {
      const hasName = [...this.#names].some((name) => contains(place, name));
      return !hasName && ![...this.#copied].some((file) => contains(source, file));
    }
    if (this.#copied.has(source)) return false;
    // A facade serves a load, and not a read.
    const hasFacade = this.#names.has(place) || this.#names.has(compiledName(place));
    const manifest = owner && path.join(this.#places.placeOf(owner.root), "package.json");
    return kind === "read" || !hasFacade || Boolean(manifest && !this.#names.has(manifest));
  }
}
