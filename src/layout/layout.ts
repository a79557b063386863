import path from "node:path";
import { OUTPUT_MANIFEST } from "../fs/output-manifest.js";
import type { BuildContext } from "../graph/context.js";
import type { Module } from "../graph/module.js";
import {
  ancestorsOf,
  commonFolder,
  contains,
  installedRootOf,
  parentsOf,
  relativeName,
} from "../util/paths.js";
import { scriptsForNode } from "../assets/asset-set.js";
import type { Program } from "../assets/program.js";

/** Where the project's files go when some would take a name that the build needs for itself. */
const SIDE_FOLDER = "app";

export type ModuleType = "module" | "commonjs";

/** Names that the build needs for itself. */
export interface ReservedNames {
  /** No module may have its place there either. */
  all: string[];
  /** No file may ship there. */
  files: string[];
}

/** The layout as one script sees it, with names that count from that script's folder. */
export type ScriptLayout = Pick<Layout, "outputPathOf" | "isEsmFile">;

/**
 * Maps source paths to names in the output, keeping files where they are relative to each other.
 * The top of the output is the entry's folder, or the nearest one above that holds all that ships;
 * installed packages go under node_modules.
 */
export class Layout {
  readonly root: string;
  /** The module type that each folder of the output must declare for the `.js` files in it. */
  readonly types = new Map<string, ModuleType>();
  #prefix = "";
  readonly #outsiders: string[] = [];
  readonly #keepOwnName: Set<string>;
  /** The places of the modules whose paths were written for the built script's folder. */
  readonly #atTop = new Map<string, string>();

  /** `scripts` gives each entry's script, and `scriptType` the type of those that end in `.js`. */
  constructor(
    private readonly context: BuildContext,
    programs: readonly Program[],
    private readonly scripts: Map<string, string>,
    reserved: ReservedNames,
    scriptType: ModuleType | undefined,
  ) {
    const entries = programs.map(({ graph }) => graph.entry);
    this.#keepOwnName = new Set(
      entries.filter(({ keepsOwnName }) => keepsOwnName).map(({ file }) => file),
    );
    const shipped = programs.flatMap(({ assets }) => [
      ...assets.files.keys(),
      ...assets.links.keys(),
      ...assets.facades.keys(),
    ]);
    const needsOutputPath = programs.flatMap(({ graph }) =>
      [...graph.modules.values()]
        .filter((module) => module.needsOutputPath)
        .map(({ file }) => file),
    );
    const folders = programs.flatMap(({ assets }) => [
      ...assets.folders.keys(),
      ...assets.ancestors,
      ...assets.links.values(),
    ]);
    this.root = this.#findRoot([
      ...[...shipped, ...needsOutputPath].map((file) => path.dirname(file)),
      ...folders,
    ]);

    const runnable = programs
      .flatMap(({ assets }) => scriptsForNode(assets))
      .filter(
        (file) => file.endsWith(".js") && (!scripts.has(file) || this.#keepOwnName.has(file)),
      );
    const taken = new Set([...reserved.all, ...scripts.values(), OUTPUT_MANIFEST]);
    const scriptFolders = new Set(["", ...[...scripts.values()].flatMap(parentsOf)]);
    const isData = (file: string): boolean => programs.some(({ assets }) => assets.files.has(file));
    const isAmong = (names: Set<string>, file: string): boolean => {
      const name = this.#plainName(file);
      return [name, ...parentsOf(name)].some((each) => names.has(each));
    };
    const takenFromFiles = new Set(reserved.files);
    const takesName =
      [...shipped, ...needsOutputPath].some(
        (file) => (!scripts.has(file) || isData(file)) && isAmong(taken, file),
      ) ||
      shipped.some((file) => scriptFolders.has(this.#plainName(file))) ||
      [...shipped, ...programs.flatMap(({ assets }) => [...assets.folders.keys()])].some(
        (file) => this.outputPathOf(file) !== scripts.get(file) && isAmong(takenFromFiles, file),
      );
    const topTypes = [
      ...runnable.filter((file) => scriptFolders.has(this.#scopeName(file))),
      ...[...scriptFolders]
        .map((folder) => path.join(this.root, folder, "package.json"))
        .filter(isData),
    ].map((file) => this.typeAt(file));
    if (takesName || (scriptType && topTypes.some((type) => type !== scriptType)))
      this.#prefix = `${freeName(new Set([...taken, ...takenFromFiles, ...scriptFolders]))}/`;

    if (scriptType) this.types.set("", scriptType);
    for (const file of runnable) this.types.set(this.#scopeName(file), this.typeAt(file));
    this.#moveToTop(programs, [...shipped, ...needsOutputPath], taken);
  }

  #moveToTop(programs: readonly Program[], placed: string[], reserved: Set<string>): void {
    const paths = programs.flatMap(({ pathsFromOutput }) => pathsFromOutput);
    if (!paths.length) return;
    const staying = new Set(paths.flatMap(({ module, mayMove }) => (mayMove ? [] : module.file)));
    const taken = new Set([...reserved, ...placed.map((file) => this.nameOf(file).split("/")[0])]);
    for (const { file } of paths.map(({ module }) => module)) {
      const isBelowTop = this.outputPathOf(file).includes("/");
      if (staying.has(file) || !isBelowTop) continue;
      const name = freeName(taken, path.basename(file));
      this.#atTop.set(file, name);
      taken.add(name);
    }
  }

  /** The name of a module's place. An entry whose script lies in its own folder is that script. */
  outputPathOf(file: string): string {
    const name = this.#atTop.get(file) ?? this.nameOf(file);
    const script = this.#keepOwnName.has(file) ? undefined : this.scripts.get(file);
    return script && path.posix.dirname(script) === path.posix.dirname(name) ? script : name;
  }

  seenFrom(folder: string): ScriptLayout {
    if (folder === ".") return this;
    return {
      outputPathOf: (file) => path.posix.relative(`/${folder}`, `/${this.outputPathOf(file)}`),
      isEsmFile: (file, module) => this.isEsmFile(file, module),
    };
  }

  /** The name of a file or folder that ships; "" for the top. */
  nameOf(file: string): string {
    const name = this.#plainName(file);
    return contains(this.root, this.context.packages.fetched.placeOf(file))
      ? (this.#prefix + name).replace(/\/$/, "")
      : name;
  }

  typeAt(file: string): ModuleType {
    return this.context.packages.scopeOf(path.dirname(file))?.manifest.type === "module"
      ? "module"
      : "commonjs";
  }

  /**
   * Whether Node takes a file at this source's path for an ES module. One with no extension is what
   * `module` is.
   */
  isEsmFile(file: string, module: Module): boolean {
    if (!path.extname(file))
      return this.typeAt(file) === "module" && module.source.format === "module";
    return file.endsWith(".mjs") || (!file.endsWith(".cjs") && this.typeAt(file) === "module");
  }

  #scopeName(file: string): string {
    const owner = installedRootOf(file);
    const scope = this.context.packages.scopeOf(path.dirname(file))?.folder ?? owner;
    return this.nameOf(scope && (owner || !contains(scope, this.root)) ? scope : this.root);
  }

  #plainName(source: string): string {
    const file = this.context.packages.fetched.placeOf(source);
    if (contains(this.root, file)) return relativeName(this.root, file);
    const modules = this.#modulesAbove(file, this.root);
    if (modules) return relativeName(path.dirname(modules), file);
    // A package from elsewhere on the machine gets a numbered folder, since its path is nobody's
    // business.
    const home = installedRootOf(file + path.sep)
      ? ancestorsOf(file).findLast((each) => path.basename(each) === "node_modules")!
      : this.#homeOf(file);
    if (!this.#outsiders.includes(home)) this.#outsiders.push(home);
    return path.posix.join(
      "node_modules/.linked",
      String(this.#outsiders.indexOf(home) + 1),
      path.basename(home) === "node_modules" ? "node_modules" : "",
      relativeName(home, file),
    );
  }

  #homeOf(file: string): string {
    const { root } = this.context.packages.at(file);
    return contains(root, file)
      ? root
      : (this.#outsiders.find((home) => contains(home, file)) ?? path.dirname(file));
  }

  /** The node_modules folder, beside `folder` or above it, that holds a file. */
  #modulesAbove(file: string, folder: string): string | undefined {
    const at = (file + path.sep).indexOf(`${path.sep}node_modules${path.sep}`);
    return at >= 0 && contains(file.slice(0, at) || path.sep, folder)
      ? path.join(file.slice(0, at + 1), "node_modules")
      : undefined;
  }

  #findRoot(folders: string[]): string {
    const { options, packages, resolver } = this.context;
    const isOwn = (folder: string): boolean => {
      const owner = packages.at(folder);
      const isStore =
        folder.split(path.sep).includes("node_modules") && !contains(options.projectRoot, folder)
          ? true
          : relativeName(options.projectRoot, folder).split("/").includes("node_modules");
      if (
        isStore ||
        (owner.installed && (resolver.pnp || contains(owner.root, options.projectRoot)))
      )
        return false;
      return (
        contains(options.assetBase.folder, folder) ||
        contains(folder, options.assetBase.folder) ||
        !contains(owner.root, folder) ||
        !owner.name
      );
    };
    const unique = [...new Set(folders)];
    const widened = (root: string, folder: string): string => commonFolder(root, folder) ?? root;
    let root = [...this.scripts.keys()]
      .map((file) => (packages.of(file).installed ? folderAboveModules(file) : path.dirname(file)))
      .concat(unique.filter(isOwn))
      .reduce(widened);

    // Several node_modules folders above become one, unless two of them hold the same name.
    const sources = new Map<string, string>();
    for (const folder of unique.map((each) => packages.fetched.placeOf(each))) {
      const modules = this.#modulesAbove(folder, root);
      const name = modules && relativeName(modules, installedRootOf(folder + path.sep) ?? modules);
      if (!name) continue;
      const other = sources.get(name) ?? modules;
      if (other !== modules)
        root = [path.dirname(other), path.dirname(modules)].reduce(widened, root);
      sources.set(name, modules);
    }
    return root;
  }
}

/**
 * An installed entry stays in node_modules, where other packages find it, and where it expects to
 * be.
 */
const folderAboveModules = (file: string): string =>
  path.dirname(ancestorsOf(file).findLast((each) => path.basename(each) === "node_modules")!);

function freeName(taken: Set<string>, wanted = SIDE_FOLDER): string {
  let name = wanted;
  while (taken.has(name)) name += "_";
  return name;
}
