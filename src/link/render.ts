import path from "node:path";
import { edit } from "../edit/script.js";
import type { Module } from "../graph/module.js";
import { type Script, WRAPPER_END, WRAPPER_START } from "../model/script.js";
import { assignedCallEdits } from "../transform/assigned-calls.js";
import { literal } from "../util/text.js";
import { editsFor, type Rendering } from "./edits.js";
import type { Prepared } from "./hoist.js";

const COMMONJS_VALUES: Record<string, (runtime: string, id: number) => string> = {
  __filename: (runtime, id) => `${runtime}.fileOf(${id})`,
  __dirname: (runtime, id) => `${runtime}.meta(${id}).dirname`,
  require: (runtime, id) => `${runtime}.createRequire(${id}, ${runtime}.fileOf(${id}))`,
};

const ENGINE_VARIABLES = [
  "__webpack_require__",
  "__webpack_exports__",
  "__webpack_modules__",
  "__webpack_module_cache__",
];

export function renderEsModule(
  module: Module,
  { edits, before, after }: Prepared,
  rendering: Rendering,
): Script {
  const { runtime, withMap } = rendering;
  const { script, borrowedNames } = module.source;
  const borrowed = borrowedNames.flatMap((each) =>
    each in COMMONJS_VALUES ? [`var ${each} = ${COMMONJS_VALUES[each](runtime, module.id)};`] : [],
  );
  if (borrowedNames.includes("module") || borrowedNames.includes("exports")) {
    borrowed.push(
      `var module = ${module.reason.by ? "" : `${runtime}.host.module || `}{ exports: {} }, exports = module.exports;`,
    );
  }
  return edit(script, edits, withMap, before + borrowed.join(" "), after);
}

/**
 * Node's own wrapper, so that the code runs in the mode and with the names that it would have
 * there.
 */
export function renderCommonJs(module: Module, rendering: Rendering): Script {
  const { script, format, problem } = module.source;
  if (problem) {
    const message = literal(
      `${path.basename(module.file)} cannot be loaded: ${problem.code === "syntax" ? problem.message : problem.code}`,
    );
    return { code: `function () { throw new SyntaxError(${message}); }` };
  }
  if (format === "json")
    return {
      code: `function (_, __, module) { module.exports = JSON.parse(${jsonLiteral(script.code)}); }`,
    };
  // The engine's own variables surround every module, and code that looks for them must not find
  // them.
  const hidden = script.code.includes("__webpack_")
    ? ENGINE_VARIABLES.filter((name) => script.code.includes(name))
    : [];
  const [start, end] = rendering.marksWrappers ? [WRAPPER_START, WRAPPER_END] : ["", ""];
  const [hide, show] = hidden.length ? [`((${hidden.join(", ")}) => `, ")()"] : ["", ""];
  const before = `${hide}${start}function (exports, require, module${module.needsOutputPath ? ", __filename, __dirname" : ""}) {`;
  const edits = [
    ...editsFor(module, rendering),
    ...(rendering.isParsedLater ? assignedCallEdits(script.code) : []),
  ];
  return edit(script, edits, rendering.withMap, before, `\n}${end}${show}`);
}

/**
 * Drops line ends and indentation, which no JSON string can hold, and keeps the tokens as written:
 * parsing and printing would change numbers such as -0.
 */
function jsonLiteral(json: string): string {
  const tight = json.replace(/[\t\n\r][\t\n\r ]*/g, "");
  return `'${tight.replace(/['\\]/g, "\\$&")}'`;
}

/**
 * A module as text for the runtime to compile. A template keeps its lines, so the output can still
 * be read and compared.
 */
export function renderAsText(
  code: string,
  runtime: string,
  place: string,
  hidesImport: boolean,
): Script {
  const text = code.replace(/\r\n?/g, "\n").replace(/[\\`]|\$(?=\{)/g, "\\$&");
  return {
    code: `${runtime}.compile(${literal(place)}, "${runtime}", \`${text}\`${hidesImport ? ", true" : ""})`,
  };
}
