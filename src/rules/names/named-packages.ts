// A bundled package is not on the disk. In a program that loads names which it is given, a declared
// package that a string names can be found all the same: by `require`, and by any other resolver.
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import type { LoadReference } from "../../assets/references.js";
import { outputPath, record, type Requests } from "../../assets/requests.js";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import type { ImportKind } from "../../resolve/resolution.js";
import { SIZES } from "../../trace/limits.js";
import { isExact } from "../../trace/values.js";
import { packageNameOf } from "../../util/paths.js";
import { provideToNode } from "../scripts/scripts.js";
import { showInStack } from "../stack/frames.js";
import { allDeclaredBy, isUnwanted, needs } from "./declared.js";
import { shipFolderOf } from "./package-folders.js";
import {
  declaredPluginsOf,
  mentionsInFile,
  mentionsInModule,
  mentionsOfEntryPackage,
  type PackageMention,
  quotedNamesOf,
  shortMentionsIn,
} from "./mentions.js";

/**
 * A resolver that is written in JavaScript, as `resolve` is, looks for `node_modules` by itself.
 */
export function* findResolver(module: Module): Requests {
  const mayResolve =
    module.loadsBuiltin("fs") &&
    !module.isLongerThan(SIZES.library) &&
    module.mentions("node_modules");
  const strings =
    mayResolve && module.mentions("package.json") ? [...(astOf(module)?.strings ?? [])] : [];
  const has = (part: string): boolean => strings.some((text) => text.includes(part));
  if (!has("node_modules") || !has("package.json")) return;
  yield record({ type: "resolver", owner: module.owner });
}

export function shipNamedPackages(): ProgramRule {
  const searched = new Set<Module | string>();
  const seen = new Set<Module>();
  // A mention waits here until a package that may load it has joined the program.
  const waiting = new Set<PackageMention>();
  // After that it waits for one that may be after its folder.
  const taken = new Set<PackageMention>();
  const patterns = new Map<Package, RegExp | undefined>();

  function mentionsIn(module: Module, loaders: Package[], view: BuildView): PackageMention[] {
    const isFirst = !patterns.has(module.owner);
    if (isFirst) patterns.set(module.owner, quotedNamesOf(module.owner, view));
    const pattern = patterns.get(module.owner);
    return [
      ...(isFirst ? declaredPluginsOf(module) : []),
      ...(pattern ? mentionsInModule(module, pattern, view) : []),
      ...shortMentionsIn(module, loaders),
    ];
  }

  return function* (view) {
    const { graph, assets, findings } = view;
    if (!findings.openLoads.size && !findings.resolvers.size) return;
    const loaders = new Map<Package, Package[]>();
    for (const module of graph.running.filter((each) => !searched.has(each))) {
      const { owner } = module;
      if (!seen.has(module))
        for (const mention of mentionsOfEntryPackage(module, view)) waiting.add(mention);
      seen.add(module);
      if (!loaders.has(owner)) loaders.set(owner, loadersFor(owner, view));
      if (!loaders.get(owner)!.length) continue;
      searched.add(module);
      for (const mention of mentionsIn(module, loaders.get(owner)!, view)) waiting.add(mention);
    }
    for (const file of assets.fileList.filter((each) => !searched.has(each))) {
      searched.add(file);
      for (const mention of mentionsInFile(file, view)) waiting.add(mention);
    }
    for (const mention of waiting) {
      const takers = takersOf(mention, view);
      if (!takers.length) continue;
      waiting.delete(mention);
      taken.add(mention);
      yield* shipMentioned(mention, takers, view);
    }
    for (const mention of findings.folderFinders.size ? taken : []) {
      if (!takersOf(mention, view).some((taker) => findings.folderFinders.has(taker))) continue;
      taken.delete(mention);
      yield* shipFolderOf(mention, view);
    }
  };
}

/**
 * The project may configure any package. A dependency configures itself, those that it depends on,
 * and any that asks who calls it.
 */
function loadersFor(owner: Package, { findings }: BuildView): Package[] {
  const open = [...new Set([...findings.openLoads, ...findings.resolvers])];
  const dependencies = dependenciesOf(owner);
  const mayConfigure = (loader: Package): boolean =>
    loader === owner || findings.stackLoaders.has(loader) || dependencies.includes(loader.name);
  return owner.installed ? open.filter(mayConfigure) : open;
}

const takersOf = (mention: PackageMention, view: BuildView): Package[] =>
  loadersFor(mention.module.owner, view).filter((loader) => mayLoad(loader, mention, view));

/** Whether a name may be meant for a package that loads open names. */
function mayLoad(loader: Package, mention: PackageMention, view: BuildView): boolean {
  const { module, specifier, isAskedFor, pluginOf } = mention;
  const { owner } = module;
  const name = packageNameOf(specifier);
  if (pluginOf) {
    const isLoaded = view.graph.bundled.some((each) => each.owner.name === name);
    return !isLoaded && loader !== owner && loader.name.includes(pluginOf);
  }
  if (name === owner.name || needs(owner, name)) return true;
  if (owner.installed) return loader === owner && !isTool(name, owner, view);
  // What is left is one of the project's development dependencies.
  const family = loader.name.startsWith("@") ? `${loader.name.split("/")[0]}/` : loader.name;
  if (loader !== owner && name.includes(family)) return true;
  if (isTool(name, owner, view) && !isAskedFor) return false;
  if (loader === owner) return !module.bundled || bundleLoadsAnyName(owner, view);
  return allDeclaredBy(loader).includes(name);
}

/**
 * A served folder's scripts are followed in case Node runs them. But a browser's
 * `import.meta.resolve(url)` there is no reason to ship the adapter that SvelteKit's server names.
 */
function bundleLoadsAnyName(project: Package, { references, findings }: BuildView): boolean {
  const mayBeAny = ({ owner, name, requireFunction }: LoadReference): boolean =>
    owner.bundled &&
    owner.owner === project &&
    (!isExact(name) || requireFunction.folder === undefined);
  return findings.resolvers.has(project) || references.loads.some(mayBeAny);
}

/**
 * A package with a command that nothing needs in production. Its name, such as "typescript", is
 * also a word.
 */
function isTool(name: string, user: Package, view: BuildView): boolean {
  const hasCommand = Boolean(view.context.packages.find(user.root, name)?.package.manifest.bin);
  return hasCommand && (!user.installed || isUnwanted(name, user, view));
}

/** `takers` are the packages that may be given the name. A resolver among them needs the disk. */
function* shipMentioned(
  { module: from, specifier }: PackageMention,
  takers: Package[],
  view: BuildView,
): Requests {
  const isForResolver = takers.some((owner) => view.findings.resolvers.has(owner));
  const isForLoader = takers.some((owner) => view.findings.openLoads.has(owner));
  const reason = { text: "is named in a setting of", by: from.file };
  const moduleFor = (importKind: ImportKind): Module | undefined => {
    const target = view.graph.targetOf(from, specifier, importKind);
    return target.kind === "module" ? target.module : undefined;
  };
  const [required, imported] = [moduleFor("require"), moduleFor("import")];
  // One build of the package serves both kinds of load, unless the other is in the bundle anyway.
  const chosen = {
    require: required,
    import: imported?.bundled || isForResolver ? imported : (required ?? imported),
  };
  for (const importKind of ["require", "import"] as const) {
    const module = chosen[importKind];
    if (!module) continue;
    // Where the module imports the package as well, only bundled code is likely to ask for it by
    // name.
    const isImported = module.importers.some((importer) => importer.module.owner === from.owner);
    if (isForResolver || !isImported) yield* provideToNode(from, specifier, module, reason, view);
    if (
      from.owner.installed &&
      view.findings.stackLoaders.size &&
      from.source.format === "commonjs"
    )
      yield* showInStack(from, view);
    yield record({ type: "named-package", owner: module.owner });
    if (!isForLoader) continue;
    yield { kind: "bundle", module, reason };
    yield outputPath(module);
    yield { kind: "name-module", importKind, specifier, module };
  }
}
