// Node tells an ES module by its syntax where no package.json gives a "type". AWS Lambda turns that
// off, so a zip's packages say their type where they can.
import path from "node:path";
import { decode } from "../fs/decode.js";
import { parsePackageJson } from "../fs/read.js";
import { generated, type OutputFile } from "../model/build.js";
import { compilesAsCommonJs } from "../parse/syntax-worker.js";
import { withField } from "../util/json.js";
import { parentsOf } from "../util/paths.js";
import { bytesOf, isRegular, type RegularFile } from "./entries.js";

/** With that type, Node warns of a "main" that it has to complete, such as "lib" or none at all. */
function withModuleType(manifest: RegularFile, files: Map<string, RegularFile>): OutputFile {
  const { name } = manifest;
  const bytes = bytesOf(manifest);
  const { main, exports } = parsePackageJson(name, bytes);
  const written = typeof main === "string" ? [main, `${main}.js`, `${main}/index.js`] : [];
  const found = [...written, "index.js"].find((each) =>
    files.has(path.posix.join(name, "..", each)),
  );
  const typed = withField(decode(name, bytes, false), "type", "module");
  return generated(name, found && !exports ? withField(typed, "main", found) : typed);
}

/** Whether a "type" of "module" would change what Node makes of a file that it can run today. */
function mayBeCommonJs(file: RegularFile): boolean {
  const extension = path.posix.extname(file.name);
  if (extension && extension !== ".js") return false;
  const text = bytesOf(file).toString();
  const isScript = extension === ".js" || text.startsWith("#!");
  return isScript && compilesAsCommonJs(text.replace(/^\uFEFF?#!.*/, ""));
}

/**
 * Adds the type to the package.json above each of the `untyped` sources, unless CommonJS lies below
 * it too. Gives the files, and the sources that are still untyped.
 */
export function declareModuleTypes(
  files: OutputFile[],
  untyped: string[],
): { files: OutputFile[]; untyped: string[] } {
  if (!untyped.length) return { files, untyped };
  const regular = files.filter(isRegular);
  const byName = new Map(regular.map((file) => [file.name, file]));
  const manifestOf = ({ name }: RegularFile): RegularFile | undefined => {
    const folders = ["", ...parentsOf(name)];
    const outermost = folders.findLastIndex((each) => path.posix.basename(each) === "node_modules");
    return folders
      .slice(outermost + 1)
      .map((folder) => byName.get(path.posix.join(folder, "package.json")))
      .findLast(Boolean);
  };
  const scopes = new Map(regular.map((file) => [file, manifestOf(file)]));
  const manifests = untyped.map((source) => {
    const copy = regular.find((file) => file.kind === "copied" && file.source === source);
    return copy && scopes.get(copy);
  });

  const typed = new Map<OutputFile | undefined, OutputFile>();
  for (const manifest of new Set(manifests)) {
    if (!manifest || parsePackageJson(manifest.name, bytesOf(manifest)).type) continue;
    if (regular.some((file) => scopes.get(file) === manifest && mayBeCommonJs(file))) continue;
    typed.set(manifest, withModuleType(manifest, byName));
  }
  return {
    files: files.map((file) => typed.get(file) ?? file),
    untyped: untyped.filter((_, n) => !typed.has(manifests[n])),
  };
}
