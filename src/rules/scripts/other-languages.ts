// Only JavaScript is analysed. A program in another language may need anything that lies beside it.
import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import { isNodeCommand } from "../../assets/kinds.js";
import type { PathReference } from "../../assets/references.js";
import type { Requests } from "../../assets/requests.js";
import { isScript } from "../../util/file-types.js";
import { contains } from "../../util/paths.js";
import { shipPackage } from "../doubt/packages.js";
import { shipTree } from "../files/walk.js";

const PROGRAM_EXTENSION = /\.(?:pl|py|rb|php|lua|tcl|sh|bash|zsh|ps1|bat|cmd|R)$/;
const LONGEST_SEARCH = 64 * 1024;
/** As in `"$(dirname "$0")/.."`, `"../lib"` and Python's `.parent.parent`. */
const CLIMBS = /[/"'\\]\.\.[/"'\\)\s]|\.parent\.parent|\.parents\[|dirname\(.*dirname\(/;

/** Ships a dependency's program with its package, and one of the project with its folder. */
export function* shipWhatProgramNeeds(
  { access }: PathReference,
  file: string,
  view: BuildView,
): Requests {
  const { context, graph, guards } = view;
  const { real, refusal } = guards.checkFile(file);
  if (refusal || access === "read" || access === "probe" || access === "copy" || isScript(real))
    return;
  const mayBeProgram = PROGRAM_EXTENSION.test(real) || !path.extname(real) || access === "command";
  const start = mayBeProgram ? context.fs.readHead(real, LONGEST_SEARCH).toString("latin1") : "";
  const isProgram = PROGRAM_EXTENSION.test(real) || start.startsWith("#!");
  if (!isProgram || isNodeCommand(context.fs, real)) return;

  const reason = { text: "may be needed by the program", by: real };
  const owner = context.packages.of(real);
  if (owner.installed) return yield* shipPackage(owner, "data", reason, view);
  const folder = path.dirname(real);
  const candidates = CLIMBS.test(start) ? [path.dirname(folder), folder] : [folder];
  // The project's root never ships on a guess, nor do the sources of its JavaScript.
  const isApart = (each: string): boolean =>
    !contains(each, owner.root) && !contains(each, graph.entry.file);
  const top = candidates.find(isApart);
  if (top) return yield* shipTree(top, { reason }, view);
  const ending = path.extname(real);
  const isAlike = (name: string, isFolder: boolean): boolean =>
    !isFolder && ending !== "" && name.endsWith(ending);
  if (folder !== owner.root) yield* shipTree(folder, { reason, pick: isAlike }, view);
}
