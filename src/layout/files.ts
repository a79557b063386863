import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { readHead } from "../fs/read.js";
import type { BuildContext } from "../graph/context.js";
import { getsVersion, withVersion } from "../graph/version.js";
import { generated, type OutputFile, typeMarker } from "../model/build.js";
import { isAddon, isSharedLibrary } from "../util/file-types.js";
import { byText } from "../util/paths.js";
import { platformsOf } from "../guards/binaries.js";
import type { Layout } from "./layout.js";
import type { Program } from "../assets/program.js";

export const GITIGNORE =
  "# Written by nodecc: the program needs these files, whatever a .gitignore above says.\n!node_modules/\n!**/node_modules/**\n";

/**
 * Windows keeps no run bit. A file gets one where another system would start it: a script with
 * `#!`, or a program.
 */
export function modeByContent(file: string): number {
  const head = readHead(file, 64);
  const isProgram =
    !isAddon(file) && !isSharedLibrary(file) && platformsOf(head).some(({ os }) => os !== "win32");
  return isProgram || head.toString("latin1", 0, 2) === "#!" ? 0o755 : 0o644;
}

/**
 * Lists the whole output: what the build made, then the sources' files, links and folders at their
 * places.
 */
export function collectFiles(
  context: BuildContext,
  programs: Program[],
  layout: Layout,
  made: OutputFile[],
  facades: OutputFile[],
): OutputFile[] {
  const { options, fs } = context;
  const byName = new Map<string, OutputFile>();
  const offer = (file: OutputFile): void =>
    void (byName.has(file.name) || byName.set(file.name, file));
  for (const file of made) {
    const earlier = byName.get(file.name);
    if (earlier && JSON.stringify(earlier) !== JSON.stringify(file))
      throw new BuildError(errors.nameClash(file.name));
    offer(file);
  }
  for (const { assets } of programs) {
    for (const [source, { stats }] of assets.files) {
      const name = layout.nameOf(source);
      // Only Yarn's patched `fs` can read inside its zip files, and a later process may not have
      // it.
      const isZipped = context.resolver.pnp && source.includes(`.zip${path.sep}`);
      const mode =
        process.platform === "win32" && !isZipped ? modeByContent(source) : stats.mode & 0o777;
      if (getsVersion(options, source))
        offer(generated(name, withVersion(options, source, fs.readText(source, false)), mode));
      else if (isZipped) offer(generated(name, fs.read(source), mode));
      else offer({ kind: "copied", name, source, mode, size: stats.size });
    }
  }
  facades.forEach(offer);
  for (const [folder, type] of layout.types) {
    if (folder !== "" || type === "module")
      offer(generated(path.posix.join(folder, "package.json"), typeMarker(type)));
  }

  const parents = new Set<string>([""]);
  const noteParents = (name: string): void => {
    for (let at = name.lastIndexOf("/"); at > 0; at = name.lastIndexOf("/", at - 1))
      parents.add(name.slice(0, at));
  };
  const links = programs
    .flatMap(({ assets }) => [...assets.links])
    .map(([link, target]) => [layout.nameOf(link), layout.nameOf(target)]);
  const folders = programs
    .flatMap(({ assets }) => [...assets.folders])
    .map(([folder, purpose]) => [layout.nameOf(folder), purpose]);
  for (const name of [
    ...byName.keys(),
    ...links.map(([link]) => link),
    ...folders.map(([folder]) => folder),
  ])
    noteParents(name);
  for (const [name, purpose] of folders) {
    // Git and npm drop empty folders, so one that is written into gets a file.
    if (!parents.has(name))
      offer(purpose === "listed" ? { kind: "folder", name } : generated(`${name}/.gitkeep`, ""));
  }
  for (const [name, target] of links) {
    const exists = byName.has(target) || parents.has(target) || byName.has(`${target}/.gitkeep`);
    if (exists && !parents.has(name))
      offer({
        kind: "link",
        name,
        target: path.posix.relative(path.posix.dirname(`/${name}`), `/${target}`) || ".",
      });
  }
  if ([...parents].some((name) => path.posix.basename(name) === "node_modules"))
    offer(generated(".gitignore", GITIGNORE));
  return [...byName.values()].sort((a, b) => byText(a.name, b.name));
}
