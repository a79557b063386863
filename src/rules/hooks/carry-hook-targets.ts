// Bundled modules do not pass through Node's loader, so what a loader hook is after is carried.
import { isBuiltin } from "node:module";
import type { Module } from "../../graph/module.js";
import { stringsBesideLoads } from "../../graph/sites.js";
import { stringValue } from "../../parse/nodes.js";
import type { Package } from "../../resolve/packages.js";
import { packageNameOf } from "../../util/paths.js";
import { escapeRegExp } from "../../util/text.js";
import type { LoaderHook } from "../../assets/findings.js";
import { record, type Requests } from "../../assets/requests.js";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import { canLeaveToNode } from "../scripts/can-run.js";
import { SIZES } from "../../trace/limits.js";

/** Every tracing agent watches these, and sees them from a bundle too. */
const WATCHED_BUILTINS = ["http", "https", "fs", "net", "dns", "child_process"];

export function carryHookTargets(): ProgramRule {
  const mentions = new Mentions();
  return function* (view) {
    for (const hook of view.findings.loaderHooks) {
      const isProjects = !(hook.script ?? hook.module).owner.installed;
      yield* isProjects
        ? carryAllLoadedAfter(hook, view)
        : carryNamedPackages(hook, mentions, view);
    }
  };
}

/**
 * The project's own hook may be after anything. Its own dependencies, and the modules that lead to
 * it, load before it.
 */
function* carryAllLoadedAfter(hook: LoaderHook, view: BuildView): Requests {
  const { module } = hook;
  const isBefore = ({ start }: { start: number }): boolean => start < hook.node.start;
  const before = new Set<Module>();
  for (const [load, target] of module.targets)
    if (target.kind === "module" && "start" in load && isBefore(load)) before.add(target.module);
  for (const each of before) for (const dependency of each.dependencies) before.add(dependency);
  const leadToHook = new Set([module]);
  for (const each of leadToHook)
    for (const importer of each.importers) leadToHook.add(importer.module);

  const after = view.graph.bundled.filter(
    (each) => !each.carried && !before.has(each) && !leadToHook.has(each),
  );
  const movable = new Set(after.filter((each) => canLeaveToNode(each, view)));
  const reason = { text: "is loaded after the loader hook in", by: module.file };
  for (const each of movable) yield { kind: "carry", module: each, reason };
  const stays = after.some(
    (each) => each.source.format !== "file" && !each.leftToNode && !movable.has(each),
  );
  yield record({ type: "served-hook", hook, isServed: !stays });
}

/**
 * An agent names its targets in strings, as in `new Hook(["express"], …)`. Those stand in the
 * package with the hook, in the packages that are built on it, in others of their scope, or where
 * the project sets one of them up.
 */
function* carryNamedPackages(hook: LoaderHook, mentions: Mentions, view: BuildView): Requests {
  const { bundled } = view.graph;
  const agents = packagesBuiltOn(hook, bundled);
  const setsAgentUp = (module: Module): boolean =>
    !module.owner.installed &&
    (module === hook.module || module.dependencies.some(({ owner }) => agents.has(owner)));
  // A whole library in one file, such as TypeScript, has words for everything.
  const isLibrary = (module: Module): boolean => module.isLongerThan(SIZES.libraryOfWords);
  const candidates = bundled.filter(({ owner }) => owner.installed && !agents.has(owner));
  const names = new Set([...candidates.map(({ owner }) => owner.name), ...WATCHED_BUILTINS]);
  const namedBy = mentions.find(
    names,
    bundled.filter(
      (module) => (agents.has(module.owner) && !isLibrary(module)) || setsAgentUp(module),
    ),
  );

  // Hooks that the project takes from a package, and that name nothing, are no agent's: they
  // compile or make up modules.
  if (!namedBy.size && hook.script && !hook.module.owner.installed)
    return yield* carryAllLoadedAfter(hook, view);

  let isServed = [...namedBy.keys()].some(isBuiltin) && hook.sees === "require";
  for (const module of candidates) {
    const namer = namedBy.get(module.owner.name);
    // An agent's own use of a package is none of the program's.
    const isWayIn = ({ module: { owner } }: Module["importers"][number]): boolean =>
      owner !== module.owner && owner !== namer?.owner;
    const isTarget =
      namer &&
      (!namer.owner.installed || !module.importers.length || module.importers.some(isWayIn));
    if (!isTarget || !(module.carried || canLeaveToNode(module, view))) continue;
    isServed = true;
    yield {
      kind: "carry",
      module,
      reason: { text: "must be a file for a loader hook, and is named by", by: namer.file },
    };
  }
  yield record({ type: "served-hook", hook, isServed });
}

/**
 * The installed packages that make up the agent around a hook. OpenTelemetry shows the longest way:
 * the hook's library, the package that wraps it, and the instrumentations that load that one. A
 * hook that sees only text, as that of source-map-support, is inside so many tools that their users
 * say nothing.
 */
function packagesBuiltOn(
  { module, script, sees }: LoaderHook,
  bundled: readonly Module[],
): Set<Package> {
  const usersOf = (used: Package[]): Package[] =>
    bundled
      .filter(({ owner }) => used.includes(owner))
      .flatMap(({ importers }) => importers.map((importer) => importer.module.owner))
      .filter(({ installed }) => installed);
  const holders = [module.owner, (script ?? module).owner].filter(({ installed }) => installed);
  const wrappers = sees === "text" ? holders : [...new Set([...holders, ...usersOf(holders)])];
  // A vendor splits its agent over the packages of one scope.
  const scopes = new Set(wrappers.flatMap(scopeOf));
  const ofVendor = bundled
    .map(({ owner }) => owner)
    .filter((owner) => owner.installed && scopeOf(owner).some((each) => scopes.has(each)));
  return new Set([...wrappers, ...ofVendor, ...(sees === "text" ? [] : usersOf(wrappers))]);
}

const scopeOf = ({ name }: Package): string[] => (name.startsWith("@") ? [name.split("/")[0]] : []);

/** Which modules have a package's name in a string, other than to load it. */
class Mentions {
  readonly #found = new Map<Module, { searched: Set<string>; named: Set<string> }>();

  /** By name, the first module that has it. */
  find(names: Set<string>, modules: Module[]): Map<string, Module> {
    const quoted = new RegExp(
      `(?:["'\`]|node_modules/)(?:${[...names].map(escapeRegExp).join("|")})["'\`/]`,
      "g",
    );
    const namedBy = new Map<string, Module>();
    for (const module of modules) {
      let found = this.#found.get(module);
      if (
        found?.searched.size !== names.size ||
        [...names].some((name) => !found!.searched.has(name))
      )
        this.#found.set(module, (found = { searched: names, named: namesIn(module, quoted) }));
      for (const name of found.named)
        if (names.has(name) && !namedBy.has(name)) namedBy.set(name, module);
    }
    return namedBy;
  }
}

function namesIn(module: Module, quoted: RegExp): Set<string> {
  const texts = stringsBesideLoads(module, quoted).map(stringValue);
  return new Set(texts.map((text) => packageNameOf(text.replace(/^.*node_modules\//s, ""))));
}
