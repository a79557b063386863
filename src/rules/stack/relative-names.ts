// A package that finds its caller in a stack trace loads names from there, as pino does.
import type { BuildView } from "../../assets/build-view.js";
import { type Requests, warn } from "../../assets/requests.js";
import { warnings } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { siteIn, stringsBesideLoads } from "../../graph/sites.js";
import { Ast } from "../../parse/ast.js";
import { expressionOf, type StringNode, stringValue } from "../../parse/nodes.js";
import { type Exit, ForwardWalk } from "../../trace/forward-walk.js";
import { isScript } from "../../util/file-types.js";
import { isRelative } from "../../util/paths.js";
import { canLeaveToNode } from "../scripts/can-run.js";
import { provideToNode } from "../scripts/scripts.js";
import { showInStack } from "./frames.js";
import type { Value } from "../../trace/values.js";

const QUOTED_RELATIVE_NAME = /["'`]\.\.?\//g;

export function* followRelativeNames(caller: Module, view: BuildView): Requests {
  for (const node of stringsBesideLoads(caller, QUOTED_RELATIVE_NAME))
    yield* followRelativeName(caller, node, view);
}

/**
 * A string that is handed on as it is, and names a script from its module: `target: "./shout.js"`.
 */
function* followRelativeName(caller: Module, node: StringNode, view: BuildView): Requests {
  const { context, graph, guards, tracing } = view;
  const specifier = stringValue(node);
  if (!isRelative(specifier) || specifier.endsWith("/")) return;
  const target = graph.targetOf(caller, specifier, "require");
  if (target.kind !== "module" || !isScript(target.module.file)) return;
  const { evaluator } = tracing;
  const isAsWritten = (value: Value): boolean =>
    value.kind === "text" && !value.base && value.text === specifier;
  const isToUnknownCode = ({ call, value }: Exit): boolean =>
    evaluator.evaluate(value).some(isAsWritten) &&
    (!call || evaluator.calls.calleesOf(call).some(({ kind }) => kind !== "builtin"));
  const { exits } = new ForwardWalk(evaluator, "asText").from([expressionOf(node)]);
  const isInOtherModule = ({ value }: Exit): boolean => Ast.of(value) !== Ast.of(node);
  const isHandedOn = exits.some((exit) => isInOtherModule(exit) || isToUnknownCode(exit));
  if (!isHandedOn || guards.isIgnored(target.module.file)) return;
  const reason = { text: "may be loaded for its caller,", by: caller.file };
  yield* provideToNode(caller, specifier, target.module, reason, view);
  const canShow = caller.source.format === "commonjs" || canLeaveToNode(caller, view);
  if (canShow || caller === graph.entry) yield* showInStack(caller, view);
  else yield warn(warnings.dynamicLoad(siteIn(context, caller, node)));
}
