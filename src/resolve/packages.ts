import path from "node:path";
import { parsePackageJson } from "../fs/read.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { isRecord, type Json } from "../util/json.js";
import { contains, installedRootOf, isInstalled } from "../util/paths.js";
import { FetchedPackages } from "./fetched.js";
import type { Pnp } from "./pnp.js";

export interface Package {
  root: string;
  name: string;
  manifest: Json;
  /** It lies in node_modules. The project and its workspaces do not. */
  installed: boolean;
}

/** The nearest package.json above a file, which gives it its module type. */
export interface Scope {
  folder: string;
  manifest: Json;
}

export function dependenciesOf({ manifest }: Package, ...fields: string[]): string[] {
  const keys = fields.length
    ? fields
    : ["dependencies", "optionalDependencies", "peerDependencies"];
  return keys.flatMap((key) => Object.keys(isRecord(manifest[key]) ? manifest[key] : {}));
}

export class Packages {
  readonly #scopes = new Map<string, Scope | undefined>();
  readonly #byFolder = new Map<string, Package>();
  readonly #byRoot = new Map<string, Package>();

  constructor(
    private readonly fs: TrackedFs,
    private readonly projectRoot: string,
    private readonly pnp: Pnp | undefined,
    private readonly cwd: string,
    readonly fetched = new FetchedPackages(),
  ) {}

  scopeOf(folder: string): Scope | undefined {
    if (!this.#scopes.has(folder)) {
      const file = path.join(folder, "package.json");
      const parent = path.dirname(folder);
      const isTop = parent === folder || path.basename(folder) === "node_modules";
      this.#scopes.set(
        folder,
        this.fs.isFile(file)
          ? { folder, manifest: parsePackageJson(file, this.fs.read(file)) }
          : isTop
            ? undefined
            : this.scopeOf(parent),
      );
    }
    return this.#scopes.get(folder);
  }

  /** The package that a folder's files belong to. */
  at(folder: string): Package {
    let found = this.#byFolder.get(folder);
    if (!found) {
      const root =
        installedRootOf(folder + path.sep) ?? this.#namedScopeOf(folder) ?? this.projectRoot;
      found = this.#byRoot.get(root) ?? this.#read(root);
      this.#byFolder.set(folder, found);
      this.#byRoot.set(root, found);
    }
    return found;
  }

  of(file: string): Package {
    return this.at(path.dirname(file));
  }

  /** A package.json that only sets a module type does not start a package. */
  #namedScopeOf(folder: string): string | undefined {
    const scope = this.scopeOf(folder);
    if (
      !scope ||
      scope.manifest.name ||
      scope.folder === this.projectRoot ||
      scope.folder === path.dirname(scope.folder)
    )
      return scope?.folder;
    return this.#namedScopeOf(path.dirname(scope.folder));
  }

  #read(root: string): Package {
    const scope = this.scopeOf(root);
    const manifest = scope?.folder === root ? scope.manifest : {};
    // A package that builds itself where it is installed, as one from Git does, is still the
    // project.
    const installed = isInstalled(root) && !(root === this.projectRoot && contains(root, this.cwd));
    const folderName = root
      .slice(root.lastIndexOf("node_modules") + "node_modules/".length)
      .replaceAll(path.sep, "/");
    return {
      root,
      manifest,
      installed,
      name: typeof manifest.name === "string" ? manifest.name : installed ? folderName : "",
    };
  }

  /** The node_modules folders that Node searches from `folder`, whether or not they exist. */
  searchPath(folder: string): string[] {
    const parent = path.dirname(folder);
    const here =
      path.basename(folder) === "node_modules" ? [] : [path.join(folder, "node_modules")];
    return parent === folder ? here : [...here, ...this.searchPath(parent)];
  }

  /**
   * An installed package as Node finds it from `folder`: by the path that it looks at, which may be
   * a link.
   */
  find(folder: string, name: string): { path: string; package: Package } | undefined {
    const fetched = this.fetched.find(folder, name, (place) => Boolean(this.fs.follow(place)));
    if (fetched) return { path: fetched.place, package: this.at(fetched.root) };
    const located = this.pnp?.locate(folder, name);
    if (located && this.fs.lstat(located)) return { path: located, package: this.at(located) };
    for (const modules of this.searchPath(this.fetched.placeOf(folder))) {
      const candidate = path.join(modules, name);
      const found = this.fs.lstat(modules) && this.fs.follow(candidate);
      if (found?.stats.isDirectory()) return { path: candidate, package: this.at(found.real) };
    }
    return undefined;
  }
}
