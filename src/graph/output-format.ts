import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { Module } from "./module.js";
import type { BuildOptions } from "../model/options.js";
import { groupBy } from "../util/lists.js";
import { commonFolder, relativeName } from "../util/paths.js";

/** The name and format of an entry's script. */
export interface OutputFormat {
  script: string;
  isEsm: boolean;
}

export function outputFormatOf(options: BuildOptions, { file, source }: Module): OutputFormat {
  const { format, filename, entries, each } = options;
  const namedFormat = /\.([cm])js$/.exec(filename ?? "")?.[1];
  // A file that mixes `import` with `require` has only ever run bundled, as CommonJS.
  const isMixed = source.borrowedNames.length > 0 && !/\.[cm]?ts$/.test(file);
  const isEsm = namedFormat
    ? namedFormat === "m"
    : format
      ? format === "esm"
      : source.format === "module" && !isMixed;
  const extension = /\.[cm][jt]s$/.test(file) ? (isEsm ? ".mjs" : ".cjs") : ".js";
  const given = entries.find((entry) => entry.file === file)?.name;
  const stem = each ? "index" : (given ?? (entries.length > 1 ? path.parse(file).name : "index"));
  return { isEsm, script: filename ?? stem + extension };
}

export const bundleNameFor = (script: string): string =>
  `${script.replace(/\.[cm]?js$/, "")}.bundle.cjs`;

/** Every name that a script's companions may take. */
export function namesAround(script: string): string[] {
  return [script, bundleNameFor(script)].flatMap((name) => [
    name,
    `${name}.map`,
    `${name}.cache`,
    `${name}.cache.js`,
    `${name}.cache.js.map`,
  ]);
}

/**
 * The names that AWS Lambda tries ahead of a script as it looks for the handler. Its loader takes
 * `index` for `index.js` only through `require`, so a folder of that name hides any other script.
 */
export function namesHiding({ script, isEsm }: OutputFormat): string[] {
  const stem = script.replace(/\.[cm]?js$/, "");
  const tried = ["", ".js", ".mjs", ".cjs"].map((extension) => stem + extension);
  return script.endsWith(".js") && !isEsm ? [] : tried.slice(0, tried.indexOf(script));
}

/**
 * Unnamed entries that would get one script keep their folders: `users/index.js` and
 * `orders/index.js`.
 */
function keepFoldersOfNamesakes({ entries }: BuildOptions, formats: OutputFormat[]): void {
  const unnamed = entries.flatMap(({ file, name }, n) =>
    name ? [] : { folder: path.dirname(file), format: formats[n] },
  );
  for (const namesakes of groupBy(unnamed, ({ format }) => format.script).values()) {
    const top = namesakes.map(({ folder }) => folder).reduce((a, b) => commonFolder(a, b) ?? a);
    for (const { folder, format } of namesakes)
      format.script = path.posix.join(relativeName(top, folder), format.script);
  }
}

/** The format of each entry's script. */
export function outputFormatsOf(options: BuildOptions, entries: Module[]): OutputFormat[] {
  const repeated = entries.find(
    ({ file }, n) => entries.findIndex((other) => other.file === file) !== n,
  );
  if (repeated) throw new BuildError(errors.repeatedEntry(repeated.file));
  const formats = entries.map((entry) => outputFormatOf(options, entry));
  // One package.json cannot give `.js` two meanings.
  const isMixed =
    new Set(formats.filter(({ script }) => script.endsWith(".js")).map(({ isEsm }) => isEsm)).size >
    1;
  for (const format of formats)
    if (isMixed && format.isEsm) format.script = format.script.replace(/\.js$/, ".mjs");
  keepFoldersOfNamesakes(options, formats);
  const clash = formats.find(
    ({ script }, n) => formats.findIndex((other) => other.script === script) !== n,
  );
  if (clash) throw new BuildError(errors.nameClash(clash.script));
  return formats;
}
