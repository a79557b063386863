// An entry's `__filename` is mostly the script's, so that the script can be renamed. This finds where that would show.
import type { Node } from "oxc-parser";
import type { Module } from "../../graph/module.js";
import { Ast } from "../../parse/ast.js";
import { isCall, lastName, memberName, memberOn } from "../../parse/nodes.js";
import type { Requests } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";

const TAKES_NAME_APART = /^(?:basename|parse|replace|slice|substring|substr|split|match)$/;
const KEEPS_NAME =
  /^(?:fileURLToPath|pathToFileURL|realpathSync|resolve|normalize|String|URL|pathname|href)$/;

/** As in `path.basename(__filename)`, or `__filename.replace(/\.js$/, ".html")`. */
export function* keepObservedEntryName(module: Module, { graph }: BuildView): Requests {
  const { ast } = module.source;
  if (module !== graph.entry || !ast) return;
  const holders = [...ast.metas, ...ast.free("module")];
  const ownNames = holders.flatMap(
    (holder) => memberOn(holder, "url") ?? memberOn(holder, "filename") ?? [],
  );
  const uses = new Set<Node>([...ast.free("__filename"), ...ownNames]);
  for (const use of uses) {
    if (TAKES_NAME_APART.test(operationOn(use) ?? "")) return yield { kind: "keep-entry-name" };
    for (const next of usesOfSameName(use)) uses.add(next);
  }
}

/** The name of the function that a value is the first argument of, or of its member. */
function operationOn(node: Node): string | undefined {
  const { parent } = node;
  if (parent?.type === "MemberExpression") return memberName(parent);
  return isCall(parent) && parent.arguments[0] === node ? lastName(parent.callee) : undefined;
}

function usesOfSameName(node: Node): Node[] {
  const parent = node.parent!;
  if (parent.type === "VariableDeclarator" && parent.id.type === "Identifier")
    return Ast.of(node).variableOf(parent.id)?.reads ?? [];
  const isAlone = !isCall(parent) || parent.arguments.length === 1;
  return isAlone && KEEPS_NAME.test(operationOn(node) ?? "") ? [parent] : [];
}
