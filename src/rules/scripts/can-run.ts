// Whether a module may be taken out of the bundle.
import { isBuiltin } from "node:module";
import type { Module } from "../../graph/module.js";
import { needsCompiling } from "../../util/file-types.js";
import type { BuildView } from "../../assets/build-view.js";

/** Whether Node can run a module's file, and find what it loads, without the build's help. */
export function runsAsWritten(module: Module, { context: { locator } }: BuildView): boolean {
  const { file, source } = module;
  if (needsCompiling(file) || source.problem || source.borrowedNames.length > 0) return false;
  return module.literalLoads.every(({ specifier, importKind }) =>
    locator.isNodesAnswer(file, specifier, importKind),
  );
}

/** The entry stays in the bundle, and an addon is a file already. */
export function canLeaveToNode(module: Module, view: BuildView): boolean {
  if (module.loader || module.source.importsData) return false;
  if (module === view.graph.entry || module.source.format === "file" || module.edits.length > 0)
    return false;
  return runsAsWritten(module, view) && !view.guards.checkFile(module.file).refusal;
}

/**
 * Whether a module loads a package that may start a script in another thread or process, as a pool
 * does. Only a facade can run there, so one ships for a script that needs the build, and not its
 * source.
 */
export function mayStartScripts({ targets, owner }: Module, { graph }: BuildView): boolean {
  const starts = (module: Module): boolean =>
    module.loadsBuiltin("worker_threads") || module.loadsBuiltin("child_process");
  return [...targets.values()].some((target) => {
    if (target.kind !== "module") return target.kind === "external" && !isBuiltin(target.name);
    const used = target.module.owner;
    return (
      used !== owner &&
      (target.module.leftToNode ||
        graph.bundled.some((each) => each.owner === used && starts(each)))
    );
  });
}
