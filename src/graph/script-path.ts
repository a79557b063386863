import type { Node } from "oxc-parser";
import { rowOf } from "../model/known-packages.js";
import { callOf, memberOn } from "../parse/nodes.js";
import type { Module } from "./module.js";
import { astOf } from "./sites.js";

/**
 * A package that only tells whether a module is the main one is small. Argument parsers read
 * `argv[1]` too.
 */
const LARGEST_MAIN_CHECK = 3000;

export function readsScriptPath(module: Module, entry: Module): boolean {
  if (entry.keepsOwnName && rowOf(module.owner).startsSubcommands) return true;
  const isOwn = !module.owner.installed || module.owner === entry.owner;
  const ast =
    (isOwn || !module.isLongerThan(LARGEST_MAIN_CHECK)) && module.mentions("argv") && astOf(module);
  return ast ? [...ast.members("argv"), ...ast.identifiers("argv")].some(takesSecondItem) : false;
}

/**
 * As in `argv[1]`, `argv.at(1)`, `argv.slice(1)`, `[, script] = argv` and
 * `argv.includes(__filename)`.
 */
function takesSecondItem(argv: Node): boolean {
  const argumentOf = (method: string): Node | undefined => {
    const member = memberOn(argv, method);
    return member && callOf(member)?.arguments[0];
  };
  const pattern = argv.parent?.type === "VariableDeclarator" ? argv.parent.id : undefined;
  if (memberOn(argv, "1") || (pattern?.type === "ArrayPattern" && pattern.elements[1])) return true;
  if (
    ["at", "slice"].map(argumentOf).some((index) => index?.type === "Literal" && index.value === 1)
  )
    return true;
  return ["includes", "indexOf"]
    .map(argumentOf)
    .some((sought) => sought && sought.type !== "Literal");
}
