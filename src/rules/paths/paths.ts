// Rules for the paths that the program's modules name.
import path from "node:path";
import { warnings } from "../../diagnostics/catalogue.js";
import { otherCasesOf } from "../../fs/letter-case.js";
import { timingOf } from "../../parse/nodes.js";
import { ANY } from "../../trace/values.js";
import { isScript } from "../../util/file-types.js";
import { climbedFolder, contains, isInstalled } from "../../util/paths.js";
import { splitPattern } from "../../trace/patterns.js";
import { rowOf } from "../../model/known-packages.js";
import { escapes, type PathReference } from "../../assets/references.js";
import {
  isAdmitted,
  collect,
  keepFolder,
  outputPath,
  record,
  type Requests,
  warn,
} from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { refuseOutputAsInput } from "./output-as-input.js";
import { prepareFolder, shipExact, shipPattern } from "./path-targets.js";
import { becomesWorkingFolder } from "./working-folder.js";

/** Ships what lies at a path, and keeps the way to it. */
export function* followPath(reference: PathReference, view: BuildView): Requests {
  const { access, target, text } = reference;
  const { base, embedded, guessed } = reference.path;
  const pattern = target.includes(ANY) ? splitPattern(base, text) : undefined;
  const isRun =
    access === "command" || access === "script" || (escapes(reference) && isScript(target));
  const isInMessage = embedded && !isRun && !isWrittenDown(reference, view);
  if (isInMessage || becomesWorkingFolder(reference, view)) return;
  if (belongsToRunTime(reference, pattern?.folder ?? target, view)) return;
  if (searchesLocatedAddon(reference, view)) return;
  if (!pattern && (yield* askCustomEmit(reference, view))) return;
  if (access !== "write" && !guessed && reference.site)
    refuseOutputAsInput(pattern?.folder ?? target, view, reference.site);

  const step =
    access === "write"
      ? prepareFolder(pattern?.folder ?? path.dirname(target), view)
      : pattern
        ? shipPattern(reference, pattern.folder, pattern.rest, view)
        : shipExact(reference, view);
  const { requests, result: exists } = collect(step);
  yield* requests;
  if (requests.some((request) => isAdmitted(request, view.guards)))
    yield* keepRoute(reference, view);
  if (!exists && !guessed && !reference.isFromStartFolder)
    yield record({ type: "unresolved-path", reference });
}

/** As in `writeFileSync(settings, "words " + file)`. A folder there may be for a log. */
const isWrittenDown = ({ access, call, target }: PathReference, { context }: BuildView): boolean =>
  access === "escapes-by-store" && call !== undefined && context.fs.isFile(target);

/**
 * What a dependency looks for above itself, such as `../../config.json`, belongs to the project
 * that runs it.
 */
function belongsToRunTime(
  { home, target }: PathReference,
  known: string,
  { guards }: BuildView,
): boolean {
  const isInOtherPackage = isInstalled(known) && !path.basename(known).startsWith("@");
  if (home.installed && !contains(home.root, known) && !isInOtherPackage) return true;
  return path.basename(target) === "package.json" && !guards.isWithinReach(target);
}

/**
 * A locator looks all over the package that calls it, but only for the addon, which is known
 * already.
 */
function searchesLocatedAddon({ user, home }: PathReference, { findings }: BuildView): boolean {
  return rowOf(user.owner).locatesAddon === true && findings.locatedAddons.has(home);
}

/** Returns whether the user's function has decided about the path. */
function* askCustomEmit(
  { node, user, target }: PathReference,
  { context }: BuildView,
): Requests<boolean> {
  const decision = context.options.customEmit?.(target, { id: user.file, isRequire: false });
  if (typeof decision !== "string") return decision === false;
  yield { kind: "edit", module: user, edit: { start: node.start, end: node.end, text: decision } };
  return true;
}

/** Makes sure that the path leads to the same file in the output. */
function* keepRoute(
  { path: { base, text, module, isNormal }, home }: PathReference,
  { graph }: BuildView,
): Requests {
  if (module) yield outputPath(graph.moduleAt(module));
  if (!home.installed) yield { kind: "keep-ancestor", folder: climbedFolder(base, text) };
  if (isNormal) return;
  // The system walks `a/../b` step by step, so `a` must exist.
  for (const { index } of text.matchAll(/\/\.\.(?=\/|$)/g)) {
    const passed = path.resolve(base, `./${text.slice(0, index)}`);
    if (!passed.includes(ANY)) yield keepFolder(passed);
  }
}

/** In `a/<unknown>/../b` no folder can be shipped for the unknown part. */
export function* warnOfUnknownDetour({
  path: { base, text, embedded },
  home,
  site,
}: PathReference): Requests {
  if (site && !embedded && !home.installed && /\0[^/]*\/\.\.(?:\/|$)/.test(text))
    yield warn(warnings.dynamicPath(splitPattern(base, text).folder, site()));
}

/** Warns of files that the project's code needs, and neither checks for nor makes. */
export function* warnOfMissingFiles({ context, references, findings }: BuildView): Requests {
  const { fs } = context;
  const { paths, writtenPaths, probedPaths } = references;
  // A path with several possible values is served if any of them exists.
  const served = new Set(
    paths.filter((each) => !findings.unresolvedPaths.has(each)).map(({ node }) => node),
  );
  for (const reference of findings.unresolvedPaths) {
    const { node, access, target, user, site } = reference;
    if (!site || !user.alwaysReached || user.owner.installed || served.has(node)) continue;
    if (!["read", "list", "script"].includes(access) || target.includes(ANY)) continue;
    const timing = timingOf(node);
    const mayAppear =
      probedPaths.has(target) ||
      [...writtenPaths].some((each) => contains(path.dirname(each), target));
    const isNeeded =
      timing === "on-load" ? !writtenPaths.has(target) : timing === "perhaps" && !mayAppear;
    const countsFromOutput = findings.pathsFromOutput.some(
      ({ base, written }) => path.resolve(base, written) === target,
    );
    if (!isNeeded || countsFromOutput) continue;
    const rightCase = otherCasesOf(target, reference.path.base, (folder) => fs.list(folder)).find(
      (each) => fs.follow(each),
    );
    yield warn(warnings.missingFile(target, site(), rightCase));
  }
}
