// Follows "exports" and "imports" in place of the resolver library, which passes over `null`, does
// not take a target for a URL, and prefers a package's folder to a file beside it.
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { BuildError, shortPath } from "../diagnostics/format.js";
import { parsePackageJson } from "../fs/read.js";
import { isDiskUnchanged, TrackedFs } from "../fs/tracked-fs.js";
import type { Snapshot } from "../model/snapshot.js";
import { chooseTarget, entryFor, leavesPackage, subpathMap } from "../util/exports-map.js";
import { isRecord, type Json } from "../util/json.js";
import { isBare, packageNameOf } from "../util/paths.js";
import type { Scope } from "./packages.js";

/**
 * Where a package.json sends a specifier. `isOwn` says that it is the importer's own package.json.
 */
export type Mapping =
  | { kind: "path"; path: string; isOwn: boolean }
  /**
   * An entry of "imports" may name a package or a built-in module, which is looked up from
   * `folder`.
   */
  | { kind: "name"; name: string; folder: string }
  /** The package is one file, or has an "exports" that counts as none, such as `null`. */
  | { kind: "unmapped"; path: string }
  | { kind: "refused"; problem: string };

/** Whether the maps that were read for a snapshot would all say the same again. */
export const areMapsUnchanged = (snapshot: Snapshot | undefined): snapshot is Snapshot =>
  snapshot !== undefined && isDiskUnchanged(snapshot, undefined, () => true);

export class PackageMaps {
  readonly #manifests = new Map<string, Json | undefined>();
  readonly #scopes = new Map<string, Scope | undefined>();
  readonly #searchPaths = new Map<string, string[]>();
  readonly #fs: TrackedFs;
  readonly snapshot: Snapshot;

  /** `hashesAll` is for a cache, which may serve a copy of the files. */
  constructor(hashesAll: boolean) {
    this.#fs = new TrackedFs(undefined, hashesAll);
    this.snapshot = this.#fs.snapshot;
  }

  /**
   * Nothing where no entry of a map answers. The library then searches, or says what is wrong. With
   * one of `endings`, a file in node_modules stands for a package.
   */
  find(
    folder: string,
    specifier: string,
    conditions: readonly string[],
    endings: string[],
  ): Mapping | undefined {
    const scope = this.#scopeOf(folder);
    if (specifier.startsWith("#"))
      return scope && mappingIn(scope, scope.manifest.imports, specifier, conditions, true);
    if (!isBare(specifier)) return undefined;
    const name = packageNameOf(specifier);
    const isOwn = scope?.manifest.name === name && Boolean(scope.manifest.exports);
    const owner = isOwn ? scope : this.#installed(folder, name, name === specifier ? endings : []);
    if (typeof owner === "string") return { kind: "unmapped", path: owner };
    const exports = owner?.manifest.exports;
    if (!owner || exports === undefined) return undefined;
    const subpath = `.${specifier.slice(name.length)}`;
    if (!exports) return { kind: "unmapped", path: path.join(owner.folder, subpath) };
    return mappingIn(owner, subpathMap(exports), subpath, conditions, isOwn);
  }

  #scopeOf(folder: string): Scope | undefined {
    if (!this.#scopes.has(folder)) {
      const manifest = this.#manifestIn(folder);
      const parent = path.dirname(folder);
      const isTop = parent === folder || path.basename(folder) === "node_modules";
      this.#scopes.set(
        folder,
        manifest ? { folder, manifest } : isTop ? undefined : this.#scopeOf(parent),
      );
    }
    return this.#scopes.get(folder);
  }

  /**
   * The nearest package of a name, or such a file. The file comes before a folder beside it that
   * has no "exports".
   */
  #installed(from: string, name: string, endings: string[]): Scope | string | undefined {
    for (const modules of this.#searchPath(from)) {
      const folder = path.join(modules, name);
      const manifest = this.#fs.isDirectory(folder) ? (this.#manifestIn(folder) ?? {}) : undefined;
      const ending = manifest?.exports
        ? undefined
        : endings.find((each) => this.#fs.isFile(folder + each));
      if (ending !== undefined) return folder + ending;
      if (manifest) return { folder, manifest };
    }
    return undefined;
  }

  /** The node_modules folders that exist in and above a folder, nearest first. */
  #searchPath(folder: string): string[] {
    let found = this.#searchPaths.get(folder);
    if (!found) {
      const [modules, parent] = [path.join(folder, "node_modules"), path.dirname(folder)];
      const above = parent === folder ? [] : this.#searchPath(parent);
      found = this.#fs.isDirectory(modules) ? [modules, ...above] : above;
      this.#searchPaths.set(folder, found);
    }
    return found;
  }

  #manifestIn(folder: string): Json | undefined {
    if (!this.#manifests.has(folder))
      this.#manifests.set(folder, this.#read(path.join(folder, "package.json")));
    return this.#manifests.get(folder);
  }

  /** One that is broken maps nothing. The library meets it next, and its failure is reported. */
  #read(file: string): Json | undefined {
    try {
      return this.#fs.isFile(file) ? parsePackageJson(file, this.#fs.read(file)) : undefined;
    } catch (thrown) {
      if (thrown instanceof BuildError) return {};
      throw thrown;
    }
  }
}

function mappingIn(
  { folder }: Scope,
  map: unknown,
  subpath: string,
  conditions: readonly string[],
  isOwn: boolean,
): Mapping | undefined {
  if (!isRecord(map)) return undefined;
  const entry = entryFor(map, subpath);
  const chosen = entry && chooseTarget(map[entry.key], conditions, subpath.startsWith("#"));
  const manifest = path.join(folder, "package.json");
  if (chosen === null)
    return { kind: "refused", problem: `"${subpath}" is not exported by ${shortPath(manifest)}` };
  if (!entry || chosen === undefined || leavesPackage(entry.star)) return undefined;
  const target = entry.star ? chosen.replaceAll("*", () => entry.star) : chosen;
  if (!target.startsWith("./")) return { kind: "name", name: target, folder };
  // Node refuses an encoded slash, and a "%" that starts no escape.
  if (/%(?:2f|5c|(?![\da-f]{2}))/i.test(target)) return undefined;
  const isPlain = !/[%?#]/.test(target);
  const file = isPlain
    ? path.join(folder, target)
    : fileURLToPath(new URL(target, pathToFileURL(manifest)));
  return { kind: "path", path: file, isOwn };
}
