import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import { isPackageMetadata } from "../../assets/kinds.js";
import { isAdmitted, type Requests, warn } from "../../assets/requests.js";
import { notes, warnings } from "../../diagnostics/catalogue.js";
import { contains } from "../../util/paths.js";
import { type Picker, shipTree } from "../files/walk.js";
import { escapes } from "../../assets/references.js";

/**
 * The last step for a folder in doubt. It comes at the end, since other uses may ship all of it.
 */
export function* warnOfDoubtedFolders(view: BuildView): Requests {
  const { findings, assets } = view;
  for (const [folder, references] of findings.doubtedFolders) {
    const example = firstLeftBehind(folder, !references.every(escapes), view);
    if (example === undefined) continue;
    const isAnswered = [...assets.included].some((file) => contains(folder, file));
    for (const site of references.flatMap((each) => each.site ?? []))
      yield warn(
        isAnswered
          ? notes.dynamicPath(folder, site())
          : warnings.dynamicPath(folder, site(), example),
      );
  }
}

/** Paperwork makes a poor example. So does a bundled module, which counts only where `isRead`. */
function firstLeftBehind(folder: string, isRead: boolean, view: BuildView): string | undefined {
  const { assets, graph, guards } = view;
  const pick: Picker = (name) => !path.posix.basename(name).startsWith(".");
  let module: string | undefined;
  let metadata: string | undefined;
  for (const request of shipTree(folder, { reason: { text: "" }, pick }, view)) {
    if (request.kind !== "ship-file" || assets.files.has(request.file)) continue;
    if (graph.modules.get(request.file)?.bundled) module ??= request.file;
    else if (!isAdmitted(request, guards)) continue;
    else if (isPackageMetadata(request.file) || path.basename(request.file) === "package.json")
      metadata ??= request.file;
    else return request.file;
  }
  return metadata ?? (isRead ? module : undefined);
}
