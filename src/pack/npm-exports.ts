// The "exports", "types" and "man" of an npm package, pointed at what was built.
import path from "node:path";
import { archiveWarnings } from "../diagnostics/archive-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { OutputFile } from "../model/build.js";
import { isDeclaration, isScript } from "../util/file-types.js";
import type { Json } from "../util/json.js";
import { relativeName } from "../util/paths.js";
import { copyOf } from "./entries.js";
import type { Project } from "./project.js";
import { mapPaths, pathsOf, type Subpaths } from "./subpaths.js";

/** Where the project's own files lie that `exports` names and the build does not make. */
const COPIES_FOLDER = "files";

const declarationOf = (script: string): string => script.replace(/\.([cm]?)js$/, ".d.$1ts");

export interface ExportParts {
  project: Project;
  subpaths: Subpaths;
  conditions: readonly string[];
  /** By source file, its script in the package. */
  scripts: Map<string, string>;
  main: string;
  /** The package's files by name. Copies are added. */
  files: Map<string, OutputFile>;
}

export function pathFieldsFor(parts: ExportParts, warn: (warning: Diagnostic) => void): Json {
  const { project, subpaths, conditions, scripts, main, files } = parts;
  const { root, packageJson } = project;
  const hasOwnTypes = declarationOf(main) !== main && files.has(declarationOf(main));
  const copy = (file: string): string => {
    const name = `${COPIES_FOLDER}/${relativeName(root, file)}`;
    files.set(name, copyOf(file, name, 0o644));
    return `./${name}`;
  };
  const typedFolders = new Set<string>();
  /**
   * Declarations import each other, so all of a top folder's come along. Those that the build made
   * lie beside its scripts.
   */
  const typesAt = (written: string): string | undefined => {
    const file = hasOwnTypes ? undefined : subpaths.fileFor(written);
    if (!file) return undefined;
    const [top, ...rest] = relativeName(root, file).split("/");
    typedFolders.add(rest.length ? path.join(root, top) : root);
    return copy(file);
  };
  const replace = (written: string): unknown => {
    if (written === "./package.json") return written;
    if (isDeclaration(written)) return typesAt(written);
    const file = subpaths.fileFor(written);
    if (!isScript(written)) return file && copy(file);
    const script = file && scripts.get(file);
    const types = script && declarationOf(written) !== written && typesAt(declarationOf(written));
    return script && (types ? { types, default: `./${script}` } : `./${script}`);
  };

  const exported: Json = {};
  for (const [subpath, target] of subpaths.targets) {
    const pointed = mapPaths(target, conditions, replace);
    const loads = (each: unknown): boolean =>
      pathsOf(each, conditions).some((written) => !isDeclaration(written));
    if (loads(pointed) || (pointed && !loads(target))) exported[subpath] = pointed;
    else if (subpath === ".") exported[subpath] = `./${main}`;
    else warn(archiveWarnings.droppedExport(subpath));
  }
  for (const pattern of subpaths.unmatched) warn(archiveWarnings.droppedExport(pattern));
  const written = packageJson.types ?? packageJson.typings;
  const types = hasOwnTypes ? declarationOf(main) : typeof written === "string" && typesAt(written);
  const man = [packageJson.man]
    .flat()
    .flatMap((page) => (typeof page === "string" && subpaths.fileFor(page)) || [])
    .map(copy);
  for (const folder of typedFolders)
    for (const name of subpaths.filesBelow(folder).filter(isDeclaration))
      copy(path.join(folder, name));
  return {
    ...(types && { types }),
    ...(Boolean(packageJson.exports) && { exports: exported }),
    ...(man.length > 0 && { man }),
  };
}
