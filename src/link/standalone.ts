// A program of plain ES modules needs no runtime: its one chunk becomes the top level of the
// output, where `import`, `export` and `await` mean what they did.
import { isBuiltin } from "node:module";
import type { Module } from "../graph/module.js";
import { ENGINE_NAME } from "../parse/survey.js";
import { type LinkedModule, LiveModule } from "./linked-module.js";

/** Whether it is an ES module that asks nothing of the runtime, such as its own place. */
export function isPlainEsModule(linked: LinkedModule): boolean {
  if (!(linked instanceof LiveModule)) return false;
  const { module, top } = linked;
  const { source } = module;
  return (
    !module.needsOutputPath &&
    !top.hasEval &&
    !source.edits.length &&
    !module.edits.length &&
    !(source.needsTree && module.mentions(ENGINE_NAME)) &&
    loadsOnlyBuiltinsOnDemand(module)
  );
}

function loadsOnlyBuiltinsOnDemand({ source, targets }: Module): boolean {
  return source.syntax!.dynamicImports.every((load) => {
    const target = targets.get(load);
    const isAsWritten = target?.kind === "external" && target.name === load.literal?.specifier;
    return isAsWritten && isBuiltin(target.name);
  });
}
