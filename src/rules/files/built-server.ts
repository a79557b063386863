import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import type { Requests } from "../../assets/requests.js";
import type { Module } from "../../graph/module.js";
import { siteIn } from "../../graph/sites.js";
import { KNOWN_PACKAGES } from "../../model/known-packages.js";
import { isScript } from "../../util/file-types.js";
import { contains } from "../../util/paths.js";
import { type Picker, shipTree } from "./walk.js";

const ROWS = Object.values(KNOWN_PACKAGES).flatMap(({ builtServer }) => builtServer ?? []);

const isData: Picker = (name, isFolder) => isFolder || !(isScript(name) || name.endsWith(".map"));

/** Finds the scripts that a framework's build has written, and ships the files beside them. */
export function* findBuiltServer(module: Module, view: BuildView): Requests {
  const { context } = view;
  const { projectRoot } = context.options;
  for (const row of module.owner.installed ? [] : ROWS) {
    const end = module.file.lastIndexOf(path.sep + row.scripts + path.sep);
    if (end < 0) continue;
    const folder = path.join(module.file.slice(0, end), row.scripts);
    if (!contains(projectRoot, folder) || !module.mentions(row.mark)) continue;
    yield { kind: "keep-ancestor", folder: path.dirname(folder) };
    const reason = { text: "is in the build that has", by: module.file };
    const site = () => siteIn(context, module, { start: 0, end: 0 });
    yield* shipTree(path.join(folder, row.serves), { reason, site }, view);
    yield* shipTree(folder, { reason, pick: isData }, view);
  }
}
