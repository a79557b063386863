// Repeats a lookup of `require` or `import` among the sources.
import path from "node:path";
import { realPath } from "../fs/read.js";
import { readSource } from "../graph/source.js";
import { needsCompiling } from "../util/file-types.js";
import { contains, isBare, isRelative, packageNameOf } from "../util/paths.js";
import type { RunContext } from "./context.js";
import type { FoundPackage } from "./misses.js";
import type { Start } from "./places.js";
import type { ModuleLookup, Sender } from "./watcher/protocol.js";

export interface FoundModule {
  source: string;
  /** Where it belongs in the sandbox. */
  place: string;
  isExternal: boolean;
  package?: FoundPackage;
  /** What the path to it started from, if it was named by one. */
  start?: Start;
}

export function findModule(
  lookup: ModuleLookup & Sender,
  context: RunContext,
): FoundModule | undefined {
  const { specifier, folders, parent } = lookup;
  const { sandbox, places, callers, starts } = context;
  // The names that a bundle leaves to Node are looked up from its own file, and not from their
  // module's place.
  const module =
    parent &&
    (callers.isBundle(parent) ? callers.of(lookup.frames)[0]?.file : sandbox.supplied.get(parent));
  const resolve = (request: string, folder: string): FoundModule | undefined =>
    resolveAsBuilt({ ...lookup, specifier: request }, module ?? parent ?? folder, folder, context);
  const fromModule = (): FoundModule | undefined =>
    module && folders[0] === path.dirname(parent!)
      ? resolve(specifier, path.dirname(module))
      : undefined;
  const isInSandbox = (place: string): boolean => contains(places.sandbox, place);

  if (!isRelative(specifier) && !path.isAbsolute(specifier)) {
    const origins = folders.filter(isInSandbox).flatMap((folder) => places.sourcesOf(folder));
    return origins.reduce((found, folder) => found ?? resolve(specifier, folder), fromModule());
  }
  if (module && isRelative(specifier) && requiresByLiteral(module, specifier, context))
    return fromModule();

  const findAt = (place: string, start: Start): FoundModule | undefined => {
    for (const source of places.sourcesOf(place, start)) {
      const found = resolve(source, path.dirname(source));
      if (!found) continue;
      // Unless a link led elsewhere, the module belongs where the program looked.
      const isThere = contains(path.dirname(source), found.source);
      const there = path.join(place, path.relative(source, found.source));
      return { ...found, place: isThere ? there : found.place, start };
    }
    return undefined;
  };
  const named = path.isAbsolute(specifier)
    ? [specifier]
    : folders.map((folder) => path.resolve(folder, specifier));
  const isFromParent =
    isRelative(lookup.asWritten ?? specifier) && folders[0] === path.dirname(parent ?? "");
  if (isFromParent) {
    const [place] = named;
    const start = module ? starts.ofModule(module, place) : "module";
    const found = (isInSandbox(place) ? findAt(place, start) : undefined) ?? fromModule();
    return found && { ...found, start: "module" };
  }
  for (const place of named.filter(isInSandbox)) {
    const found = findAsMeant(place, lookup, findAt, context);
    if (found) return found;
  }
  return undefined;
}

/** For a path that may start from a module's folder or from the working folder. */
function findAsMeant(
  place: string,
  lookup: ModuleLookup & Sender,
  findAt: (place: string, start: Start) => FoundModule | undefined,
  { starts, misses, callers }: RunContext,
): FoundModule | undefined {
  const shown = starts.shownFor(place, lookup);
  if (shown) return findAt(place, shown);
  const own = findAt(place, "module");
  // The bundle makes a URL of a relative name before Node sees it.
  if (own && lookup.importKind === "import") return own;
  const other = findAt(place, "working-folder");
  const start = starts.of(place, lookup);
  if (start === "module" || own?.source === other?.source) return own && { ...own, start };
  if (start) return other;
  for (const found of [own, other])
    if (found) misses.undecided.set(found.source, callers.of(lookup.frames));
  return undefined;
}

const requiresByLiteral = (module: string, specifier: string, { sources }: RunContext): boolean =>
  readSource(sources.context, module).requires.some((load) => load.specifier === specifier);

/** Resolves with the build's aliases, conditions and rules for TypeScript. */
function resolveAsBuilt(
  { specifier, importKind }: ModuleLookup,
  from: string,
  folder: string,
  { sources, places }: RunContext,
): FoundModule | undefined {
  const { locator, resolver, packages, options } = sources.context;
  const destination = locator.locate(from, specifier, importKind, folder);
  if (destination.kind === "missing") return undefined;
  const isExternal = destination.kind === "external";
  const source = isExternal
    ? resolver.resolve(folder, destination.name, importKind).file
    : destination.file;
  if (source === undefined) return undefined;

  // The build guesses extensions where Node would not, and for a JavaScript program such a lookup
  // fails in the sources too.
  const isGuess = path.isAbsolute(specifier) && realPath(specifier) !== source;
  if (
    isGuess &&
    !needsCompiling(options.entries[0].file) &&
    (importKind === "import" || needsCompiling(source))
  )
    return undefined;

  const name = packageNameOf(specifier);
  const named = isBare(specifier) ? packages.find(folder, name) : undefined;
  const owner =
    named && contains(named.package.root, source)
      ? { name, path: named.path, root: named.package.root }
      : undefined;
  return { source, place: places.placeOf(source), isExternal, package: owner };
}
