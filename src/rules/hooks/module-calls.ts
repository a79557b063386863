import type { Module } from "../../graph/module.js";
import type { Ast } from "../../parse/ast.js";
import { type Call, callOf } from "../../parse/nodes.js";
import type { BuildView } from "../../assets/build-view.js";

/** The calls of a function of `node:module`, under whichever name a module has taken it. */
export function callsOfBuiltin(
  ast: Ast,
  name: string,
  module: Module,
  { tracing }: BuildView,
): Call[] {
  if (!module.loadsBuiltin("module") && !ast.members("getBuiltinModule").length) return [];
  const renamed = ast.importDeclarations.flatMap((statement) =>
    /^(?:node:)?module$/.test(statement.source.value)
      ? statement.specifiers.map(({ local }) => local.name)
      : [],
  );
  const callees = [
    ...ast.members(name),
    ...[...new Set([name, ...renamed])].flatMap((each) => ast.identifiers(each)),
  ];
  return callees
    .flatMap((callee) => callOf(callee) ?? [])
    .filter((call) =>
      tracing.evaluator.calls
        .calleesOf(call)
        .some((value) => value.kind === "builtin" && value.name === `module.${name}`),
    );
}
