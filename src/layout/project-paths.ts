import path from "node:path";
import { warnings } from "../diagnostics/catalogue.js";
import type { DiagnosticLog } from "../diagnostics/log.js";
import type { OutputFile } from "../model/build.js";
import { byText, parentsOf, relativeName } from "../util/paths.js";
import type { Layout } from "./layout.js";
import type { Program } from "../assets/program.js";

/**
 * In a workspace the output's top may stand for a folder above the project, so that `views` ships
 * as `api/views`. A link then leads there from the path that it has in the project, where a path
 * from the working folder looks for it.
 */
export function withProjectPaths(
  files: OutputFile[],
  programs: Program[],
  layout: Layout,
  log: DiagnosticLog,
): OutputFile[] {
  const { projectRoot } = programs[0].context.options;
  const wanted = programs.flatMap(({ assets }) => [...assets.atProjectPath]);
  const home = wanted.length ? layout.nameOf(projectRoot) : "";
  if (!home) return files;

  const taken = new Set(files.map(({ name }) => name));
  const folders = new Set(
    files.flatMap(({ name, kind }) => [...parentsOf(name), ...(kind === "folder" ? [name] : [])]),
  );
  const links = new Map<string, OutputFile>();
  for (const file of wanted) {
    const name = relativeName(projectRoot, file);
    const steps = [...parentsOf(name), name];
    const link = steps.find((step) => !folders.has(step));
    if (link === undefined || !(taken.has(`${home}/${link}`) || folders.has(`${home}/${link}`)))
      continue;
    const target = path.posix.relative(path.posix.dirname(`/${link}`), `/${home}/${link}`);
    if (!taken.has(link)) links.set(link, { kind: "link", name: link, target });
    // The output has a package.json of its own, for the script's type.
    else if (link !== "package.json") log.add(warnings.displacedInclude(file, `${home}/${name}`));
  }
  return [...files, ...links.values()].sort((a, b) => byText(a.name, b.name));
}
