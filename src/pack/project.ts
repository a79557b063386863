import fs from "node:fs";
import path from "node:path";
import { isFile, readPackageJson } from "../fs/read.js";
import type { BuildOptions } from "../model/options.js";
import { isTypeScript } from "../util/file-types.js";
import { isRecord, type Json } from "../util/json.js";
import { relativeName } from "../util/paths.js";

/** What an archive takes from the project's package.json. */
export interface Project {
  root: string;
  packageJson: Json;
  name: string;
  version: string;
  /** From each command's name to its file. */
  commands: Map<string, string>;
}

export const unscoped = (name: string): string => name.replace(/^@.*\//, "");

/** A name as npm spells it in a file's name. */
export const fileNameOf = (name: string): string =>
  name.replace(/^[@.]+/, "").replace(/[^\w.+-]+/g, "-") || "app";

export const textsOf = (value: unknown): [string, string][] =>
  Object.entries(isRecord(value) ? value : {}).filter(
    (pair): pair is [string, string] => typeof pair[1] === "string",
  );

export function readProject({ projectRoot: root }: BuildOptions, setVersion?: string): Project {
  const packageJson = readPackageJson(path.join(root, "package.json")) ?? {};
  const text = (value: unknown): string => (typeof value === "string" ? value : "");
  const name = text(packageJson.name) || fileNameOf(path.basename(root)).toLowerCase();
  const version = setVersion ?? (text(packageJson.version) || "0.0.0");
  const { bin } = packageJson;
  const commands = new Map(textsOf(typeof bin === "string" ? { [unscoped(name)]: bin } : bin));
  return { root, packageJson, name, version, commands };
}

/** A path that package.json gives. `.` stands for its "main". */
function resolveInProject({ root, packageJson: { main } }: Project, written: string): string {
  const given = path.resolve(root, written);
  return given === root && typeof main === "string" ? path.resolve(root, main) : given;
}

/** The file that Node would run for such a path. */
export function fileNamed(project: Project, written: string): string | undefined {
  const stem = resolveInProject(project, written);
  const candidates = [
    stem,
    `${stem}.js`,
    `${stem}.ts`,
    path.join(stem, "index.js"),
    path.join(stem, "index.ts"),
  ];
  const found = candidates.find(isFile);
  return found && fs.realpathSync(found);
}

/**
 * The built script that stands for a path that package.json gives: an entry, or what an entry is
 * compiled to.
 */
export function scriptFor(
  project: Project,
  written: string,
  entries: readonly { file: string }[],
  scripts: string[],
): string | undefined {
  const named = fileNamed(project, written);
  const exact = entries.findIndex(({ file }) => file === named);
  if (exact >= 0) return scripts[exact];
  // A path into a compiler's output, such as dist/server.js, stands for the entry of that name:
  // src/server.ts.
  const name = relativeName(project.root, resolveInProject(project, written));
  const [, folder, stem] =
    /^(dist|build|out|lib)(?:\/(?:.*\/)?(.+?)(?:\.[cm]?js)?)?$/.exec(name) ?? [];
  if (!folder || (stem === undefined && !named)) return undefined;
  const compiled = entries.findIndex(
    ({ file }, n) =>
      (folder !== "lib" || isTypeScript(file)) &&
      [file, scripts[n]].some((each) => path.parse(each).name === (stem ?? "index")),
  );
  return scripts[compiled];
}
