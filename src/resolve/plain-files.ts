import fs from "node:fs";
import path from "node:path";
import { statOf } from "../fs/read.js";

/** A relative specifier that ends in a name, with nothing that a URL would read differently. */
export const PLAIN_SPECIFIER = /^\.\.?\/[^?#%\\]*[^?#%\\/.]$/;

/** The folder that such a specifier leads into, and the name that it asks for there. */
export function splitPlain(from: string, specifier: string): { folder: string; stem: string } {
  const slash = specifier.lastIndexOf("/");
  const way = specifier.slice(0, slash);
  const folder = way === "." ? from : way === ".." ? path.dirname(from) : path.resolve(from, way);
  return { folder, stem: specifier.slice(slash + 1) };
}

/** A folder's entries by their names in lower case. Names that differ only in case have none. */
type Entries = Map<string, fs.Dirent | null>;

/**
 * Most specifiers name a plain file nearby. One listing of its folder answers all of those, where
 * the resolver would ask the disk about each. Links, folders and anything else in doubt are left to
 * the resolver.
 */
export class PlainFiles {
  readonly #entries = new Map<string, Entries | undefined>();
  readonly #isReal = new Map<string, boolean>();

  /** The first of the named file and its `endings` that exists. */
  find(from: string, specifier: string, endings: readonly string[]): string | undefined {
    if (!PLAIN_SPECIFIER.test(specifier)) return undefined;
    const { folder, stem } = splitPlain(from, specifier);
    const entries = this.#list(folder);
    if (!entries) return undefined;
    for (let n = -1; n < endings.length; n++) {
      const name = n < 0 ? stem : stem + endings[n];
      const entry = entries.get(name.toLowerCase());
      if (entry === undefined || entry?.isDirectory()) continue;
      return entry?.isFile() && entry.name === name ? folder + path.sep + name : undefined;
    }
    return undefined;
  }

  #list(folder: string): Entries | undefined {
    if (!this.#entries.has(folder))
      this.#entries.set(
        folder,
        !folder.endsWith(path.sep) && this.#hasNoLinks(folder) ? entriesOf(folder) : undefined,
      );
    return this.#entries.get(folder);
  }

  #hasNoLinks(folder: string): boolean {
    if (!this.#isReal.has(folder)) {
      const parent = path.dirname(folder);
      const isFolder = Boolean(statOf(folder, fs.lstatSync)?.isDirectory());
      const isNormal = isFolder && path.resolve(folder) === folder;
      this.#isReal.set(folder, isNormal && (parent === folder || this.#hasNoLinks(parent)));
    }
    return this.#isReal.get(folder)!;
  }
}

function entriesOf(folder: string): Entries | undefined {
  const entries: Entries = new Map();
  try {
    for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
      const key = entry.name.toLowerCase();
      entries.set(key, entries.has(key) ? null : entry);
    }
  } catch {
    // A folder may let its files be read and still refuse a listing.
    return undefined;
  }
  return entries;
}
