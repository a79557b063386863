import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import { isLockFile, isPackageMetadata } from "../../assets/kinds.js";
import { isAdmitted, type Requests, warn } from "../../assets/requests.js";
import { notes, warnings } from "../../diagnostics/catalogue.js";
import { contains } from "../../util/paths.js";
import { type Picker, shipTree } from "../files/walk.js";
import { escapes, type PathReference } from "../../assets/references.js";

/**
 * The last step for a folder in doubt. It comes at the end, since other uses may ship all of it.
 */
export function* warnOfDoubtedFolders(view: BuildView): Requests {
  const { findings, assets } = view;
  for (const [folder, all] of findings.doubtedFolders) {
    const references = all.filter((reference) => !isOnWayUp(reference, folder, view));
    const example = references.length ? firstLeftBehind(folder, references, view) : undefined;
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

/** A dependency that searches upwards from a folder in doubt is one cause, with that folder. */
function isOnWayUp(
  { user, node }: PathReference,
  folder: string,
  { findings }: BuildView,
): boolean {
  const startsBelow = ([lower, references]: [string, PathReference[]]): boolean =>
    lower !== folder && contains(folder, lower) && references.some((each) => each.node === node);
  return user.owner.installed && [...findings.doubtedFolders].some(startsBelow);
}

/**
 * Paperwork makes a poor example. A lock file or a bundled module counts only where the folder is
 * seen to be read, and the entry only where the project itself reads it.
 */
function firstLeftBehind(
  folder: string,
  uses: PathReference[],
  view: BuildView,
): string | undefined {
  const { assets, graph, guards } = view;
  const readers = uses.filter((use) => !escapes(use)).map(({ user }) => user);
  const isRead = (file: string): boolean =>
    readers.some(({ owner }) => !owner.installed || file !== graph.entry.file);
  const pick: Picker = (name) => !path.posix.basename(name).startsWith(".");
  let unlikely: string | undefined;
  let metadata: string | undefined;
  for (const request of shipTree(folder, { reason: { text: "" }, pick }, view)) {
    if (request.kind !== "ship-file" || assets.files.has(request.file)) continue;
    const { file } = request;
    const isBundled = graph.modules.get(file)?.bundled;
    if (!isBundled && !isAdmitted(request, guards)) continue;
    if (isBundled || isLockFile(file)) unlikely ??= isRead(file) ? file : undefined;
    else if (isPackageMetadata(file) || path.basename(file) === "package.json") metadata ??= file;
    else return file;
  }
  return metadata ?? unlikely;
}
