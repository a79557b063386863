import { isBuiltin } from "node:module";
import path from "node:path";
import type { BuildOptions } from "../model/options.js";
import { isTypeScript, needsCompiling } from "../util/file-types.js";
import { type Loader, loaderFor, typeIn, withoutType } from "../util/loaders.js";
import {
  ancestorsOf,
  contains,
  isBare,
  isInstalled,
  isRelative,
  packageNameOf,
} from "../util/paths.js";
import { externalMatcher } from "./externals.js";
import type { Packages } from "./packages.js";
import type { ImportKind, Resolution } from "./resolution.js";
import type { Resolver } from "./resolver.js";
import type { Tsconfig, Tsconfigs } from "./tsconfig.js";

/** Where a specifier leads: to a file, to a name that is left to Node, or nowhere. */
export type Destination =
  | { kind: "file"; file: string }
  /** A file that an import asks for under a type, such as "text". */
  | { kind: "data"; file: string; loader: Loader }
  | { kind: "external"; name: string }
  | { kind: "missing"; problem: string | undefined };

/** Puts the user's aliases, externals and tsconfig.json paths in front of the resolver. */
export class Locator {
  readonly #externalName: (specifier: string) => string | undefined;

  constructor(
    private readonly options: BuildOptions,
    private readonly resolver: Resolver,
    private readonly tsconfigs: Tsconfigs,
    private readonly packages: Packages,
  ) {
    this.#externalName = externalMatcher(options.externals);
  }

  /** Looks a specifier up for the module `from`, starting in `folder`. */
  locate(
    from: string,
    written: string,
    importKind: ImportKind,
    folder = path.dirname(from),
  ): Destination {
    const loader = typeIn(written);
    if (!loader) return this.#locate(from, written, importKind, folder);
    const found = this.#locate(from, withoutType(written), "import", folder);
    if (found.kind !== "file") return found;
    // The text of "./worker.js" is never that of worker.ts.
    const isOtherSource = needsCompiling(found.file) && /\.[cm]?js$/.test(withoutType(written));
    if (!isOtherSource) return { kind: "data", file: found.file, loader };
    const { file } = this.resolver.resolve(folder, withoutType(written), "import");
    return file ? { kind: "data", file, loader } : { kind: "missing", problem: undefined };
  }

  #locate(from: string, written: string, importKind: ImportKind, folder: string): Destination {
    const aliased = this.#aliasOf(written);
    const specifier = aliased ?? written;
    const external = this.#externalName(specifier);
    if (external !== undefined) return { kind: "external", name: external };
    if (
      !isRelative(specifier) &&
      (isBuiltin(specifier) || /^(?!file:)[a-z][\w+.-]+:/i.test(specifier))
    )
      return { kind: "external", name: specifier };
    const found = this.#resolve(from, specifier, importKind, folder);
    // As in `"imports": { "#hash": "crypto" }`.
    const named = found.target !== undefined && isBare(found.target) ? found.target : undefined;
    const leftToNode =
      named && (this.#externalName(named) ?? (isBuiltin(named) ? named : undefined));
    if (leftToNode) return { kind: "external", name: leftToNode };
    const fromProject =
      found.file === undefined && aliased !== undefined
        ? this.#resolve(from, specifier, importKind, this.options.projectRoot)
        : found;
    if (fromProject.file === undefined) return { kind: "missing", problem: fromProject.problem };
    const { file } = fromProject;
    const isTrimmed =
      isBare(written) && this.packages.wasTrimmedAway(folder, packageNameOf(written), file);
    return isTrimmed ? { kind: "missing", problem: undefined } : { kind: "file", file };
  }

  /**
   * Whether Node comes to the same answer by itself: with no alias, no option, no guessed extension
   * and no compiler.
   */
  isNodesAnswer(from: string, specifier: string, importKind: ImportKind): boolean {
    const found = this.locate(from, specifier, importKind);
    if (found.kind === "missing") return true;
    // A dependency's package.json ships with its scripts, and with it its "imports".
    if (found.kind === "external")
      return found.name === specifier || (specifier.startsWith("#") && isInstalled(from));
    const { conditions, mainFields, loaders } = this.options;
    if (found.kind === "data" || loaderFor(found.file, loaders)) return false;
    if (isBare(specifier) && (conditions.length > 0 || mainFields.join() !== "main")) return false;
    if (importKind === "import") {
      const lacksExtension = isRelative(specifier) && !specifier.includes(path.extname(found.file));
      if (lacksExtension || needsCompiling(found.file)) return false;
    }
    return this.resolver.resolve(path.dirname(from), specifier, importKind).file === found.file;
  }

  isExternal(specifier: string): boolean {
    return this.#externalName(specifier) !== undefined;
  }

  #aliasOf(specifier: string): string | undefined {
    const { alias } = this.options;
    for (const from in alias)
      if (specifier === from || specifier.startsWith(`${from}/`))
        return alias[from] + specifier.slice(from.length);
    return undefined;
  }

  #resolve(from: string, specifier: string, importKind: ImportKind, folder: string): Resolution {
    const { resolver } = this;
    const fromTypeScript = isTypeScript(from);
    if (fromTypeScript && isRelative(specifier))
      return resolver.resolve(folder, specifier, `${importKind}+ts-first`);
    const usesPaths =
      !isRelative(specifier) &&
      (fromTypeScript ||
        this.options.tsconfig !== undefined ||
        isTypeScript(this.options.entries[0].file));
    const mapped = (): Resolution | undefined =>
      this.tsconfigs
        .of(from)
        ?.mapPath(specifier)
        .map((candidate) =>
          resolver.resolve(folder, path.resolve(candidate), `${importKind}+ts-first`),
        )
        .find(({ file }) => file);
    const byTsconfig =
      usesPaths && (mapped() ?? this.#throughPackageJson(from, specifier, importKind, folder));
    const first = byTsconfig || resolver.resolve(folder, specifier, importKind);
    if (first.file !== undefined) return first;
    // Under Node these would fail. Projects that were only ever bundled rely on them.
    const lenient = [resolver.resolve(folder, specifier, `${importKind}+ts`)];
    if (fromTypeScript && isBare(specifier))
      lenient.push(
        resolver.resolve(folder, specifier, importKind === "require" ? "import+ts" : "require+ts"),
      );
    return lenient.find(({ file }) => file) ?? first;
  }

  /**
   * Reads "exports" and "imports" as tsc does: with `customConditions`, and taking a target in
   * `outDir` for its source.
   */
  #throughPackageJson(
    from: string,
    specifier: string,
    importKind: ImportKind,
    folder: string,
  ): Resolution | undefined {
    const { resolver, tsconfigs } = this;
    const config = tsconfigs.of(from);
    // The entry's conditions hold in packages too, or a package that both ask for would be there
    // twice.
    const conditions = [tsconfigs.of(this.options.entries[0].file), config].flatMap(
      (each) => each?.options.customConditions ?? [],
    );
    const found = resolver.resolve(folder, specifier, importKind, [...new Set(conditions)]);
    const sources =
      config && found.target && !isBare(found.target) ? sourcesOf(found.target, config, from) : [];
    const source = sources
      .map((candidate) => resolver.resolve(folder, candidate, `${importKind}+ts-first`))
      .find(({ file }) => file);
    if (source) return source;
    if (found.file !== undefined || isBuiltin(found.target ?? "")) return found;
    const lenient =
      conditions.length && resolver.resolve(folder, specifier, `${importKind}+ts`, conditions);
    return lenient && lenient.file !== undefined ? lenient : undefined;
  }
}

/**
 * The sources that tsc may compile to a file. Without `rootDir`, any folder above the importer may
 * be their root.
 */
function sourcesOf(
  output: string,
  { file, options: { outDir, rootDir } }: Tsconfig,
  importer: string,
): string[] {
  const home = path.dirname(file);
  const built = outDir === undefined ? undefined : path.resolve(home, outDir);
  if (built === undefined || !contains(built, output)) return [];
  const roots =
    rootDir === undefined
      ? ancestorsOf(path.dirname(importer))
          .filter((each) => contains(home, each))
          .reverse()
      : [path.resolve(home, rootDir)];
  return roots.map((root) => path.join(root, path.relative(built, output)));
}
