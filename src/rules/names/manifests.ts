// A package.json may hold the settings of some other package, and name its plugins and folders:
// `"oclif": { "commands": "./lib/commands", "plugins": ["@oclif/plugin-help"] }`.
import path from "node:path";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import { type Requests, shipFile } from "../../assets/requests.js";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import type { Reason } from "../../model/build.js";
import type { Package } from "../../resolve/packages.js";
import { isDeclaration, isScript } from "../../util/file-types.js";
import { stringsIn } from "../../util/json.js";
import { contains, packageNameOf } from "../../util/paths.js";
import { pathsNamedBy } from "../doubt/named-paths.js";
import { shipWithDependencies } from "../doubt/packages.js";
import { shipTree } from "../files/walk.js";
import { linkPackage } from "../scripts/scripts.js";
import { declaredBy } from "./declared.js";

/** The keys that Node, package managers, bundlers and CDNs give a meaning. */
const COMMON_KEYS =
  /^(?:_.*|\$schema|name|version|description|keywords|homepage|bugs|licen[cs]es?|authors?|contributors|maintainers|funding|files|exports|imports|main|module|browser|bin|man|directories|repository|scripts|config|\w*[dD]ependencies(?:Meta)?|overrides|resolutions|engines|devEngines|os|cpu|libc|private|publishConfig|workspaces|packageManager|type|types|typings|typesVersions|sideEffects|source|style|sass|unpkg|jsdelivr|umd(?::main)?|jsnext(?::main)?|es\w*|react-native|binary|ncc|pnpm)$/;

/** Follows the keys of the project's package.json, and of each that a loader was told to find. */
export function followManifests(): ProgramRule {
  const followed = new Map<Package, Set<string>>();
  const searched = new Map<string, Set<Module>>();

  /** The module that reads a key. Only a package that loads open names can act on what it names. */
  function readerOf(key: string, view: BuildView): Module | undefined {
    const done = searched.get(key) ?? new Set();
    searched.set(key, done);
    for (const module of view.graph.running) {
      if (done.has(module) || !view.findings.openLoads.has(module.owner)) continue;
      const ast = module.mentions(key) ? astOf(module) : undefined;
      if (ast?.members(key).length || ast?.properties(key).length) return module;
      done.add(module);
    }
    return undefined;
  }

  return function* (view) {
    if (!view.findings.openLoads.size) return;
    for (const owner of [view.graph.entry.owner, ...view.findings.namedPackages]) {
      const keys = followed.get(owner) ?? new Set();
      followed.set(owner, keys);
      for (const [key, value] of Object.entries(owner.manifest)) {
        if (COMMON_KEYS.test(key) || keys.has(key)) continue;
        const named = namedBy(owner, stringsIn(value), view);
        const reader =
          named.paths.length || named.packages.length ? readerOf(key, view) : undefined;
        if (!reader) continue;
        keys.add(key);
        const reason = {
          text: `is named under "${key}" in a package.json that is read by`,
          by: reader.file,
        };
        yield* shipNamed(owner, named, reason, view);
      }
    }
  };
}

function namedBy(owner: Package, strings: string[], view: BuildView) {
  const declared = declaredBy(owner);
  const paths = pathsNamedBy(strings, owner.root, owner.root, view);
  const { entry } = view.graph;
  return {
    paths: paths.filter(({ file }) => owner.installed || !contains(file, entry.file)),
    packages: strings.map(packageNameOf).filter((name) => declared.includes(name)),
  };
}

function* shipNamed(
  owner: Package,
  { paths, packages }: ReturnType<typeof namedBy>,
  reason: Reason,
  view: BuildView,
): Requests {
  const { context, graph } = view;
  yield shipFile(path.join(owner.root, "package.json"), { reason });
  // The reader looks upwards for the package.json from the place of some module.
  if (owner === graph.entry.owner) yield { kind: "output-path", module: graph.entry };
  for (const { file, isFolder } of paths) {
    // Nothing tells how a list in a dependency names further files. A declaration is no such list.
    if (owner.installed && !isScript(file) && !isDeclaration(file))
      yield* shipWithDependencies(owner, "code", reason, view);
    else if (isFolder) yield* shipTree(file, { reason, mayRun: true }, view);
    else yield shipFile(file, { reason }, true);
  }
  for (const name of packages) {
    const found = context.packages.find(owner.root, name);
    if (!found || context.locator.isExternal(name)) continue;
    yield* linkPackage(owner, name, found.path, view);
    yield* shipWithDependencies(found.package, "code", reason, view);
  }
}
