import path from "node:path";
import { contains } from "../../util/paths.js";
import { isDevFolder } from "../../assets/kinds.js";
import type { Cause } from "../../assets/references.js";
import { isAdmitted, keepFolder, type Requests, shipFile } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";

/** Picks among a folder's entries, by their paths within it. */
export type Picker = (name: string, isFolder: boolean) => boolean;

export interface Walk extends Cause {
  /** Without it everything ships, empty folders too. */
  pick?: Picker;
  keepsEmpty?: boolean;
  mayRun?: boolean;
  /**
   * A build step may have left addons or wasm in any ignored folder, so a search for those enters
   * it.
   */
  entersIgnored?: boolean;
  entersPackages?: boolean;
}

/**
 * Asks for the files in a folder and below it. Installed packages inside it ship only by
 * `--include`, or with `entersPackages`.
 */
export function* shipTree(
  top: string,
  walk: Walk,
  { context: { fs }, guards }: BuildView,
): Requests {
  const { pick, consent, mayRun, entersIgnored, keepsEmpty = !pick } = walk;
  const { entersPackages = consent === "included" } = walk;

  function* visit(folder: string, prefix: string, above: string[]): Requests {
    const verdict = guards.checkPath(folder, entersIgnored ? (consent ?? "imported") : consent);
    if (verdict.refusal === "ignored") {
      // The names of the folders inside an ignored one, such as `uploads/alice`, are private too.
      const isOutermost = folder === top || guards.privateFiles.localRootOf(folder) === folder;
      if (isOutermost) yield keepFolder(folder, keepsEmpty ? "listed" : "used");
    }
    // Asking for it all the same is what brings the guard's message.
    if (verdict.refusal) return yield shipFile(folder, walk);
    const { real } = verdict;
    if (keepsEmpty) yield keepFolder(folder, "listed");
    // A link to a folder above it is kept as a link, but not entered.
    if (above.some((each) => contains(real, each))) return;
    for (const entry of fs.list(real)) {
      const child = path.join(folder, entry.name);
      const isFolder = entry.isSymbolicLink()
        ? Boolean(fs.follow(child)?.stats.isDirectory())
        : entry.isDirectory();
      if (entry.name === "node_modules" && !entersPackages) continue;
      if (pick?.(prefix + entry.name, isFolder) === false) continue;
      if (isFolder) yield* visit(child, `${prefix}${entry.name}/`, [...above, real]);
      else yield shipFile(child, walk, mayRun);
    }
  }

  yield* visit(top, "", []);
}

/** Picks files by a test, and stays out of folders such as `test` and `docs`. */
export function outsideDevFolders(fits: (name: string) => boolean): Picker {
  return (name, isFolder) => (isFolder ? !isDevFolder(path.posix.basename(name)) : fits(name));
}

/** Passes a step's requests on, and says whether any file will ship by them. */
export function* shipsAny(step: Requests, { guards }: BuildView): Requests<boolean> {
  const requests = [...step];
  yield* requests;
  return requests.some((request) => request.kind === "ship-file" && isAdmitted(request, guards));
}
