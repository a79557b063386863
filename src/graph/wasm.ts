// Imports of WebAssembly become plain JavaScript that reads the file. So the file ships as any
// other that is read.
import { edit } from "../edit/script.js";
import type { Edit, Script, SourceType } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import { wasmInterfaceOf } from "../parse/wasm.js";
import { isWasm } from "../util/file-types.js";
import { literal } from "../util/text.js";
import type { Source } from "./module.js";

/**
 * Gives what is known of the file at a URL: its compiled `module`, which all importers share, and
 * later its `exports`.
 */
const LOADER = `
function __wasmAt(url) {
  const loaded = (globalThis[Symbol.for("nodecc.wasm")] ??= {});
  const options = { builtins: ["js-string"], importedStringConstants: "wasm:js/string-constants" };
  const read = () => process.getBuiltinModule("fs").readFileSync(new URL(url));
  return (loaded[url] ??= { module: new WebAssembly.Module(read(), options) });
}`;

/** JavaScript sees the value of an exported global, and nothing for one of the type v128. */
const VALUE_OF =
  "function valueOf(global) { try { return global.value; } catch { return undefined; } }";

/** An ES module that does what Node does to import a WebAssembly file. */
export function wasmAsEsModule(bytes: Buffer): string {
  const { imports: all, exports } = wasmInterfaceOf(bytes);
  // V8 itself provides the "wasm:" modules.
  const imports = all
    .filter(({ module }) => !module.startsWith("wasm:"))
    .map((each, n) => ({ ...each, local: `i${n}` }));
  const sources = [...new Set(imports.map(({ module }) => module))];
  const from = (source: string): typeof imports =>
    imports.filter(({ module }) => module === source);
  const statements = sources.map((source) => {
    const names = from(source).map(({ name, local }) => `${literal(name)} as ${local}`);
    return `import { ${names.join(", ")} } from ${literal(source)};`;
  });
  const given = sources.map((source) => {
    // Between two WebAssembly modules a global is passed as itself, so that both see it change.
    const values = from(source).map(({ name, local, isGlobal }) => {
      const itself = `__wasmAt(import.meta.resolve(${literal(source)})).exports[${literal(name)}]`;
      return `[${literal(name)}]: ${isGlobal && isWasm(source) ? itself : local}`;
    });
    return `[${literal(source)}]: { ${values.join(", ")} }`;
  });
  const values = exports.map(({ name, isGlobal }, n) => {
    const member = `wasm.exports[${literal(name)}]`;
    return `const e${n} = ${isGlobal ? `valueOf(${member})` : member};`;
  });
  return [
    ...statements,
    "const wasm = __wasmAt(import.meta.url);",
    `wasm.exports = new WebAssembly.Instance(wasm.module, { ${given.join(", ")} }).exports;`,
    ...values,
    `export { ${exports.map(({ name }, n) => `e${n} as ${literal(name)}`).join(", ")} };`,
    ...(exports.some(({ isGlobal }) => isGlobal) ? [VALUE_OF] : []),
    LOADER,
  ].join("\n");
}

const GAP = String.raw`(?:\s|/\*[^*]*\*/)`;
/** This only decides whether to look at the tree. */
const MAY_IMPORT_SOURCE = new RegExp(
  String.raw`\bimport${GAP}*(?:\.${GAP}*source${GAP}*\(|source${GAP}+[^\s/]+${GAP}+from\b)`,
);

/**
 * Rewrites `import source x from "…"` and `import.source(…)`, which the bundle cannot leave to the
 * runtime.
 */
export function withoutSourcePhase(
  { script, beforeParsing }: Source,
  sourceType: SourceType,
): Script {
  if (!MAY_IMPORT_SOURCE.test(script.code)) return script;
  beforeParsing?.();
  const ast = new Ast("", script.code, sourceType);
  const edits: Edit[] = [];
  // Like any import, these are there before the module's first statement.
  let first = "";
  for (const statement of ast.program.body) {
    if (statement.type !== "ImportDeclaration" || statement.phase !== "source") continue;
    const { start, end, specifiers, source } = statement;
    first += `const ${specifiers[0].local.name} = __wasmAt(import.meta.resolve(${literal(source.value)})).module; `;
    edits.push({ start, end, text: `;${script.code.slice(start, end).replace(/.+/g, "")}` });
  }
  for (const { phase, start } of ast.dynamicImports) {
    if (phase !== "source") continue;
    const { open } = ast.syntax.dynamicImports.find(({ keyword }) => keyword === start)!;
    edits.push({ start, end: open + 1, text: "__wasmSource(" });
  }
  if (!edits.length) return script;
  const isDynamic = ast.dynamicImports.some(({ phase }) => phase === "source");
  const later = isDynamic
    ? "\nasync function __wasmSource(name) { return __wasmAt(import.meta.resolve(name)).module; }"
    : "";
  return edit(script, edits, true, first, later + LOADER);
}
