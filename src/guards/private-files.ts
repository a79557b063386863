import path from "node:path";
import type { BuildContext } from "../graph/context.js";
import type { Module } from "../graph/module.js";
import { isScript } from "../util/file-types.js";
import { contains } from "../util/paths.js";
import { isBuildProduct, stateWithin } from "./build-products.js";
import { Gitignore, repositoryOf } from "./gitignore.js";
import { holdsSecret, secretPartsOf } from "./secrets.js";

/**
 * Says which of the project's files are private: its secrets, and what it ignores that no build
 * step makes.
 */
export class PrivateFiles {
  readonly #gitignores = new Map<string, Gitignore>();
  readonly #secretsByContent = new Map<string, boolean>();
  /** The ignored folders that hold a bundled script, such as that of a generated client. */
  readonly #codeFolders = new Set<string>();
  #modulesSeen = 0;

  /** `bundled` is the list of the bundle's modules, which may grow. */
  constructor(
    private readonly context: BuildContext,
    private readonly bundled: readonly Pick<Module, "file" | "loader">[] = [],
  ) {}

  /** Without a .gitignore, nothing tells a server's views from its users' uploads. */
  get areDeclared(): boolean {
    const { projectRoot } = this.context.options;
    return this.#gitignoreAt(projectRoot).covers(projectRoot);
  }

  /** Whether a path has the name of a secret or holds one, also at the other end of a link. */
  isSecret(file: string): boolean {
    return this.secretPartsOf(file).length > 0;
  }

  /**
   * The names in a path that make it a secret. For one that is known by its content, that is the
   * file's own.
   */
  secretPartsOf(file: string): string[] {
    const { fs, options } = this.context;
    const { real = file, stats } = fs.follow(file) ?? {};
    const partsOf = (each: string): string[] =>
      this.#isOwn(each)
        ? secretPartsOf(path.relative(options.projectRoot, each), stats?.isDirectory() ?? false)
        : [];
    const parts = partsOf(file);
    const hidesSecret =
      (real !== file && partsOf(real).some((part) => !parts.includes(part))) ||
      (stats?.isFile() && this.#isOwn(real) && this.#holdsSecret(real, stats.size));
    return hidesSecret ? [...parts, path.basename(file)] : parts;
  }

  #holdsSecret(file: string, size: number): boolean {
    if (!this.#secretsByContent.has(file))
      this.#secretsByContent.set(file, holdsSecret(this.context.fs, file, size));
    return this.#secretsByContent.get(file)!;
  }

  /**
   * For a path that a fresh clone lacks, the highest folder that is ignored with it, or else the
   * path itself.
   */
  ignoredRootOf(file: string, isFolder = this.context.fs.isDirectory(file)): string | undefined {
    return this.#isOwn(file) ? this.#gitignoreFor(file).ignoredRootOf(file, isFolder) : undefined;
  }

  /**
   * The same, for a path that belongs to this machine: it is ignored, or leads to what is, and no
   * build step makes it.
   */
  localRootOf(file: string): string | undefined {
    const real = this.context.fs.follow(file)?.real ?? file;
    for (const each of new Set([file, real])) {
      const root = this.ignoredRootOf(each);
      if (root === undefined) continue;
      const gitignore = this.#gitignoreFor(each);
      const isBuilt =
        this.#holdsBundledScript(root) || isBuildProduct(each, root, gitignore.top, this.context);
      const local = isBuilt ? stateWithin(root, each, gitignore, this.context) : root;
      if (local !== undefined) return local;
    }
    return undefined;
  }

  /**
   * JSON does not count: `require("./data/settings.json")` must not bring `data/app.sqlite` along.
   */
  #holdsBundledScript(root: string): boolean {
    for (const { file, loader } of this.bundled.slice(this.#modulesSeen)) {
      const folder = isScript(file) && !loader ? this.ignoredRootOf(file, false) : undefined;
      if (folder !== undefined && folder !== file) this.#codeFolders.add(folder);
    }
    this.#modulesSeen = this.bundled.length;
    return this.#codeFolders.has(root);
  }

  /** The project may itself lie in node_modules, as when a package from Git builds itself. */
  #isOwn(file: string): boolean {
    const { options, packages } = this.context;
    const { projectRoot } = options;
    const isInProject = contains(projectRoot, file) && !packages.at(projectRoot).installed;
    const name = isInProject ? file.slice(projectRoot.length) : packages.fetched.placeOf(file);
    return !name.includes("node_modules") || !name.split(path.sep).includes("node_modules");
  }

  /** A package that is linked in from elsewhere has rules of its own. */
  #gitignoreFor(file: string): Gitignore {
    const { options, packages } = this.context;
    const own = this.#gitignoreAt(options.projectRoot);
    return contains(own.top, file) ? own : this.#gitignoreAt(packages.of(file).root);
  }

  #gitignoreAt(root: string): Gitignore {
    if (!this.#gitignores.has(root)) {
      const { fs, options } = this.context;
      const top =
        repositoryOf(fs, root) ?? (contains(options.workspace, root) ? options.workspace : root);
      this.#gitignores.set(root, new Gitignore(fs, top, root));
    }
    return this.#gitignores.get(root)!;
  }
}
