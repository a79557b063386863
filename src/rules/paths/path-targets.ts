// What ships for one path, by what it turns out to name. Each exported step returns whether that
// exists.
import path from "node:path";
import { warnings } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { isSecretName } from "../../guards/secrets.js";
import { memberOn } from "../../parse/nodes.js";
import { isScript, needsCompiling } from "../../util/file-types.js";
import { ancestorsOf, contains } from "../../util/paths.js";
import { isVague, namesOnlyKind, patternToRegExp } from "../../trace/patterns.js";
import { isPackageMetadata } from "../../assets/kinds.js";
import { escapes, type PathReference } from "../../assets/references.js";
import {
  isAdmitted,
  keepFolder,
  record,
  type Request,
  type Requests,
  warn,
} from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { mayStartScripts, runsAsWritten } from "../scripts/can-run.js";
import {
  isOwnLibrary,
  isWide,
  mayBeLeftover,
  noteLog,
  walkOnce,
  shipFolder,
  shipGlob,
  shipWithNeighbours,
} from "./path-files.js";
import { shipStartedScript, shipStartedScriptsFitting } from "./started-scripts.js";
import { type Picker, shipTree } from "../files/walk.js";
import { shipFromWideFolder } from "../doubt/folders.js";

/**
 * A file that is only written does not ship, but the nearest folder above it that exists now must
 * exist then.
 */
export function* prepareFolder(folder: string, { context }: BuildView): Requests<boolean> {
  const existing = ancestorsOf(folder).find((each) => context.fs.follow(each));
  if (existing) yield keepFolder(existing);
  return true;
}

export function* shipExact(reference: PathReference, view: BuildView): Requests<boolean> {
  const { access, target } = reference;
  const found = view.context.fs.follow(target);
  if (access === "script" || !found)
    return (yield* shipStartedScript(reference, view)) || (yield* shipAbsent(reference, view));
  if (mayBeLeftover(target, view) && (escapes(reference) || access === "probe")) {
    yield* noteLog(target);
    return yield* prepareFolder(found.stats.isDirectory() ? target : path.dirname(target), view);
  }
  if (access === "escapes-by-call" && !reference.path.guessed && !reference.isFromStartFolder)
    yield record({ type: "lost-path", owner: reference.home, path: target, isWide: false });
  if (found.stats.isFile()) yield* shipNamedFile(reference, found.real, view);
  else if (access === "probe" && !isSecretName(path.basename(target))) yield keepFolder(target);
  else if (isWide(reference, found.real, view))
    yield* shipFromWideFolder(reference, found.real, view);
  else yield* walkOnce(reference, shipFolder(reference, target, view), view);
  return true;
}

function* shipNamedFile(reference: PathReference, real: string, view: BuildView): Requests {
  const { access, user, reason, target } = reference;
  const isOwnName = real === user.file || real === reference.path.module;
  if (isOwnLibrary(reference, real) || (isOwnName && escapes(reference)))
    return yield* followOwnName(reference, real, view);
  const module = isScript(real) ? view.graph.moduleAt(real) : undefined;
  if (module?.bundled && reference.path.guessed && access !== "command") return;
  if (!module || !isUsedAsCode(module, reference, view))
    return yield* shipWithNeighbours(reference, target, view);
  yield { kind: "keep-links", path: target };
  yield { kind: "facade", module, reason };
}

/** Whether a facade serves in place of a script's own text. */
function isUsedAsCode(module: Module, reference: PathReference, view: BuildView): boolean {
  const { access, user } = reference;
  const { graph } = view;
  const needsBuild =
    escapes(reference) &&
    !module.owner.installed &&
    !module.source.problem &&
    !runsAsWritten(module, view);
  if (needsBuild && mayStartScripts(user, view)) return true;
  if (!module.bundled || access === "read" || access === "copy")
    return needsCompiling(module.file) && access === "command";
  return access === "probe" || module.source.format === "module" || module === graph.entry;
}

/**
 * A module lets its own name escape: to start itself as a worker, or so that something can find
 * what lies beside it.
 */
function* followOwnName(reference: PathReference, file: string, view: BuildView): Requests {
  const { access, user, reason, home } = reference;
  const folder = path.dirname(file);
  const isPassed = access === "escapes-by-call";
  if (!isOwnLibrary(reference, file) && startsScripts(user, view))
    yield { kind: "facade", module: view.graph.moduleAt(file), reason };
  yield record({ type: "lost-path", owner: home, path: folder, isWide: true });
  const goesToLister =
    isPassed && !user.owner.installed && user.dependencies.some(listsFolderOfModule);
  if (goesToLister && !contains(folder, view.graph.entry.file))
    yield* shipFromWideFolder(reference, folder, view);
  else if (isPassed || user.owner.installed)
    yield* shipFromWideFolder({ ...reference, access: "escapes-by-store" }, folder, view, isPassed);
}

/** Whether a module may start other threads or processes, or knows that it runs in one. */
function startsScripts(module: Module, view: BuildView): boolean {
  const talksToParent = astOf(module)
    ?.free("process")
    .some((id) => memberOn(id, "send"));
  const builtins = ["worker_threads", "child_process", "cluster"];
  const modules = [module, ...module.dependencies];
  const starts = modules.some((each) => builtins.some((name) => each.loadsBuiltin(name)));
  return Boolean(talksToParent) || starts || mayStartScripts(module, view);
}

/**
 * A package such as require-directory is given `module` or `import.meta`, and lists the folder that
 * it names.
 */
function listsFolderOfModule(module: Module): boolean {
  const ast = module.owner.installed && module.mentions("readdir") ? astOf(module) : undefined;
  return Boolean(
    ast?.names.some((name) => name.startsWith("readdir")) &&
    (ast.members("filename").length || ast.members("url").length),
  );
}

/**
 * A path that names no file may be a glob, a name without its extension, or something that will be
 * written.
 */
function* shipAbsent(reference: PathReference, view: BuildView): Requests<boolean> {
  const { access, home, target } = reference;
  const { base, text } = reference.path;
  if (!escapes(reference) && access !== "copy" && access !== "command") return false;
  if (/[*{%]/.test(text)) return yield* shipGlob(reference, `.${text}`, base, view);
  const folder = path.dirname(target);
  const stem = `${path.basename(target)}.`;
  const entries = path.extname(target) ? [] : view.context.fs.list(folder);
  const variants = entries.filter(
    (entry) => entry.isFile() && entry.name.startsWith(stem) && !isPackageMetadata(entry.name),
  );
  for (const { name } of variants)
    yield* shipWithNeighbours(reference, path.join(folder, name), view);
  if (access === "escapes-by-call" && !home.installed && !isSecretName(path.basename(target)))
    yield keepFolder(folder);
  return variants.length > 0;
}

/**
 * `rest` is the part of the path within `folder`, and has parts that are known only at run time.
 */
export function* shipPattern(
  reference: PathReference,
  folder: string,
  rest: string,
  view: BuildView,
): Requests<boolean> {
  const { access, user, home } = reference;
  const real = view.context.fs.follow(folder)?.real;
  if (real === undefined) return false;
  const wide = isWide(reference, real, view);
  // A dependency that tries `<root>/<name>.json` has no claim on every such file of the project.
  const isIntruder = user.owner.installed && !home.installed;
  if (wide && (isIntruder ? namesOnlyKind(rest) : isVague(rest))) {
    yield* shipFromWideFolder(reference, real, view);
    return true;
  }
  if (access !== "read" && mayBeLeftover(path.join(folder, rest), view))
    return yield* prepareFolder(folder, view);

  // An unknown part may span folders. In the project's root, `<unknown>.json` would then take in
  // too much that is private.
  const isTop =
    wide && !home.installed && (contains(real, home.root) || contains(real, view.graph.entry.file));
  const isDeep =
    !wide || (contains(home.root, real) && !isIntruder && !(isTop && namesOnlyKind(rest)));
  const pattern = patternToRegExp(rest, isDeep, "(?:/.*)?");
  const depth = rest.split("/").length;
  const enters = (name: string): boolean =>
    !(isTop && path.basename(name).startsWith(".")) &&
    (isDeep || name.split("/").length < depth || pattern.test(name));
  const pick: Picker = (name, isFolder) => (isFolder ? enters(name) : pattern.test(name));
  if (access === "script") yield* shipStartedScriptsFitting(reference, real, pattern, enters, view);
  else yield* walkOnce(reference, shipFolder(reference, folder, view, pick), view);
  if (access === "script") yield { kind: "keep-links", path: folder };
  if (isTop && !isDeep && !isIntruder) yield* warnOfDeeperFiles(reference, real, rest, view);
  return true;
}

/** Says so where files in deeper folders fit a pattern too, and stay behind. */
function* warnOfDeeperFiles(
  { access, site, reason }: PathReference,
  folder: string,
  rest: string,
  view: BuildView,
): Requests {
  if (!site || access === "escapes-by-store" || access === "probe") return;
  const [shipped, fitting] = [false, true].map((deep) => patternToRegExp(rest, deep));
  const pick: Picker = (name, isFolder) =>
    isFolder ? !path.basename(name).startsWith(".") : fitting.test(name) && !shipped.test(name);
  const isLeft = (request: Request): boolean =>
    request.kind === "ship-file" &&
    isAdmitted(request, view.guards) &&
    !view.assets.files.has(request.file);
  for (const request of shipTree(folder, { reason, pick }, view))
    if (isLeft(request)) return yield warn(warnings.dynamicPath(folder, site()));
}
