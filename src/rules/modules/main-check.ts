// Modules that tell from `process.argv[1]` whether they were started as the program.
import path from "node:path";
import type { Node } from "oxc-parser";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { callOf, memberOn, stringValue } from "../../parse/nodes.js";
import { outputFormatOf } from "../../graph/output-format.js";
import type { Requests } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";

/** A package that only tells whether a module is the main one is small. Argument parsers read `argv[1]` too. */
const LARGEST_MAIN_CHECK = 3000;

export function readsScriptPath(module: Module, entry: Module): boolean {
  const isOwn = !module.owner.installed || module.owner === entry.owner;
  const ast =
    (isOwn || !module.isLongerThan(LARGEST_MAIN_CHECK)) && module.mentions("argv") && astOf(module);
  return ast ? [...ast.members("argv"), ...ast.identifiers("argv")].some(takesSecondItem) : false;
}

/** As in `argv[1]`, `argv.at(1)`, `argv.slice(1)`, `[, script] = argv` and `argv.includes(__filename)`. */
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

/**
 * `process.argv[1]` names the script, and not the entry. The entry keeps its name where a check could tell them apart:
 * by naming one, as in `argv[1].endsWith("cli.js")`, or by its own name, as a `cli.cjs` that `cli.mjs` imports may.
 */
export function* keepNameForMainCheck(
  module: Module,
  { graph: { entry }, context }: BuildView,
): Requests {
  if (module.owner !== entry.owner || !readsScriptPath(module, entry)) return;
  const [own, script] = [
    path.basename(entry.file),
    path.posix.basename(outputFormatOf(context.options, entry).script),
  ];
  if (own === script) return;
  const { patterns, stringNodes } = astOf(module)!;
  const loads = new Set(module.literalLoads.map(({ start }) => start));
  const strings = stringNodes.filter(({ start }) => !loads.has(start)).map(stringValue);
  const names = [
    ...strings.map((text) => text.split(/[\\/]/).at(-1)!),
    ...patterns.flatMap(
      (pattern) => pattern.replaceAll("\\.", ".").match(/[\w-]+(?:\.[\w-]+)*/g) ?? [],
    ),
    ...(module !== entry && module.source.usesOwnPath ? [path.basename(module.file)] : []),
  ];
  const stemOf = (name: string): string => name.replace(/\.[cm]?[jt]sx?$/, "");
  const tellsApart =
    stemOf(own) === stemOf(script)
      ? names.includes(own) && !names.includes(script)
      : names.map(stemOf).some((stem) => stem === stemOf(own) || stem === stemOf(script));
  if (tellsApart) yield { kind: "keep-entry-name" };
}
