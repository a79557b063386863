import path from "node:path";
import { generated, type OutputFile } from "../model/build.js";
import { parse } from "../parse/parse.js";
import { commonFolder, relativeName, requestBetween } from "../util/paths.js";

const declarationName = (name: string): string => name.replace(/\.([cm]?)[jt]sx?$/, ".d.$1ts");

/** The statements that pass on all that a declaration file exports. */
function forwardingLines(declaration: string, from: string): string[] {
  const { program, module } = parse(declaration, { sourceType: "module", lang: "dts" });
  if (program.body.some(({ type }) => type === "TSExportAssignment"))
    return [`import entry = require(${from});`, "export = entry;"];
  const names = module.staticExports.flatMap(({ entries }) =>
    entries.map(({ exportName }) => exportName),
  );
  const hasDefault = names.some(({ kind, name }) => kind === "Default" || name === "default");
  return [`export * from ${from};`, ...(hasDefault ? [`export { default } from ${from};`] : [])];
}

/**
 * Lays declarations out as their sources lie, with one beside each script that stands for its
 * entry.
 */
export function declarationFiles(
  declarations: Record<string, string>,
  scripts: Map<string, string>,
): OutputFile[] {
  const sources = Object.keys(declarations);
  if (!sources.length) return [];
  const root = sources.map((file) => path.dirname(file)).reduce((a, b) => commonFolder(a, b) ?? a);
  const nameIn = (folder: string, file: string): string =>
    folder + declarationName(relativeName(root, file));
  const clashes = [...scripts].some(([entry, script]) =>
    sources.some((file) => file !== entry && nameIn("", file) === declarationName(script)),
  );
  const folder = clashes ? "types/" : "";
  const files = sources.map((file) => generated(nameIn(folder, file), declarations[file]));
  for (const [entry, script] of scripts) {
    if (!(entry in declarations) || nameIn(folder, entry) === declarationName(script)) continue;
    const from = JSON.stringify(
      requestBetween(script, nameIn(folder, entry).replace(/\.d\.([cm]?)ts$/, ".$1js")),
    );
    const lines = forwardingLines(declarations[entry], from);
    files.push(generated(declarationName(script), `${lines.join("\n")}\n`));
  }
  return files;
}
