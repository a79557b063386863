// In a bundle every stack frame names the script. So code that reads file names from a stack, and
// the modules that call it, run under their own names.
import path from "node:path";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import { record, type Requests, shipFile } from "../../assets/requests.js";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import type { Ast } from "../../parse/ast.js";
import { callOf, memberOn } from "../../parse/nodes.js";
import type { Package } from "../../resolve/packages.js";
import { SIZES } from "../../trace/limits.js";
import { hasExtension, pathsNamedBy } from "../doubt/named-paths.js";
import { showInStack } from "./frames.js";
import { followRelativeNames } from "./relative-names.js";

/** A regular expression's way to say `:line:column`. */
const LINE_AND_COLUMN = /:\(?(?:\?<\w+>)?\\d[+*]\)?(?:\)\?\(\?:)?:\(?(?:\?<\w+>)?\\d/;

/** Nearly every module is asked, so the slow pattern waits for a quick search. */
const mayReadFrames = (module: Module): boolean =>
  module.mentions(/get(?:FileName|CallSites)/) ||
  (module.mentions("\\d") && module.mentions(LINE_AND_COLUMN));

function readsFileNames(module: Module): boolean {
  const isCandidate = !module.isLongerThan(SIZES.stackReader) && mayReadFrames(module);
  return isCandidate && module.remember("reads frames", () => readsFrames(astOf(module)));
}

function readsFrames(ast: Ast | undefined): boolean {
  if (!ast) return false;
  const asksFrames = ["getFileName", "getCallSites"].some((name) => ast.names.includes(name));
  return asksFrames || ast.patterns.some((pattern) => LINE_AND_COLUMN.test(pattern));
}

/**
 * Whether a module makes a stack trace to look at. A reporter only prints those that it is given.
 */
function capturesStack(module: Module): boolean {
  const isCandidate =
    !module.isLongerThan(SIZES.stackReader) && module.mentions(/[sS]tack|getCallSites/);
  return isCandidate && module.remember("makes a stack", () => makesStack(astOf(module)));
}

function makesStack(ast: Ast | undefined): boolean {
  if (!ast) return false;
  const errors = ast
    .free("Error")
    .flatMap((id) => (id.parent?.type === "MemberExpression" ? [] : (callOf(id) ?? [])));
  const swapsFormatter = ast.assignedTo("prepareStackTrace").length > 1;
  const isForItsStack = errors.some((error) => !error.arguments.length || memberOn(error, "stack"));
  return swapsFormatter || isForItsStack || ast.names.includes("getCallSites");
}

/** depd only prints a name. These do something that goes wrong with the script's. */
function usesPaths(module: Module): boolean {
  const words = ["dirname", "basename", "createRequire"];
  const ast = words.some((word) => module.mentions(word)) ? astOf(module) : undefined;
  const isUsed = (word: string): boolean => Boolean(ast?.names.includes(word));
  return module.loadsBuiltin("fs") || words.some(isUsed);
}

/** The modules that take a stack's file names for paths, given the one that picks them out. */
function readersAround(picker: Module): Module[] {
  const importers = picker.importers.map(({ module }) => module);
  const capturing = [picker, ...picker.dependencies, ...importers].filter(capturesStack);
  // A helper that never looks at a path, as get-caller-file, hands the name to another package.
  const isHelper = !picker.loadsBuiltin("path");
  const near = importers.filter(({ owner }) => isHelper || owner === picker.owner);
  const users = capturing.length ? [picker, ...near].filter(usesPaths) : [];
  return users.length ? [...new Set([picker, ...capturing, ...users])] : [];
}

export function serveStackReaders(): ProgramRule {
  /** The readers around each picker, which change only when it gains importers. */
  const pickers = new Map<Module, { importers: number; readers: Module[] }>();
  const served = new Set<Module>();
  const searched = new Set<Module>();
  let seen = 0;
  return function* (view) {
    const { graph, findings } = view;
    for (const picker of [...pickers.keys(), ...graph.bundled.slice(seen).filter(readsFileNames)]) {
      const importers = picker.importers.length;
      if (pickers.get(picker)?.importers !== importers)
        pickers.set(picker, { importers, readers: readersAround(picker) });
    }
    seen = graph.bundled.length;
    const readers = [...pickers.values()].flatMap((each) => each.readers);
    const owners = new Set(readers.map(({ owner }) => owner));
    const loaders = new Set([...owners].filter((owner) => findings.openLoads.has(owner)));
    for (const owner of loaders) yield record({ type: "stack-loader", owner });
    for (const reader of readers.filter((each) => !served.has(each))) {
      served.add(reader);
      yield* serveReader(reader, view);
    }
    for (const module of owners.size ? graph.bundled : []) {
      const called = packagesCalledBy(module, readers, owners);
      if (called.length && !served.has(module)) {
        served.add(module);
        // What a loader does with its caller's name shows in the strings that the caller gives it.
        const isEsm = module.source.format === "module";
        const mayWait =
          isEsm &&
          (module.owner.installed ||
            called.every((owner) => loaders.has(owner) || isUsedBy(owner, loaders, readers)));
        if (!mayWait) yield* showInStack(module, view);
      }
      const mayGiveNames = called.length > 0 || (loaders.size > 0 && !module.owner.installed);
      if (!mayGiveNames || searched.has(module)) continue;
      searched.add(module);
      yield* followRelativeNames(module, view);
    }
  };
}

const isUsedBy = (helper: Package, users: Set<Package>, readers: Module[]): boolean =>
  readers.some(
    ({ owner, importers }) =>
      owner === helper && importers.some(({ module }) => users.has(module.owner)),
  );

function packagesCalledBy(module: Module, readers: Module[], owners: Set<Package>): Package[] {
  const isReader = (target: Module): boolean =>
    target.owner.installed
      ? target.owner !== module.owner && owners.has(target.owner)
      : readers.includes(target);
  return module.dependencies.filter(isReader).map(({ owner }) => owner);
}

/** The first frame is the reader's own, so it may be after its own folder, as Pyodide is. */
function* serveReader(reader: Module, view: BuildView): Requests {
  if (!capturesStack(reader) || !usesPaths(reader)) return;
  const loads = new Set(reader.literalLoads.map(({ specifier }) => specifier));
  const names = [...astOf(reader)!.strings].filter(
    (name) => hasExtension(name) && !loads.has(name),
  );
  const named = pathsNamedBy(names, path.dirname(reader.file), reader.owner.root, view);
  const files = named.filter(({ isFolder, file }) => !isFolder && file !== reader.file);
  const reason = { text: "may be found through a stack trace by", by: reader.file };
  for (const { file } of files) yield shipFile(file, { reason }, true);
  if (files.length || reader.source.format === "commonjs") yield* showInStack(reader, view);
}
