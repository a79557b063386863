import path from "node:path";
import type { Node } from "oxc-parser";
import type { BuildView } from "../../assets/build-view.js";
import type { Requests } from "../../assets/requests.js";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { callOf, memberName, memberOn } from "../../parse/nodes.js";
import { ForwardWalk } from "../../trace/forward-walk.js";
import { stepFrom } from "../../trace/steps.js";
import type { Value } from "../../trace/values.js";

const CUTS_STRING = /^(?:replace|replaceAll|slice|substring|substr|split|match)$/;

/**
 * An entry's `__filename` is mostly the script's, so that the script can be renamed. It keeps its
 * own where that would show, as in `path.basename(__filename)` or
 * `__filename.replace(".js", ".html")`.
 */
export function* keepObservedEntryName(module: Module, { graph, tracing }: BuildView): Requests {
  const ast = module === graph.entry && module.source.needsTree && astOf(module);
  if (!ast) return;
  const holders = [...ast.metas, ...ast.free("module")];
  const members = holders.flatMap(
    (holder) => memberOn(holder, "url") ?? memberOn(holder, "filename") ?? [],
  );
  const starts = [...ast.free("__filename"), ...members];
  if (!starts.length) return;

  const { evaluator } = tracing;
  const isOwnName = (value: Value): boolean =>
    value.kind === "text" &&
    value.module === module.file &&
    value.text.includes(path.basename(module.file));
  const takesNameApart = (callee: Value): boolean =>
    callee.kind === "builtin" && (callee.name === "path.basename" || callee.name === "path.parse");
  const isTakenApart = (node: Node): boolean => {
    const step = stepFrom(node);
    if (step.kind === "member")
      return Boolean(callOf(step.member)) && CUTS_STRING.test(memberName(step.member) ?? "");
    return step.kind === "argument" && evaluator.calls.calleesOf(step.call).some(takesNameApart);
  };
  const { nodes } = new ForwardWalk(evaluator, "asText").from(starts);
  if (nodes.some((node) => isTakenApart(node) && evaluator.evaluate(node).some(isOwnName)))
    yield { kind: "keep-entry-name" };
}
