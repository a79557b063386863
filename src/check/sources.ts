// What the check knows of a path among the sources.
import path from "node:path";
import { inspectBinary } from "../guards/binaries.js";
import { matcherFor } from "../fs/globs.js";
import { createContext } from "../build/context.js";
import { statOf } from "../fs/read.js";
import { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildContext } from "../graph/context.js";
import { PrivateFiles } from "../guards/private-files.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { isAddon } from "../util/file-types.js";
import { contains, isInstalled, relativeName } from "../util/paths.js";

const HEADER_SIZE = 1024;

export const isFolder = (file: string): boolean => statOf(file)?.isDirectory() ?? false;

/** A node_modules folder, or a scope in one. */
export const holdsPackages = (folder: string): boolean =>
  /[\\/]node_modules(?:[\\/]@[^\\/]+)?$/.test(folder);

export class Sources {
  readonly context: BuildContext;
  readonly isExcluded: (file: string) => boolean;
  readonly privateFiles: PrivateFiles;

  constructor(
    readonly options: BuildOptions,
    { sources }: Build,
  ) {
    this.context = createContext(options, new TrackedFs(options.outDir), { caches: [] });
    this.isExcluded = matcherFor(options.exclude);
    const bundled = sources.filter(({ as }) => as === "bundled");
    this.privateFiles = new PrivateFiles(this.context, bundled);
  }

  /** A folder's entries, without the outputs of builds and the links that lead back up. */
  entriesOf(folder: string): string[] {
    const { fs } = this.context;
    const here = fs.follow(folder)?.real ?? folder;
    const leadsOn = (file: string): boolean => {
      const real = fs.follow(file)?.real;
      return real !== undefined && !contains(real, here) && !contains(real, folder);
    };
    return fs
      .list(folder)
      .map(({ name }) => path.join(folder, name))
      .filter(leadsOn);
  }

  /** The files below a folder, without those of the packages that are installed in it. */
  *filesIn(folder: string): Generator<string> {
    for (const entry of this.entriesOf(folder)) {
      if (!isFolder(entry)) yield entry;
      else if (path.basename(entry) !== "node_modules") yield* this.filesIn(entry);
    }
  }

  isSecret(file: string): boolean {
    return this.privateFiles.isSecret(file);
  }

  /** Whether a fresh clone lacks a path of the project, or what that leads to. */
  isIgnored(file: string): boolean {
    const real = this.context.fs.follow(file)?.real ?? file;
    return [file, real].some((each) => this.privateFiles.ignoredRootOf(each) !== undefined);
  }

  /** No flag ships these. */
  isForeignBinary(file: string): boolean {
    if (!(isInstalled(file) || isAddon(file)) || !statOf(file)?.isFile()) return false;
    const { fs, packages } = this.context;
    const name = relativeName(packages.of(file).root, file);
    return Boolean(
      inspectBinary(fs.readHead(file, HEADER_SIZE), name, this.options.platform)?.foreign,
    );
  }

  /** Whether a path lies in the project, its workspace or an installed package. */
  isWithinReach(file: string): boolean {
    return contains(this.options.assetBase.folder, file) || isInstalled(file + path.sep);
  }

  /**
   * Whether a folder is too much to ship whole: the entry's, a package's root or node_modules.
   */
  isWide(folder: string): boolean {
    const isPackage = this.context.packages.at(folder).root === folder;
    return holdsPackages(folder) || isPackage || contains(folder, this.options.entries[0].file);
  }
}
