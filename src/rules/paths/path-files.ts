// The steps that ship a file, a folder or a glob for a path.
import path from "node:path";
import type { Module } from "../../graph/module.js";
import { isCompiledBinary } from "../../guards/build-products.js";
import { compiledName, isScript, needsCompiling } from "../../util/file-types.js";
import { contains } from "../../util/paths.js";
import { splitGlob } from "../../fs/globs.js";
import type { Cause, PathReference } from "../../assets/references.js";
import {
  collect,
  isAdmitted,
  keepFolder,
  record,
  type Requests,
  shipFile,
} from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { mayStartScripts } from "../scripts/can-run.js";
import { neighboursNamedBy } from "./neighbours.js";
import { type Picker, shipsAny, shipTree } from "../files/walk.js";
import { SIZES } from "../../trace/limits.js";
import { shipWhatProgramNeeds } from "../scripts/other-languages.js";

/**
 * A folder that holds the code itself, or a whole package, is too wide to ship on the strength of
 * one mention.
 */
export function isWide(
  { path: { base, guessed }, access, home }: PathReference,
  folder: string,
  { graph }: BuildView,
): boolean {
  if (
    contains(folder, base) ||
    contains(folder, graph.entry.file) ||
    path.basename(folder) === "node_modules"
  )
    return true;
  const isSuspect = guessed || (!home.installed && access === "escapes-by-store");
  return (
    isSuspect &&
    graph.bundled.some(({ file, importers }) => importers.length > 0 && contains(folder, file))
  );
}

/** In a library of one file, the file's own name seems to reach every helper that reads one. */
export const isOwnLibrary = ({ user }: PathReference, file: string): boolean =>
  file === user.file && user.owner.installed && user.isLongerThan(SIZES.library);

/** A script that is only read is text, unless its reader has a `require` to run it with. */
function mayRunScripts({ access, user }: PathReference, { references }: BuildView): boolean {
  return (access !== "read" && access !== "copy") || references.handRequireOn.has(user);
}

/**
 * Where no .gitignore tells, a file that the program writes is taken for what an earlier run has
 * left.
 */
export function mayBeLeftover(file: string, { references, guards }: BuildView): boolean {
  return (
    (references.writtenPaths.has(file) || file.endsWith(".log")) && !guards.privateFiles.areDeclared
  );
}

/** The program is not seen to write it, so it stays behind for its name alone, and that is said. */
export function* noteLog(file: string): Requests {
  if (file.endsWith(".log")) yield record({ type: "not-included", file, refusal: "secret" });
}

/** Ships one file, with the neighbours that it names in turn. */
export function* shipWithNeighbours(
  reference: PathReference,
  file: string,
  view: BuildView,
): Requests {
  if (isOwnLibrary(reference, file)) return;
  const pending = new Map<string, Cause>([[file, reference]]);
  for (const [each, cause] of pending) {
    yield shipFile(each, cause, mayRunScripts(reference, view));
    const verdict = view.guards.checkFile(each);
    if (verdict.refusal === "ignored") yield keepFolder(path.dirname(each));
    if (verdict.refusal) continue;
    for (const neighbour of neighboursNamedBy(view.context, verdict.real, verdict.stats.size))
      if (!pending.has(neighbour))
        pending.set(neighbour, { reason: { text: "is named in", by: verdict.real } });
  }
  yield* shipWhatProgramNeeds(reference, file, view);
}

/** Ships a folder, or the part that `pick` chooses. */
export function* shipFolder(
  reference: PathReference,
  folder: string,
  view: BuildView,
  pick?: Picker,
): Requests {
  const { reason, site, access, home } = reference;
  const real = view.context.fs.follow(folder)?.real ?? folder;
  const entersIgnored = isCompiledBinary(reference.target);
  const walk = { reason, site, pick, entersIgnored, mayRun: mayRunScripts(reference, view) };
  for (const request of shipTree(folder, walk, view)) {
    if (request.kind !== "ship-file") {
      yield request;
      continue;
    }
    if (!home.installed && access !== "read" && mayBeLeftover(request.file, view)) {
      yield* noteLog(request.file);
      continue;
    }
    const module = view.graph.modules.get(path.join(real, path.relative(folder, request.file)));
    const need =
      module?.bundled && isScript(module.file)
        ? needOfBundled(reference, module, view, Boolean(pick))
        : "file";
    if (need === "file") yield request;
    else if (need === "name") yield { kind: "facade", module: module!, reason };
  }
}

/**
 * What a folder's user needs of a script in it that is bundled already. A listing, for one, needs
 * only its name.
 */
function needOfBundled(
  reference: PathReference,
  module: Module,
  view: BuildView,
  isPicked: boolean,
): "file" | "name" | "nothing" {
  const { access, home } = reference;
  const isStored = access === "escapes-by-store";
  if (
    reference.path.guessed ||
    isOwnLibrary(reference, module.file) ||
    (home.installed && isStored && isPicked)
  )
    return "nothing";
  if (access === "list" || access === "probe" || module === view.graph.entry) return "name";
  if (isStored && !module.importers.length) return "name";
  // TypeScript's source ships for a reader of text, and a loader in this thread gets the bundled
  // module all the same.
  const isCompiled = access === "escapes-by-call" && needsCompiling(module.file);
  return isCompiled && mayStartScripts(reference.user, view) ? "name" : "file";
}

/**
 * Ships what a glob matches, and returns whether anything does. TypeScript sources count under
 * their `.js` names too.
 */
export function shipGlob(
  reference: PathReference,
  glob: string,
  from: string,
  view: BuildView,
): Requests<boolean> {
  // Placeholders, as in `locales/{{language}}.json`, are filled in by whoever gets the path.
  const { folder, matches, deep } = splitGlob(
    glob.replace(/\{\{\w+\}\}|\{\w+\}|%\w+%|%s/g, "*"),
    from,
  );
  const fits = (name: string): boolean =>
    Boolean(matches?.(name) || (needsCompiling(name) && matches?.(compiledName(name))));
  const pick: Picker = (name, isFolder) =>
    isFolder ? deep && !path.basename(name).startsWith(".") : fits(name);
  return shipsAny(shipFolder(reference, folder, view, pick), view);
}

/**
 * Many modules may read from one folder in the same way, and it is walked for the first. For the
 * others one file stands for all, which tells `followPath` that their way there is needed too.
 */
export function* walkOnce(
  reference: PathReference,
  walk: Requests<unknown>,
  view: BuildView,
): Requests {
  const {
    target,
    access,
    user,
    path: { guessed },
  } = reference;
  const startsScripts = access === "escapes-by-call" && mayStartScripts(user, view);
  const isLibrary = user.isLongerThan(SIZES.library);
  const kind = [
    access,
    guessed,
    startsScripts,
    mayRunScripts(reference, view),
    Boolean(reference.site),
  ];
  const key = [target, user.owner.root, isLibrary && user.file, ...kind].join("\n");
  const { walked } = view.findings;
  if (walked.has(key)) {
    const first = walked.get(key);
    if (first !== undefined)
      yield view.context.fs.isFile(first) ? shipFile(first, reference) : keepFolder(first);
    return;
  }
  const { requests } = collect(walk);
  yield* requests;
  const first = requests.find((request) => isAdmitted(request, view.guards));
  const shipped =
    first?.kind === "ship-file" ? first.file : first?.kind === "keep-folder" && first.folder;
  // A facade cannot stand for the rest, so such a walk is repeated.
  if (!first || shipped) yield record({ type: "walked", key, first: shipped || undefined });
}
