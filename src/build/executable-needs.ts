// What a program's bundled code asks of an executable. Each answer errs towards yes, which only
// costs time or space.
import type { Node } from "oxc-parser";
import type { Program } from "../assets/program.js";
import type { Module } from "../graph/module.js";
import { astOf } from "../graph/sites.js";
import type { ExecutableNeeds } from "../model/build.js";
import { lastName } from "../parse/nodes.js";

/** Code that may name a module's own file, or the main script. */
const OWN_FILE = /__filename|import\.meta\.(?:url|filename)|module\.filename/;
const MAIN_FILE = /argv\[1\]|main(?:Module)?\.filename/;
const OPENS_FILE = /^(?:read|open|copy|createRead)/;

function isOpened(node: Node): boolean {
  const { parent } = node;
  const isFirstArgument = parent?.type === "CallExpression" && parent.arguments[0] === node;
  return isFirstArgument && OPENS_FILE.test(lastName(parent.callee) ?? "");
}

/** Whether a module has a call such as `readFileSync(__filename)` or `readdirSync(module.path)`. */
function readsItself(module: Module): boolean {
  const ast = module.mentions(/__dirname|filename|module\.path|import\.meta/) && astOf(module);
  if (!ast) return false;
  const members = [...ast.free("module"), ...ast.metas].flatMap(({ parent }) =>
    parent?.type === "MemberExpression" ? parent : [],
  );
  return [...ast.free("__filename"), ...ast.free("__dirname"), ...members].some(isOpened);
}

export function executableNeedsOf({ graph: { entry, bundled } }: Program): ExecutableNeeds {
  // A mention also covers `getBuiltinModule("child_process")`, which is no load to the graph.
  const mentions = (sought: string | RegExp): boolean =>
    bundled.some((module) => module.mentions(sought));
  const mayBeOwnWorker =
    mentions("worker_threads") && (entry.mentions(OWN_FILE) || mentions(MAIN_FILE));
  return {
    opensItself: mayBeOwnWorker || readsItself(entry),
    spawns: mentions("child_process") || mentions(/cluster["'`]/),
    readsAssets: mentions("node:sea"),
  };
}
