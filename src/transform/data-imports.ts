// Prepares a module's imports of text and bytes for the graph, which knows a load by its specifier.
import type { Node } from "oxc-parser";
import { edit } from "../edit/script.js";
import type { Edit, Script, SourceType } from "../model/script.js";
import { type DataImport, dataImportsIn } from "../parse/data-imports.js";
import { type Language, tryParse } from "../parse/parse.js";
import { type Loaders, withType } from "../util/loaders.js";
import { literal } from "../util/text.js";

const OWN_URL: Record<SourceType, string> = {
  module: "import.meta.url",
  commonjs: 'process.getBuiltinModule("url").pathToFileURL(__filename)',
};

/**
 * An `import()` of a computed name reads its file, which then ships as any other that is read. This
 * stands in the place of the keyword, so a message about the file points there.
 */
const READER = `(async (url, { with: { type } }) => {
  const loaded = (globalThis[Symbol.for("nodecc.data")] ??= {});
  const key = type + url.href;
  if (loaded[key]) return loaded[key];
  const bytes = process.getBuiltinModule("fs").readFileSync(url);
  const value = type === "text" ? new TextDecoder().decode(bytes) : new Uint8Array(bytes);
  return (loaded[key] = Object.freeze({ __proto__: null, default: value }));
})`.replace(/\s+/g, " ");

interface Settings {
  /** What the module is, or will be compiled to. */
  sourceType: SourceType;
  lang: Language;
  loaders: Loaders;
  withMap: boolean;
}

/** Gives the same script if it has no such import. Bad syntax is left for others to report. */
export function withTypedSpecifiers(script: Script, settings: Settings): Script {
  const { sourceType, lang, loaders, withMap } = settings;
  const parsed = tryParse(script.code, {
    sourceType: lang === "js" ? sourceType : "module",
    lang,
    needsTree: true,
  });
  const imports = dataImportsIn(parsed.program, loaders);
  const edits = imports.flatMap((load) => editsFor(load, sourceType));
  return edits.length ? edit(script, edits, withMap) : script;
}

function editsFor(load: DataImport, sourceType: SourceType): Edit[] {
  const { node, source, specifier, type, startsStatement } = load;
  const { start, end } = source;
  // `import a = require()` gives the value itself, as any `require` does.
  if (node.type === "TSExternalModuleReference") return [];
  if (specifier !== undefined) return [{ start, end, text: literal(withType(specifier, type)) }];
  if (!isComputedPath(load)) return [];
  // A parenthesis there would call the line before, if that has no semicolon.
  const reader = startsStatement ? `0, ${READER}` : READER;
  return [
    { start: node.start, end: node.start + "import".length, text: reader },
    { start, end: start, text: "new URL((" },
    { start: end, end, text: `), ${OWN_URL[sourceType]})` },
  ];
}

/** A name that starts like a package's is for Node to find. */
const isComputedPath = ({ specifier, source }: DataImport): boolean =>
  specifier === undefined && !/^(?!file:)[\w@#]/.test(startOf(source));

function startOf(name: Node): string {
  if (name.type === "BinaryExpression") return startOf(name.left);
  if (name.type === "TemplateLiteral") return name.quasis[0].value.raw;
  return name.type === "Literal" ? String(name.value) : "";
}
