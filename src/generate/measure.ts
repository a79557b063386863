// How many bytes of a finished script each module takes. Where a CommonJS wrapper lies in it is
// mostly known. The other modules lose their borders to the linker and the minifier, so the script
// is made a second time, with a mark before and after each. That script is only measured.
import type { Module } from "../graph/module.js";
import { type Script, WRAPPER_END, WRAPPER_START } from "../model/script.js";
import type { Span } from "../model/summaries.js";
import { parse } from "../parse/parse.js";
import { escapeRegExp } from "../util/text.js";

const LONG_TEXT = 64;
const MAY_BE_TEXT = new Set(["Literal", "TemplateLiteral", "BinaryExpression"]);

/** Makes the finished script again, with each module's code passed through `replace`. */
export type Regenerate = (replace: (module: Module, script: Script) => Script) => Promise<string>;

/** Each module's bytes in the script, by its file. */
export async function measureModules(
  modules: readonly Module[],
  { spans, runtime }: { spans: Map<number, Span>; runtime: string },
  isMinified: boolean,
  regenerate: Regenerate,
): Promise<Map<string, number>> {
  const sizes = new Map([...spans].map(([id, { start, end }]) => [id, end - start]));
  const inScript = modules.filter(({ source }) => source.format !== "file");
  if (inScript.some(({ id }) => !spans.has(id))) {
    // No module holds the runtime's name.
    const prefix = `${runtime}_size`;
    const code = await regenerate((module, script) => {
      if (spans.has(module.id)) return { code: "0" };
      const isEsm = module.source.format === "module";
      const marked = (isEsm ? markStatements : markWrapper)(script.code, prefix + module.id);
      const kept = isEsm && isMinified ? longTextsIn(script.code) : [];
      const use = kept.length ? `${runtime}_keep(${kept});` : "";
      // A script with a map takes another way through the tools. Where it leads does not matter.
      return { code: marked + use, map: script.map };
    });
    addSizesBetweenMarks(sizes, code, prefix);
  }
  return new Map(inScript.map(({ id, file }) => [file, sizes.get(id) ?? 0]));
}

/**
 * No tool drops or moves the call of an unknown function. Lowering to ES5 takes the declared
 * functions out of a chunk, so one of those marks each border too.
 */
function markStatements(code: string, name: string): string {
  if (!code.trim()) return code;
  const start = `${name}();function ${name}_(){}`;
  const end = `function ${name}_end_(){}${name}_end();`;
  return `${start}${code}\n${end}`;
}

/**
 * The variables that hold a long string. The minifier moves one with a single use to that use, so
 * `export default "…"` would count for its importer. A second use keeps it in its module.
 */
function longTextsIn(code: string): string[] {
  const { body } = parse(code, { sourceType: "module", needsTree: true }).program;
  return body
    .flatMap((statement) =>
      statement.type === "VariableDeclaration" ? statement.declarations : [],
    )
    .flatMap(({ id, init }) => {
      const isLong = init && MAY_BE_TEXT.has(init.type) && init.end - init.start > LONG_TEXT;
      return isLong && id.type === "Identifier" ? [id.name] : [];
    });
}

/** The marks go inside those of the minifier, which may move a wrapper to another place. */
function markWrapper(code: string, name: string): string {
  const call = (wrapper: string): string => `${name}(${wrapper},${name}_end)`;
  const [start, end] = [code.indexOf(WRAPPER_START), code.lastIndexOf(WRAPPER_END)];
  if (start < 0 || end < start) return call(code);
  const inside = start + WRAPPER_START.length;
  return code.slice(0, inside) + call(code.slice(inside, end)) + code.slice(end);
}

function addSizesBetweenMarks(sizes: Map<number, number>, code: string, prefix: string): void {
  const name = String.raw`${escapeRegExp(prefix)}(\d+)(_end)?_?`;
  const brackets = String.raw`\(\)\s?\{\s?\}|\(\)[;,]?|[()]`;
  const marks = new RegExp(String.raw`[,\n]?(?:function )?${name}(?:${brackets})`, "g");
  let open: { id: number; at: number } | undefined;
  for (const { 0: mark, 1: id, 2: isEnd, index } of code.matchAll(marks)) {
    if (open) {
      const size = Buffer.byteLength(code.slice(open.at, index));
      sizes.set(open.id, (sizes.get(open.id) ?? 0) + size);
    }
    open = isEnd ? undefined : { id: Number(id), at: index + mark.length };
  }
}
