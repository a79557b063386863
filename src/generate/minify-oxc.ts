import type { Script } from "../model/script.js";
import { type Hazards, hazardsIn } from "./minify-hazards.js";
import { withMasks } from "./minify-masks.js";
import { piecesOf } from "./minify-parts.js";

// A syntax tree of the bundle would take longer than all the minifying. These patterns only choose
// the modules that get one.
const GAP = String.raw`(?:\s|//.*\n|/\*(?:[^*]|\*(?!/))*\*/)*`;
const NAME = String.raw`[\w$\x80-\uffff]+`;
const MAY_BE_FUNCTION = String.raw`${GAP}(?:\((?!\d)|(?:function|class|async)\b|${NAME}${GAP}=>)`;
/** A brace after `)`, `=>` or a keyword opens a block, and no pattern. */
const BEFORE_PARAMETER = String.raw`(?:[(,[:]|(?:[(,[:.]|var|let|const)${GAP}\{)${GAP}`;
const MAY_DEFAULT_TO_FUNCTION = new RegExp(
  String.raw`=(?=${MAY_BE_FUNCTION})(?<=${BEFORE_PARAMETER}(${NAME})${GAP}=)`,
  "g",
);
const MAY_DESTRUCTURE_ERROR = new RegExp(String.raw`catch${GAP}\(${GAP}[{[]`);
const MAY_USE_WITH = new RegExp(String.raw`with(?<!\w\s*[ .]with)${GAP}\(|(?:else|do)\s+with\b`);
const STRICT_WRAPPER = new RegExp(
  String.raw`^(?:\w*\()+function \([\w, ]*\) \{${GAP}(["'])use strict\1;`,
);
const FUNCTION_NAME = new RegExp(String.raw`function(?<![=(]\s*function)\s+(${NAME})`, "g");
const VARIABLE_NAME = new RegExp(
  String.raw`\b(?:var|let|const)\s+(${NAME})|,\s*(${NAME})\s*(?:;|=[^=>])`,
  "g",
);
const PRIVATE_FUNCTION = new RegExp(
  String.raw`#(?<!\.#)(${NAME})${GAP}(?:\(|=${MAY_BE_FUNCTION})`,
  "g",
);
const PRIVATE_VALUE = new RegExp(String.raw`\.#(${NAME})\b(?!\()`, "g");

/** Whether two patterns capture the same name. */
function shareName(code: string, first: RegExp, second: RegExp): boolean {
  const names = new Set(Array.from(code.matchAll(first), ([, name]) => name));
  if (!names.size) return false;
  for (const [, name, other] of code.matchAll(second)) if (names.has(name ?? other)) return true;
  return false;
}

function mayHaveHazards(code: string, isModule: boolean): boolean {
  if (MAY_DESTRUCTURE_ERROR.test(code)) return true;
  if (code.includes("#") && /\beval\s*[()/]/.test(code)) return true;
  if (code.includes(".#") && shareName(code, PRIVATE_FUNCTION, PRIVATE_VALUE)) return true;
  if (isModule || STRICT_WRAPPER.test(code)) return false;
  return MAY_USE_WITH.test(code) || shareName(code, FUNCTION_NAME, VARIABLE_NAME);
}

type KeptNames = Pick<Hazards, "names" | "privateNames">;

/** Keeping a name this short costs nothing, and spares parsing code that is minified already. */
const SHORT_NAME = 2;

function keptNamesOfPiece(code: string, isModule: boolean): KeptNames {
  // oxc shortens the parameter of `(done = () => {})`, though the function takes its name from it.
  const defaults = Array.from(code.matchAll(MAY_DEFAULT_TO_FUNCTION), ([, name]) => name);
  const needsTree =
    defaults.some(({ length }) => length > SHORT_NAME) || mayHaveHazards(code, isModule);
  return needsTree ? hazardsIn(code, isModule) : { names: defaults, privateNames: [] };
}

function keptNamesOf(script: string, isModule: boolean): KeptNames {
  const found = piecesOf(script).map(({ code, offset }) => ({
    ...keptNamesOfPiece(code, isModule),
    offset,
  }));
  return {
    names: found.flatMap(({ names }) => names),
    privateNames: found.flatMap(({ privateNames, offset }) =>
      privateNames.map((at) => at + offset),
    ),
  };
}

/** `reserved` names are neither shortened nor given to other variables. */
export function runOxc(
  script: Script,
  isModule: boolean,
  reserved: string[] = [],
): Promise<Script> {
  const oxc = require("oxc-minify") as typeof import("oxc-minify");
  const { names, privateNames } = keptNamesOf(script.code, isModule);
  // oxc would turn `{ __proto__ }` into `{ e }`.
  const kept = [...reserved, ...names, "__proto__"];
  return withMasks(script, privateNames, async ({ code, map }) => {
    const result = await oxc.minify(isModule ? "source.mjs" : "source.cjs", code, {
      module: isModule,
      compress: false,
      mangle: { toplevel: isModule, keepNames: true, reserved: kept },
      codegen: { removeWhitespace: true, legalComments: "inline" },
      sourcemap: Boolean(map),
    });
    if (result.errors.length) throw new Error(result.errors[0].message);
    return { code: result.code, map: result.map && JSON.stringify(result.map) };
  });
}
