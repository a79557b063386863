// Lets `require` and `import` fall through to the sources.
import { isBuiltin } from "node:module";
import path from "node:path";
import { findUp, readPackageJson, realPath } from "../fs/read.js";
import { readSource } from "../graph/source.js";
import { isAddon, isScript, needsCompiling } from "../util/file-types.js";
import { contains, isInstalled } from "../util/paths.js";
import { askerOf, type RunContext } from "./context.js";
import { findModule } from "./find-module.js";
import { isHarmlessLoad } from "./harmless.js";
import type { FoundPackage, Miss } from "./misses.js";
import type { ModuleLookup, Sender } from "./watcher/protocol.js";

export class ModuleLookups {
  readonly #copiedPackages = new Set<string>();
  /** From each place that was loaded to the file that runs for it. */
  readonly #runnable = new Map<string, string>();
  /**
   * For each of those files, the literal names in it. The build that ships a script should
   * provide what they lead to.
   */
  readonly #literals = new Map<string, Set<string>>();

  constructor(private readonly context: RunContext) {}

  /** Gives the file to load, or nothing where Node's own answer stands. */
  look(
    lookup: ModuleLookup & Sender,
    isUnderRequire = lookup.importKind === "require",
  ): string | undefined {
    const { sources, sandbox, places, build, misses, inputs, externalRoots } = this.context;
    if (lookup.found && contains(places.sandbox, lookup.found) && sandbox.has(lookup.found))
      return undefined;
    const found = findModule(lookup, this.context);
    if (!found || sandbox.isRunsOwn(found.place) || sources.isForeignBinary(found.source))
      return undefined;
    const { source, place, package: owner } = found;
    // Node loads the CommonJS that an ES module imports once more by its path, with no parent.
    if (!lookup.parent && this.#runnable.has(place)) return this.#runnable.get(place);
    // A second copy of the entry would start the program again.
    if (source === sources.options.entries[0].file) return path.join(places.top, build.scripts[0]);

    const parent = lookup.parent && sandbox.supplied.get(lookup.parent);
    const isOfExternal = (file: string): boolean =>
      externalRoots.has(sources.context.packages.of(file).root);
    const isFromExternal = Boolean(
      parent && isOfExternal(parent) && (owner || isInstalled(source)),
    );
    if (found.isExternal || isFromExternal)
      externalRoots.add(sources.context.packages.of(source).root);
    else if (!isOfExternal(source)) {
      const { callers, isIndirect } = askerOf(lookup, this.context);
      const literalIn = this.#shipsWithParent(lookup, source) ? parent : undefined;
      const miss: Miss = {
        kind: isAddon(source) ? "addon" : "load",
        source,
        package: owner,
        // No stack trace shows the module of an `import` statement.
        callers: parent && callers[0]?.file !== parent ? [{ file: parent }] : callers,
        isIndirect: isIndirect || Boolean(parent),
        literalIn,
      };
      const isInput = inputs.take(miss, () => (owner ? "module" : found.start));
      if (!isInput && !literalIn && isHarmlessLoad(lookup, miss, this.context))
        return void misses.skip(miss);
      if (!isInput) misses.add(miss);
    }
    if (owner) this.#supplyPackage(owner);
    return sandbox.has(place)
      ? place
      : (this.#runnable.get(place) ?? this.#supplyModule(place, source, isUnderRequire));
  }

  #shipsWithParent({ parent = "", asWritten, specifier }: ModuleLookup, source: string): boolean {
    const { sources } = this.context;
    const isLiteral = this.#literals.get(parent)?.has(asWritten ?? specifier) ?? false;
    return isLiteral && !sources.isSecret(source) && !sources.isExcluded(source);
  }

  /**
   * An installed package comes whole, as it would by `--include`: its binaries read files where no
   * watcher is.
   */
  #supplyPackage({ path: foundAt, root }: FoundPackage): void {
    const { sources, sandbox, places } = this.context;
    const place = places.placeOf(root);
    if (!this.#copiedPackages.has(root)) {
      this.#copiedPackages.add(root);
      for (const file of isInstalled(root)
        ? sources.filesIn(root)
        : [path.join(root, "package.json")])
        sandbox.supply(path.join(place, path.relative(root, file)), file);
    }
    if (foundAt !== root) sandbox.link(places.placeOf(foundAt), place, foundAt);
  }

  /**
   * TypeScript is compiled, and a script that Node would take for the wrong module type gets an
   * extension that tells.
   */
  #supplyModule(place: string, source: string, isUnderRequire: boolean): string | undefined {
    const { sources, sandbox } = this.context;
    const read = isScript(source) ? readSource(sources.context, source) : undefined;
    const module = read?.problem ? undefined : read;
    const isCompiled = module && needsCompiling(source);
    const typeThere = module && source.endsWith(".js") ? declaredTypeAt(place) : undefined;
    const isRenamed = isCompiled || (typeThere !== undefined && typeThere !== module?.format);
    const name = isRenamed ? `${place}.${module?.format === "module" ? "mjs" : "cjs"}` : place;
    if (!sandbox.supply(name, source, isCompiled ? module.script.code : undefined))
      return undefined;
    const file = realPath(name);
    sandbox.pin(name);
    this.#runnable.set(place, file);
    const imports = module?.syntax?.imports ?? [];
    this.#literals.set(
      file,
      new Set([...(module?.requires ?? []), ...imports].map(({ specifier }) => specifier)),
    );

    // Before Node 22.15, no hook sees the imports of an ES module that `require` loads.
    for (const { specifier } of imports.filter(
      (each) => isUnderRequire && !isBuiltin(each.specifier),
    )) {
      const from = { folders: [path.dirname(file)], parent: file, frames: [], pid: 0 };
      this.look({ type: "module", importKind: "import", specifier, ...from }, true);
    }
    return file;
  }
}

function declaredTypeAt(place: string): unknown {
  const manifest = findUp(path.dirname(place), "package.json");
  return manifest && readPackageJson(manifest)?.type;
}
