// Rules for loads whose names are computed.
import { isBuiltin } from "node:module";
import path from "node:path";
import { type Site, warnings } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { siteIn } from "../../graph/sites.js";
import type { Reason } from "../../model/build.js";
import { Ast } from "../../parse/ast.js";
import { isCall, lastName, type StringNode, stringValue, timingOf } from "../../parse/nodes.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import {
  ANY,
  hasBaseDir,
  isExact,
  joinPaths,
  parentOf,
  WORKING_FOLDER,
} from "../../trace/values.js";
import { compiledName, isAddon, isScript, needsCompiling } from "../../util/file-types.js";
import {
  climbedFolder,
  contains,
  isBare,
  isInstalled,
  isRelative,
  packageNameOf,
} from "../../util/paths.js";
import { isVague, namesOnlyKind, patternToRegExp, splitPattern } from "../../trace/patterns.js";
import type { LoadReference } from "../../assets/references.js";
import { loaderFor } from "../../util/loaders.js";
import { outputPath, record, type Requests, shipFile, warn } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { shipPlatformPackagesOf } from "../addons/addons.js";
import { filesIn, specifiersFitting } from "./load-patterns.js";
import { keepRefusal, otherPlatform, provideToNode } from "../scripts/scripts.js";
import { isUnwanted } from "../names/declared.js";

/** "open" is a name that could be anything. */
type Outcome = "served" | "open" | "missing";

const ANY_EXTENSION = String.raw`(?:(?:/index)?\.(?:[cm]?js|json|node|tsx?))?`;

/** Bundles what a load may ask for. */
export function* followComputedLoad(reference: LoadReference, view: BuildView): Requests {
  const { owner, name } = reference;
  yield outputPath(owner);
  if (name.module) yield outputPath(view.graph.moduleAt(name.module));
  const outcome = yield* followName(reference, view);
  // A dependency's export has no other callers than those in the program. The entry's may.
  if (outcome !== "served" && !(name.assumed && reference.user.owner.installed))
    yield record({ type: "unresolved-load", reference, isOpen: outcome === "open" });
}

/**
 * A module that ships as a file after its loads were followed needs what they name as files too.
 */
export function* followLoadsOfScript([script]: [Module, Reason], view: BuildView): Requests {
  if (!script.source.needsTree) return;
  for (const reference of view.references.loads)
    if (reference.owner === script) yield* followName(reference, view);
}

function* followName(reference: LoadReference, view: BuildView): Requests<Outcome> {
  const { name, owner, requireFunction } = reference;
  const isAbsolute = !name.base && /^(?:\/|\w+:(?!\/*\0))/.test(name.text);
  if (name.base === WORKING_FOLDER || isAbsolute) return "served";
  const base = name.base ?? requireFunction.folder;
  if (base === undefined) return yield* followFromUnknownFolder(reference, view);
  // The name may be that of a per-platform package, and a helper may be looking on behalf of the
  // package that it starts from.
  for (const asker of isExact(name) ? [] : new Set([owner.owner, view.context.packages.at(base)]))
    if (asker.installed) yield* shipPlatformPackagesOf(asker, { text: "", by: owner.file }, view);

  const text =
    requireFunction.importKind === "import" ? name.text.replace(/(?!^)[?#][^/]*$/, "") : name.text;
  if (!text.includes(ANY))
    return (yield* provide(reference, name.base ? path.join(base, text) : text, true, view))
      ? "served"
      : "missing";
  if (name.base || isRelative(text))
    return yield* followFilePattern(reference, base, name.base ? text : `/${text}`, view);
  // Too short a start, as in `${scope}/${name}` or `@${name}`, fits any package.
  if ((text.indexOf(ANY) < 3 && text[0] !== "#") || text.startsWith("file:"))
    return yield* followOpen(reference, view);
  let outcome: Outcome = "missing";
  for (const specifier of specifiersFitting(view, owner, base, text))
    if (yield* provide(reference, specifier, false, view)) outcome = "served";
  return outcome;
}

/** The load of a `require` that `createRequire` has made for a path with unknown parts. */
function* followFromUnknownFolder(reference: LoadReference, view: BuildView): Requests<Outcome> {
  const { name, owner, requireFunction } = reference;
  const { from } = requireFunction;
  if (from && hasBaseDir(from) && isRelative(name.text)) {
    const folder = from.text.endsWith("/") ? from : parentOf(from);
    const { text } = joinPaths(folder, name);
    if (text.includes(ANY)) return yield* followFilePattern(reference, from.base, text, view);
    const isThere = yield* provide(reference, path.join(from.base, text), true, view);
    return isThere ? "served" : "missing";
  }
  yield record({ type: "open-load", owner: owner.owner });
  // What is installed where the program is started, or where its user points it, is for Node to
  // find.
  const isUsers = from?.base === WORKING_FOLDER || from?.fromOutside;
  return isUsers || owner.owner.installed || isBuiltin(name.text) ? "served" : "open";
}

/** A path with unknown parts, as in `./locales/${name}.json`. */
function* followFilePattern(
  reference: LoadReference,
  base: string,
  text: string,
  view: BuildView,
): Requests<Outcome> {
  const { context, graph, guards } = view;
  const { folder, rest } = splitPattern(base, text);
  const home = context.packages.at(base);
  const isInReach = home.installed
    ? contains(home.root, folder) || isInstalled(folder)
    : guards.isWithinReach(folder);
  if (path.basename(folder) === "node_modules" || !isInReach)
    return yield* followOpen(reference, view);
  const isTop = contains(folder, home.root) || contains(folder, graph.entry.file);
  // A dependency that tries its luck in the project's root has no claim on the modules there.
  if (isTop && reference.owner.owner.installed && !home.installed && namesOnlyKind(rest))
    return yield* followOpen(reference, view);

  const isGuess = isTop && isVague(rest.replace(/\.[cm]?js$/, ""));
  // An unknown part may span folders, but at the top a bare `<unknown>.json` would take in the
  // whole project.
  const staysNear = isTop && (namesOnlyKind(rest) || !contains(home.root, folder));
  const isLoadable = (name: string): boolean => {
    if (isScript(name)) return !(home.installed && needsCompiling(name));
    const isData = name.endsWith(".json") || loaderFor(name, context.options.loaders) !== undefined;
    return isAddon(name) || (isData && !(isGuess && !home.installed));
  };
  const filesFitting = (deep: boolean): string[] => {
    const pattern = patternToRegExp(rest, deep, ANY_EXTENSION);
    const fits = (name: string): boolean =>
      pattern.test(name) || (needsCompiling(name) && pattern.test(compiledName(name)));
    const depth = deep ? Infinity : rest.split("/").length + (isGuess ? 0 : 1);
    return filesIn(context, folder, depth).filter(
      (name) => isLoadable(name) && fits(name) && !guards.isOutput(path.join(folder, name)),
    );
  };
  const files = filesFitting(!staysNear);
  for (const name of files) yield* provide(reference, path.join(folder, name), false, view);
  const isPackage = (name: string): boolean => name.endsWith("/package.json");
  const fitsFolder = patternToRegExp(rest, true, "/package\\.json");
  const manifests = filesIn(context, folder, staysNear ? 1 : Infinity).filter(isPackage);
  for (const name of manifests.filter((each) => fitsFolder.test(each)))
    yield* provideFolder(reference, path.join(folder, name), view);
  if (isGuess || (staysNear && filesFitting(true).length > files.length))
    return yield* followOpen(reference, view);
  return files.length ? "served" : "missing";
}

/** The runtime knows `index` files, but only Node reads a folder's `main`. */
function* provideFolder(
  { owner, user }: LoadReference,
  manifest: string,
  view: BuildView,
): Requests {
  const folder = path.dirname(manifest);
  const target = view.graph.targetOf(owner, folder, "require");
  if (
    target.kind !== "module" ||
    (!target.module.bundled && view.guards.isIgnored(target.module.file))
  )
    return;
  if (
    path.parse(target.module.file).dir === folder &&
    path.parse(target.module.file).name === "index"
  )
    return;
  const reason = { text: "fits a computed name in", by: user.file };
  yield shipFile(manifest, { reason });
  yield* provideToNode(owner, folder, target.module, reason, view);
}

/**
 * The name could be anything. The likeliest are the module's own strings; packages named elsewhere
 * are found later.
 */
function* followOpen(reference: LoadReference, view: BuildView): Requests<"open"> {
  const { owner, user, node, requireFunction } = reference;
  yield record({ type: "open-load", owner: owner.owner });
  yield record({ type: "open-load", owner: user.owner });
  if (requireFunction.resolveOnly || requireFunction.folder === undefined) return "open";
  const isWanted = (name: string): boolean => !isUnwanted(name, owner.owner, view);
  const declared = new Set(dependenciesOf(owner.owner).filter(isWanted));
  const { strings, stringNodes } = Ast.of(node);
  // A prebundled library has calls of a `require` of its own making, which asks the real one for
  // what it lacks.
  const isRequired = ({ parent }: StringNode): boolean =>
    isCall(parent) && lastName(parent.callee) === "require";
  // A dependency's wrapper may be a method, whose callers cannot all be seen: `this.load("./a")`.
  const isPassed = ({ parent }: StringNode): boolean => owner.owner.installed && isCall(parent);
  const passed = new Set(
    stringNodes.filter((each) => isRequired(each) || isPassed(each)).map(stringValue),
  );
  for (const { specifier } of user.literalLoads) passed.delete(specifier);
  for (const text of strings) {
    const isLikely = /^\.\.?\/[\w.]*\w/.test(text)
      ? reference.escapes || passed.has(text)
      : declared.has(packageNameOf(text)) && (owner.owner.installed || reference.escapes);
    if (isLikely) yield* provide(reference, text, false, view);
  }
  return "open";
}

/** Makes one name loadable, and says whether it names anything. */
function* provide(
  reference: LoadReference,
  specifier: string,
  isExactName: boolean,
  view: BuildView,
): Requests<boolean> {
  const { requireFunction, node, name, owner, user } = reference;
  const { graph, guards, context } = view;
  if (!specifier) return false;
  const target = graph.targetOf(
    owner,
    specifier,
    requireFunction.importKind,
    requireFunction.folder,
  );
  if (target.kind === "missing")
    yield* keepRefusal(owner, specifier, requireFunction.importKind, view);
  if (target.kind === "external" && target.leftOut) yield otherPlatform(owner, target.leftOut);
  if (target.kind !== "module") return target.kind === "external";

  const { module } = target;
  const startsInDependency =
    owner.owner.installed && context.packages.at(name.base ?? path.dirname(owner.file)).installed;
  const climbsIntoProject = startsInDependency && !module.owner.installed && !isBare(specifier);
  if (climbsIntoProject || (!isExactName && guards.isExcluded(module.file))) return true;
  const site = (): Site => siteIn(context, user, node);
  // A call that can only ever ask for one name is as good as a literal.
  const isLiteral = (): boolean =>
    isExactName && view.references.loads.every(isSameOrElsewhere(reference));
  if (guards.isSecret(module.file) && !module.bundled)
    yield warn(warnings.secret(module.file, site()));
  else if (!module.bundled && guards.isIgnored(module.file) && !isLiteral())
    yield record({ type: "ignored", file: module.file, site });
  else yield* provideModule(reference, specifier, module, isExactName, view);
  return true;
}

const isSameOrElsewhere =
  ({ node, name }: LoadReference) =>
  (other: LoadReference): boolean =>
    other.node !== node || (other.name.base === name.base && other.name.text === name.text);

function* provideModule(
  reference: LoadReference,
  specifier: string,
  module: Module,
  isExactName: boolean,
  view: BuildView,
): Requests {
  const { node, name, owner, user } = reference;
  const { folder, importKind, resolveOnly, isNodes } = reference.requireFunction;
  const reason = {
    text: resolveOnly ? "is resolved by" : "fits a computed name in",
    by: user.file,
  };
  const start = name.base ?? folder ?? path.dirname(module.file);
  const startsAtOwner = folder === path.dirname(owner.file);
  yield outputPath(module);
  if (path.isAbsolute(specifier)) yield* keepLinkedRoute(specifier, module, reason, view);
  else if (startsAtOwner || !isRelative(specifier))
    yield { kind: "name-module", from: owner, importKind, specifier, module };
  if (!isBare(specifier) && !module.owner.installed)
    yield { kind: "keep-ancestor", folder: climbedFolder(start, name.text) };
  if (isNodes && isBare(specifier))
    yield* linkFromTop(packageNameOf(specifier), module.owner, view);

  // `require.resolve` with `paths` is Node's own for a relative name.
  const isResolvedByNode =
    resolveOnly && (isRelative(specifier) ? !startsAtOwner : !isExactName && isBare(specifier));
  const isLoadedByNode = owner.copiedAsFile || owner.carried || isNodes || isResolvedByNode;
  if (isLoadedByNode) yield* provideToNode(owner, specifier, module, reason, view, folder);
  if (resolveOnly || (isLoadedByNode && !(owner.copiedAsFile && owner.bundled))) return;
  const alwaysReached =
    !isLoadedByNode && isExactName && owner.alwaysReached && timingOf(node) !== "guarded";
  yield { kind: "bundle", module, reason, alwaysReached };
}

/**
 * A path that passes through a link is left to Node, which finds the module's facade at the other
 * end.
 */
function* keepLinkedRoute(
  specifier: string,
  module: Module,
  reason: Reason,
  { context: { fs } }: BuildView,
): Requests {
  const existing = [specifier, path.dirname(specifier)].find((each) => fs.follow(each));
  if (!existing || fs.follow(existing)!.real === existing) return;
  yield { kind: "keep-links", path: existing };
  yield { kind: "facade", module, reason };
}

/**
 * A hidden `import()` may start from the bundle, as in an ES module's direct `eval`, and must find
 * its package there.
 */
function* linkFromTop(name: string, { root }: Package, { context, graph }: BuildView): Requests {
  const top = path.dirname(graph.entry.file);
  if (!context.packages.find(top, name))
    yield { kind: "make-link", link: path.join(top, "node_modules", name), target: root };
}
