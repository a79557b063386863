// What the check knows of a path among the sources.
import path from "node:path";
import type { Node } from "oxc-parser";
import { BuildError } from "../diagnostics/format.js";
import { decode } from "../fs/decode.js";
import { inspectBinary } from "../guards/binaries.js";
import { matcherFor } from "../fs/globs.js";
import { createContext } from "../build/context.js";
import { isFile, readBytes, statOf } from "../fs/read.js";
import { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildContext } from "../graph/context.js";
import { parseSource, readSource } from "../graph/source.js";
import { PrivateFiles } from "../guards/private-files.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import type { Ast } from "../parse/ast.js";
import { isCall } from "../parse/nodes.js";
import { ParseError } from "../parse/parse.js";
import { walk } from "../parse/walk.js";
import { isAddon } from "../util/file-types.js";
import { contains, isInstalled, relativeName } from "../util/paths.js";

const HEADER_SIZE = 1024;

export const isFolder = (file: string): boolean => statOf(file)?.isDirectory() ?? false;

/** A node_modules folder, or a scope in one. */
export const holdsPackages = (folder: string): boolean =>
  /[\\/]node_modules(?:[\\/]@[^\\/]+)?$/.test(folder);

export interface ParsedModule {
  /** Of its JavaScript. */
  ast: Ast;
  calls: Node[];
  /** From that to its own text, where they differ. */
  map: string | undefined;
}

export class Sources {
  readonly context: BuildContext;
  readonly isExcluded: (file: string) => boolean;
  readonly privateFiles: PrivateFiles;
  readonly #parsed = new Map<string, ParsedModule | undefined>();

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

  /** An entry may have come from standard input. */
  #givenTextOf(file: string): string | undefined {
    return this.options.entries.find((entry) => entry.file === file)?.text;
  }

  textOf(file: string): string {
    return this.#givenTextOf(file) ?? decode(file, readBytes(file), true);
  }

  /** Nothing for a file that is no script, or that cannot be parsed. */
  parsed(file: string): ParsedModule | undefined {
    if (!this.#parsed.has(file)) this.#parsed.set(file, this.#parse(file));
    return this.#parsed.get(file);
  }

  #parse(file: string): ParsedModule | undefined {
    const given = this.#givenTextOf(file);
    if (given === undefined && !isFile(file)) return undefined;
    try {
      const source = readSource(this.context, file, given);
      const { problem, format, script } = source;
      if (problem || (format !== "module" && format !== "commonjs")) return undefined;
      const ast = parseSource(file, source, format);
      const calls: Node[] = [];
      walk(ast.program, (node) => {
        if (isCall(node) || node.type === "ImportExpression") calls.push(node);
      });
      return { ast, calls, map: script.map };
    } catch (thrown) {
      if (thrown instanceof ParseError || thrown instanceof BuildError) return undefined;
      throw thrown;
    }
  }

  /** Whether a path is a secret, or belongs to this machine. */
  isPrivate(file: string): boolean {
    return this.isSecret(file) || this.privateFiles.localRootOf(file) !== undefined;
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
