import path from "node:path";
import { edit } from "../edit/script.js";
import type { Module } from "../graph/module.js";
import { type Edit, RUNTIME, type Script, WRAPPER_END, WRAPPER_START } from "../model/script.js";
import { assignedCallEdits } from "../transform/assigned-calls.js";
import { literal } from "../util/text.js";
import { editsFor, type Rendering } from "./edits.js";
import type { LiveModule } from "./linked-module.js";
import { deletionsIn, outside, semicolonsIn } from "./prune.js";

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

export interface EsModuleChanges {
  /** These point its loads at the bundle, and win over other edits at the same place. */
  loads: Edit[];
  renames: Edit[];
  before: string;
}

/** The live code of an ES module, with no `import` or `export` left. */
export function renderEsModule(
  live: LiveModule,
  { loads, renames, before }: EsModuleChanges,
  { runtime, withMap }: Rendering,
): Script {
  const deletions = deletionsIn(live);
  const kept = loads.length ? outside(deletions.code, loads) : loads;
  const others = [...deletions.code, ...deletions.comments, ...renames];
  const edits = [...(kept.length ? outside(kept, others) : others), ...semicolonsIn(live), ...kept];
  const start = before + declareBorrowed(live.module, runtime);
  const { code, map } = edit(live.module.source.script, edits, withMap, start);
  return { code, map };
}

function declareBorrowed({ id, source, reason }: Module, runtime: string): string {
  const { borrowedNames } = source;
  const declarations = borrowedNames.flatMap((each) =>
    each in COMMONJS_VALUES ? [`var ${each} = ${COMMONJS_VALUES[each](runtime, id)};`] : [],
  );
  if (borrowedNames.includes("module") || borrowedNames.includes("exports")) {
    const given = reason.by ? "" : `${runtime}.host.module || `;
    declarations.push(`var module = ${given}{ exports: {} }, exports = module.exports;`);
  }
  return declarations.join(" ");
}

/**
 * Node's own wrapper, so that the code runs in the mode and with the names that it would have
 * there.
 */
export function renderCommonJs(module: Module, rendering: Rendering): Script {
  const { script, format, problem, value } = module.source;
  if (problem) {
    const message = literal(
      `${path.basename(module.file)} cannot be loaded: ${problem.code === "syntax" ? problem.message : problem.code}`,
    );
    return { code: `function () { throw new SyntaxError(${message}); }` };
  }
  if (value !== undefined) {
    const code = value.replace(RUNTIME, rendering.runtime);
    return { code: `function (_, require, module) { module.exports = ${code}; }` };
  }
  if (format === "json")
    return {
      code: `function (_, __, module) { module.exports = JSON.parse(${jsonLiteral(script.code)}); }`,
    };
  // webpack's own variables surround every module, and code that looks for them must not find
  // them.
  const hidden = script.code.includes("__webpack_")
    ? ENGINE_VARIABLES.filter((name) => script.code.includes(name))
    : [];
  const [start, end] = rendering.marksWrappers ? [WRAPPER_START, WRAPPER_END] : ["", ""];
  const [hide, show] = hidden.length ? [`((${hidden.join(", ")}) => `, ")()"] : ["", ""];
  const [open, close] =
    module.isEager || rendering.isText ? [`${rendering.eagerMark}(`, ")"] : ["", ""];
  const before = `${hide}${start}${open}function (exports, require, module${module.needsOutputPath ? ", __filename, __dirname" : ""}) {`;
  const edits = [
    ...editsFor(module, rendering),
    ...(rendering.isParsedLater ? assignedCallEdits(script.code) : []),
  ];
  return edit(script, edits, rendering.withMap, before, `\n}${close}${end}${show}`);
}

/**
 * Drops line ends and indentation, which no JSON string can hold, and the space after a key there. It keeps the tokens as written:
 * parsing and printing would change numbers such as -0.
 */
function jsonLiteral(json: string): string {
  const tight = json.replace(/[\t\n\r][\t\n\r ]*(?:("[^"\\]*":) )?/g, "$1");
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
