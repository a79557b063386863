import path from "node:path";
import { parsePackageJson } from "../fs/read.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildOptions } from "../model/options.js";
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

export function optionalPeersOf({ manifest: { peerDependenciesMeta: meta } }: Package): string[] {
  const peers = Object.entries(isRecord(meta) ? meta : {});
  return peers.flatMap(([name, about]) => (isRecord(about) && about.optional ? name : []));
}

/** The dependencies and peers that a package cannot do without. */
export function requiredBy(user: Package): string[] {
  const optional = [...dependenciesOf(user, "optionalDependencies"), ...optionalPeersOf(user)];
  const peers = dependenciesOf(user, "peerDependencies").filter((name) => !optional.includes(name));
  return [...dependenciesOf(user, "dependencies"), ...peers];
}

export class Packages {
  readonly #scopes = new Map<string, Scope | undefined>();
  readonly #byFolder = new Map<string, Package>();
  readonly #byRoot = new Map<string, Package>();

  constructor(
    private readonly fs: TrackedFs,
    private readonly options: Pick<BuildOptions, "projectRoot" | "cwd">,
    private readonly pnp: Pnp | undefined,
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
        installedRootOf(folder + path.sep) ??
        this.#namedScopeOf(folder) ??
        this.options.projectRoot;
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
      scope.folder === this.options.projectRoot ||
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
    const { projectRoot, cwd } = this.options;
    const installed = isInstalled(root) && !(root === projectRoot && contains(root, cwd));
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
    const located = this.pnp?.locate(this.fetched.placeOf(folder), name);
    if (located && this.fs.lstat(located)) return { path: located, package: this.at(located) };
    for (const modules of this.searchPath(this.fetched.placeOf(folder))) {
      const candidate = path.join(modules, name);
      const found = this.fs.lstat(modules) && this.fs.follow(candidate);
      if (!found?.stats.isDirectory()) continue;
      if (this.wasTrimmedAway(folder, name, candidate)) break;
      return { path: candidate, package: this.at(found.real) };
    }
    return undefined;
  }

  /**
   * Whether a name leads from a trimmed copy of a package back into the install that it was copied
   * from, for something that the package does not require. Next's standalone folder is made of such
   * copies, and is meant to run without the install above it.
   */
  wasTrimmedAway(folder: string, name: string, found: string): boolean {
    const { projectRoot } = this.options;
    const end = folder.indexOf(`${path.sep}node_modules${path.sep}`);
    const install = end > 0 ? folder.slice(0, end) : projectRoot;
    if (contains(install, found) || !contains(install, folder)) return false;
    // The project's own code may ask a copy for a file that it lacks.
    const copy = end > 0 ? folder : path.join(install, "node_modules", name);
    const user = this.fs.lstat(copy) && this.at(copy);
    if (!user?.installed || requiredBy(user).includes(name)) return false;
    const original = this.find(path.dirname(install), user.name)?.package;
    if (!original || original.manifest.version !== user.manifest.version) return false;
    const isLacking = (entry: { name: string }): boolean =>
      entry.name !== "node_modules" && !this.fs.lstat(path.join(user.root, entry.name));
    return this.fs.list(original.root).some(isLacking);
  }
}
