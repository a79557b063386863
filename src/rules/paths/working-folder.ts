// Paths from the working folder.
import path from "node:path";
import { notes, warnings } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { siteIn } from "../../graph/sites.js";
import { outputFolderOf } from "../../guards/build-products.js";
import { startsInOwnFolder } from "../../model/options.js";
import { lastName } from "../../parse/nodes.js";
import type { PathUse } from "../../trace/uses.js";
import { ANY } from "../../trace/values.js";
import { groupBy } from "../../util/lists.js";
import { contains } from "../../util/paths.js";
import type { PathReference } from "../../assets/references.js";
import { keepFolder, record, type Requests, warn } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import {
  belongsToUser,
  isLandmark,
  isTool,
  knownStartOf,
  mayShipFromStartFolder,
  shipsFromStartFolder,
} from "../../assets/tracing/start-folder.js";
import { refuseOutputAsInput } from "./output-as-input.js";
import { shipTree } from "../files/walk.js";

/** Whether a path is given to `process.chdir`, and is known. */
export function becomesWorkingFolder(
  { call, target }: PathReference,
  { tracing }: BuildView,
): boolean {
  if (!call || lastName(call.callee) !== "chdir" || target.includes(ANY)) return false;
  return tracing.evaluator.calls.calleesOf(call).some((callee) => callee.kind === "builtin");
}

/** After `process.chdir(__dirname)`, relative paths are known to count from there. */
export function* followChdir(reference: PathReference, view: BuildView): Requests {
  if (!becomesWorkingFolder(reference, view)) return;
  const folder = reference.target;
  yield keepFolder(folder);
  const { user } = reference;
  const isSure = !user.owner.installed && user.alwaysReached;
  yield record({ type: "working-folder", folder, isSure });
}

/**
 * What ships for a path from the working folder must lie at the same path from the output's top.
 */
export function* keepWorkingFolderPath({
  isFromStartFolder,
  path: { base, text },
  access,
}: PathReference): Requests {
  if (!isFromStartFolder) return;
  const named = knownStartOf(base, text);
  const kept = access === "write" ? path.dirname(named) : named;
  if (kept !== base) yield { kind: "keep-project-path", path: kept };
}

/** Says what the program reads from its working folder, and whether that ships. */
export function* reportWorkingFolderPaths(view: BuildView): Requests {
  const { context, graph, findings, tracing } = view;
  const { startsIn } = context.options;
  if (findings.leavesStartFolder || graph.entry.owner.installed || startsIn === "same-folder")
    return;
  for (const module of graph.running) {
    const reads = tracing.usesFromProjectRoot(module).filter(({ access }) => access !== "write");
    for (const uses of groupBy(reads, ({ node }) => node).values()) {
      const [use] = uses;
      for (const named of namedByOneCall(uses, view)) {
        if (isLandmark(named, module, view)) continue;
        if (!isTool(view))
          refuseOutputAsInput(named, view, () => siteIn(context, module, use.node));
        yield* judgeRead(named, module, use, view);
      }
    }
  }
}

/** Many files of one folder that one call reads are one cause, so they count as that folder. */
function namedByOneCall(uses: PathUse[], view: BuildView): string[] {
  const all = new Set(uses.map(({ path: { base, text } }) => knownStartOf(base, text)));
  const { projectRoot } = view.context.options;
  const named = [...all].filter((each) => each !== projectRoot && !belongsToUser(each, view));
  const lacks = (file: string): boolean => !shippedShareOf(file, view).all;
  return [...groupBy(named, (each) => path.dirname(each))].flatMap(([folder, files]) =>
    folder !== projectRoot && files.filter(lacks).length > 1 ? folder : files,
  );
}

function* judgeRead(named: string, module: Module, use: PathUse, view: BuildView): Requests {
  const { context, guards } = view;
  const { options } = context;
  const { refusal } = guards.checkPath(named);
  if (refusal === "absent") return;
  const site = siteIn(context, module, use.node);
  const { some, all } = shippedShareOf(named, view);
  // In a tool, a string that only looks like a path is most likely about its user's files.
  if (!all && use.access === "escapes-by-call" && isTool(view))
    return yield warn(notes.workingFolder(named, site));
  if (!contains(options.projectRoot, named)) {
    if (refusal === undefined && !isTool(view))
      yield warn(warnings.aboveWorkingFolder(named, site));
    return;
  }
  if (!startsInOwnFolder(options)) {
    // A database that an earlier run has left would not ship from any folder.
    if (refusal === "ignored" && use.access !== "read")
      return yield warn(notes.ignored(named, site));
    const isExecutable = options.startsIn === "exe-user";
    if (isExecutable && needsOwnFolder(named, view))
      yield record({ type: "read-from-working-folder", path: named });
    if (some || !all) yield warn(warnings.usersWorkingFolder(named, site, isExecutable));
    return;
  }
  if (some) {
    yield { kind: "keep-project-path", path: named };
    yield record({ type: "read-from-working-folder", path: named });
  }
  // The rules for paths have dealt with such a one, and have said what stays behind.
  if (all || (mayShipFromStartFolder(view) && shipsFromStartFolder(use, module, view))) return;
  const mayBeAnswered = [...view.assets.included].some((file) => contains(named, file));
  yield warn(
    mayBeAnswered
      ? notes.workingFolder(named, site)
      : warnings.workingFolder(named, site, refusal === "secret"),
  );
}

/**
 * A server that runs `build/server/index.js` and serves `build/client` is after its own build, which
 * no user's folder has. `--allow working-folder` says that they do.
 */
function needsOwnFolder(named: string, view: BuildView): boolean {
  const { projectRoot, allow, isSnapshot } = view.context.options;
  const output = outputFolderOf(named, projectRoot);
  if (!output || isTool(view) || isSnapshot || !view.guards.privateFiles.areDeclared) return false;
  if (allow.some(({ text }) => text.startsWith("working-folder"))) return false;
  const isBuilt = ({ file, owner }: Module): boolean => !owner.installed && contains(output, file);
  return !view.guards.isIgnored(named) && view.graph.bundled.some(isBuilt);
}

/**
 * How much of a file or a folder ships already. What the user excludes, or no guard would let pass,
 * does not count.
 */
function shippedShareOf(named: string, view: BuildView): { some: boolean; all: boolean } {
  const { assets, context, guards } = view;
  const ships = (file: string): boolean => {
    const real = context.fs.follow(file)?.real ?? file;
    return assets.files.has(real) || assets.facades.has(real);
  };
  if (context.fs.isFile(named)) return { some: ships(named), all: ships(named) };
  const share = { some: false, all: true };
  for (const request of shipTree(named, { reason: { text: "" } }, view)) {
    if (request.kind !== "ship-file") continue;
    if (ships(request.file)) share.some = true;
    else if (!guards.checkPath(request.file).refusal) share.all = false;
    // Nothing more can be learnt from a large folder of uploads, whose files would all become
    // inputs of the build.
    if (!share.all)
      return {
        some: share.some || assets.fileList.some((file) => contains(named, file)),
        all: false,
      };
  }
  return share;
}
