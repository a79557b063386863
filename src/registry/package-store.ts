import { hash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { BuildError } from "../diagnostics/format.js";
import { hashFile } from "../fs/content-hash.js";
import { isSystemError } from "../fs/errors.js";
import { realPath, statOf } from "../fs/read.js";
import { lastingTempFolder, withTempFolder } from "../fs/temp-folder.js";
import { makeFolder, removeAll } from "../fs/write.js";
import { FETCHED_FOLDER } from "../util/paths.js";
import { copyPackage, filesOf } from "./package-files.js";

/** What tells a package in the store from all others. */
export interface StoreKey {
  /** The name that it is loaded by, which an alias makes differ from its own. */
  loadedAs: string;
  /** Its checksum, or else all that has decided where it comes from. */
  origin: unknown;
}

const DIGEST_FILE = "digest.txt";

function digestOf(root: string): string {
  const files = filesOf(root).map((name) => {
    const file = path.join(root, name);
    return [name, fs.statSync(file).mode & 0o100, hashFile(file)];
  });
  return hash("sha256", JSON.stringify(files));
}

/**
 * Downloaded packages, each unpacked in a node_modules folder of its own, beside the digest of its
 * files. A folder appears whole or not at all.
 */
export class PackageStore {
  /** Takes the packages that a read-only cache cannot, until this process ends. */
  static #spare: Promise<PackageStore> | undefined;

  readonly folder: string;

  constructor(cacheFolder: string) {
    this.folder = path.join(cacheFolder, FETCHED_FOLDER);
  }

  #homeOf({ loadedAs, origin }: StoreKey): string {
    const id = hash("sha256", JSON.stringify([loadedAs, origin])).slice(0, 32);
    return path.join(realPath(this.folder), `${loadedAs.replace("/", "+")}.${id}`);
  }

  #intact(key: StoreKey): string | undefined {
    const home = this.#homeOf(key);
    const root = path.join(home, "node_modules", key.loadedAs);
    try {
      const digest = fs.readFileSync(path.join(home, DIGEST_FILE), "utf8");
      return digest === digestOf(root) ? root : undefined;
    } catch (thrown) {
      if (isSystemError(thrown)) return undefined;
      throw thrown;
    }
  }

  /** The package's own folder, if it has been fetched and is still as it was then. */
  async find(key: StoreKey): Promise<string | undefined> {
    const spare = await PackageStore.#spare;
    return this.#intact(key) ?? (spare && spare.#intact(key));
  }

  /** Keeps a copy of a package's folder, and gives its path. */
  async add(key: StoreKey, source: string): Promise<string> {
    try {
      return await this.#write(key, source);
    } catch (thrown) {
      if (!isSystemError(thrown) && !(thrown instanceof BuildError)) throw thrown;
      PackageStore.#spare ??= lastingTempFolder().then((folder) => new PackageStore(folder));
      return (await PackageStore.#spare).#write(key, source);
    }
  }

  #write(key: StoreKey, source: string): Promise<string> {
    makeFolder(this.folder, 0o700);
    return withTempFolder(async (scratch) => {
      const [draft, home] = [path.join(scratch, "home"), this.#homeOf(key)];
      const root = path.join("node_modules", key.loadedAs);
      copyPackage(source, path.join(draft, root));
      fs.writeFileSync(path.join(draft, DIGEST_FILE), digestOf(path.join(draft, root)));
      // Another build may have been quicker, and be reading its copy now.
      if (!this.#intact(key)) {
        removeAll(home);
        fs.renameSync(draft, home);
      }
      return path.join(home, root);
    }, this.folder);
  }

  files(): string[] {
    const names = statOf(this.folder) ? filesOf(this.folder) : [];
    return names.map((name) => path.join(this.folder, name));
  }
}
