// Prepares a module's imports of text and bytes for the graph, which knows a load by its specifier.
import type { Node } from "oxc-parser";
import { edit } from "../edit/script.js";
import type { Edit, Script, SourceType } from "../model/script.js";
import { type DataImport, dataImportsIn } from "../parse/data-imports.js";
import { parse } from "../parse/parse.js";
import { type Loaders, withType } from "../util/loaders.js";
import { literal } from "../util/text.js";

const OWN_URL: Record<SourceType, string> = {
  module: "import.meta.url",
  commonjs: 'process.getBuiltinModule("url").pathToFileURL(__filename)',
};

/** An `import()` of a computed name reads its file, which then ships as any other that is read. */
const reader = (sourceType: SourceType): string => `
async function __importData(name, { with: { type } }) {
  const url = new URL(name, ${OWN_URL[sourceType]});
  const loaded = (globalThis[Symbol.for("nodecc.data")] ??= {});
  const key = type + url.href;
  if (loaded[key]) return loaded[key];
  const bytes = process.getBuiltinModule("fs").readFileSync(url);
  const value = type === "text" ? new TextDecoder().decode(bytes) : new Uint8Array(bytes);
  return (loaded[key] = Object.freeze({ __proto__: null, default: value }));
}`;

/** Gives the same script if it has no such import. */
export function withTypedSpecifiers(
  script: Script,
  sourceType: SourceType,
  loaders: Loaders,
  withMap: boolean,
): Script {
  const { program } = parse(script.code, { sourceType, needsTree: true });
  const imports = dataImportsIn(program, loaders);
  const edits = imports.flatMap(editsFor);
  if (!edits.length) return script;
  const after = imports.some(isComputedPath) ? reader(sourceType) : "";
  return edit(script, edits, withMap, "", after);
}

function editsFor(load: DataImport): Edit[] {
  const { node, source, specifier, type } = load;
  if (specifier !== undefined)
    return [{ start: source.start, end: source.end, text: literal(withType(specifier, type)) }];
  if (!isComputedPath(load)) return [];
  return [{ start: node.start, end: node.start + "import".length, text: "__importData" }];
}

/** A name that starts like a package's is for Node to find. */
const isComputedPath = ({ specifier, source }: DataImport): boolean =>
  specifier === undefined && !/^(?!file:)[\w@#]/.test(startOf(source));

function startOf(name: Node): string {
  if (name.type === "BinaryExpression") return startOf(name.left);
  if (name.type === "TemplateLiteral") return name.quasis[0].value.raw;
  return name.type === "Literal" ? String(name.value) : "";
}
