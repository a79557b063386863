import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import { record, type Requests, shipFile } from "../../assets/requests.js";
import type { Module } from "../../graph/module.js";
import { isScript } from "../../util/file-types.js";
import { shipPlatformPackagesOf } from "../addons/addons.js";
import { type Picker, shipTree } from "../files/walk.js";
import { withoutPaperwork } from "./packages.js";
import { isNodeCommand } from "../../assets/kinds.js";

/** A file that was not read ships with its package's data, and with the scripts that it names. */
export function* shipHugeFile(module: Module, view: BuildView): Requests {
  const { file, owner, source } = module;
  const { namedScripts } = source;
  if (!namedScripts) return;
  const reason = { text: "may be needed by the very large file", by: file };
  yield shipFile(file, { reason: module.reason }, true);
  yield { kind: "leave-to-node", module };
  yield record({ type: "open-load", owner });
  yield* shipPlatformPackagesOf(owner, reason, view);
  // TypeScript names `tsc.js`, which only starts a second copy of it.
  const leadsToOtherCopy = (script: Module): boolean =>
    [script, ...view.graph.loadedBy(script)].some(
      (each) => each !== module && each.source.namedScripts,
    );
  const pick: Picker = (name, isFolder) => {
    const found = path.join(owner.root, name);
    if (!withoutPaperwork(name, isFolder)) return false;
    if (isFolder || !(isScript(name) || isNodeCommand(view.context.fs, found))) return true;
    return (
      namedScripts.includes(path.posix.basename(name)) &&
      !leadsToOtherCopy(view.graph.moduleAt(found))
    );
  };
  yield* shipTree(owner.root, { reason, pick, mayRun: true }, view);
}
