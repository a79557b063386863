import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import { record, type Requests, shipFile } from "../../assets/requests.js";
import type { Module } from "../../graph/module.js";
import { isScript } from "../../util/file-types.js";
import { shipPlatformPackagesOf } from "../addons/addons.js";
import { type Picker, shipTree } from "../files/walk.js";
import { withoutPaperwork } from "./packages.js";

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
  const pick: Picker = (name, isFolder) =>
    withoutPaperwork(name, isFolder) &&
    (isFolder || !isScript(name) || namedScripts.includes(path.posix.basename(name)));
  yield* shipTree(owner.root, { reason, pick, mayRun: true }, view);
}
