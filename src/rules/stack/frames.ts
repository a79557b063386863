import type { BuildView } from "../../assets/build-view.js";
import { type Requests, shipFile, warn } from "../../assets/requests.js";
import { notes } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { siteIn } from "../../graph/sites.js";
import { rowOf } from "../../model/known-packages.js";
import { canLeaveToNode } from "../scripts/can-run.js";

/** Makes a module run under its own file name, or says that it cannot. */
export function* showInStack(module: Module, view: BuildView): Requests {
  if (module === view.graph.entry) return yield { kind: "output-path", module };
  if (module.source.format === "commonjs") {
    yield { kind: "output-path", module };
    return yield { kind: "name-in-stack", module };
  }
  // Only Node itself can give an ES module a name, so it runs from its own file.
  const reason = { text: "must be found by its name in a stack trace" };
  if (canLeaveToNode(module, view))
    return yield shipFile(module.file, { reason, consent: "imported" }, true);
  yield warn(notes.stackName(siteIn(view.context, module, { start: 0, end: 0 })));
}

/** Such a package only prints names, which is not worth leaving an ES module to Node. */
export function* showKnownCallers(module: Module, view: BuildView): Requests {
  if (module === view.graph.entry || module.source.format !== "commonjs") return;
  const readsNames = ({ owner }: Module): boolean =>
    owner !== module.owner && rowOf(owner).readsCallerNames === true;
  if (module.dependencies.some(readsNames)) yield* showInStack(module, view);
}
