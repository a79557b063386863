// Whose files a path from the working folder names: the program's own, or those of whoever starts
// it.
import path from "node:path";
import type { Module } from "../../graph/module.js";
import { startsInOwnFolder } from "../../model/options.js";
import type { PathUse } from "../../trace/uses.js";
import { ANY } from "../../trace/values.js";
import { isRecord } from "../../util/json.js";
import { contains } from "../../util/paths.js";
import type { GraphView } from "../build-view.js";
import { splitPattern } from "../../trace/patterns.js";
import { isPackageMetadata } from "../kinds.js";

/** A path up to its first unknown part or wildcard. */
export function knownStartOf(folder: string, text: string): string {
  const pattern = text.replace(/[*{%]/, ANY);
  return pattern.includes(ANY)
    ? splitPattern(folder, pattern).folder
    : path.resolve(folder, `./${text}`);
}

/**
 * A tool works on the folder that it is started in. Express's `bin/www` has a `#!` line too, but
 * `npm start` runs it.
 */
export function isTool({ context: { fs, options }, graph: { entry } }: GraphView): boolean {
  if (options.startsIn === "exe-folder") return false;
  const { root, manifest } = entry.owner;
  const isAction = ["action.yml", "action.yaml"].some((name) => fs.isFile(path.join(root, name)));
  const hasStartScript = isRecord(manifest.scripts) && "start" in manifest.scripts;
  return isAction || Boolean(manifest.bin || (entry.source.shebang && !hasStartScript));
}

const describesProject = (file: string): boolean =>
  /^(?:package(?:-lock)?\.json|[tj]sconfig\.json|\.git\w*)$/.test(path.basename(file));

/**
 * Tools read the project that they are run in. That their own has files of the same names says
 * nothing.
 */
export function belongsToUser(named: string, view: GraphView): boolean {
  if (describesProject(named)) return true;
  return isTool(view) && (isPackageMetadata(named) || contains(named, view.graph.entry.file));
}

export function mayShipFromStartFolder(view: GraphView): boolean {
  return startsInOwnFolder(view.context.options) && !view.graph.entry.owner.installed;
}

/**
 * Whether the rules for paths take a path from the working folder for one from the project's root.
 */
export function shipsFromStartFolder(
  { path: { base, text } }: PathUse,
  user: Module,
  view: GraphView,
): boolean {
  const { guards } = view;
  if (isTool(view) || !guards.privateFiles.areDeclared) return false;
  const named = knownStartOf(base, text);
  // The output's top stands for the project's root, so no path from there can lead up.
  if (!contains(base, named)) return false;
  return !isLandmark(named, user, view) && !guards.isSecret(named);
}

/** Libraries look for `package.json` or `src` to find their way, whatever the program needs. */
export function isLandmark(named: string, user: Module, { graph }: GraphView): boolean {
  return user.owner.installed && (describesProject(named) || contains(named, graph.entry.file));
}
