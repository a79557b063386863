import type { Script } from "../model/script.js";
import { minifyWithOxc, type OxcSettings } from "./compress.js";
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
const MAY_DECLARE_IN_IF =
  /function(?<=(?:\)[ \t]*|\bif ?\(.{0,200}\)\s+|\belse\s+)function)\s+[\w$]/;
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

/** The names that both patterns capture. */
function sharedNames(code: string, first: RegExp, second: RegExp): string[] {
  const names = new Set(Array.from(code.matchAll(first), ([, name]) => name));
  if (!names.size) return [];
  const others = Array.from(code.matchAll(second), ([, name, other]) => name ?? other);
  return others.filter((name) => names.has(name));
}

function mayHaveHazards(code: string, isSloppy: boolean): boolean {
  if (MAY_DESTRUCTURE_ERROR.test(code)) return true;
  if (code.includes("#") && /\beval\s*[()/]/.test(code)) return true;
  if (code.includes(".#") && sharedNames(code, PRIVATE_FUNCTION, PRIVATE_VALUE).length) return true;
  return isSloppy && (MAY_USE_WITH.test(code) || MAY_DECLARE_IN_IF.test(code));
}

type KeptNames = Pick<Hazards, "names" | "privateNames" | "hasSloppyScopes">;

/** In less code than this, keeping a name without need costs too little to pay for a tree. */
const WORTH_A_TREE = 100_000;
/** Keeping a name this short costs nothing, and spares parsing code that is minified already. */
const SHORT_NAME = 2;

function keptNamesOfPiece(code: string, isModule: boolean): KeptNames {
  const isSloppy = !isModule && !STRICT_WRAPPER.test(code);
  // oxc shortens the parameter of `(done = () => {})`, though the function takes its name from it.
  const defaults = Array.from(code.matchAll(MAY_DEFAULT_TO_FUNCTION), ([, name]) => name);
  const hoisted = isSloppy ? sharedNames(code, FUNCTION_NAME, VARIABLE_NAME) : [];
  const mayCost = hoisted.length > 0 || defaults.some(({ length }) => length > SHORT_NAME);
  if ((mayCost && code.length > WORTH_A_TREE) || mayHaveHazards(code, isSloppy))
    return hazardsIn(code, isModule);
  return {
    names: [...defaults, ...hoisted],
    privateNames: [],
    hasSloppyScopes: hoisted.length > 0,
  };
}

function keptNamesOf(script: string, isModule: boolean): KeptNames {
  const found = piecesOf(script).map(({ code, offset }) => ({
    ...keptNamesOfPiece(code, isModule),
    offset,
  }));
  return {
    names: found.flatMap(({ names }) => names),
    hasSloppyScopes: found.some(({ hasSloppyScopes }) => hasSloppyScopes),
    privateNames: found.flatMap(({ privateNames, offset }) =>
      privateNames.map((at) => at + offset),
    ),
  };
}

export function runOxc(
  script: Script,
  { isModule, syntax, reserved = [] }: OxcSettings,
): Promise<Script> {
  const { names, privateNames, hasSloppyScopes } = keptNamesOf(script.code, isModule);
  // oxc would turn `{ __proto__ }` into `{ e }`.
  const kept = [...reserved, ...names, "__proto__"];
  const settings = { isModule, syntax: hasSloppyScopes ? undefined : syntax, reserved: kept };
  return withMasks(script, privateNames, (masked) => minifyWithOxc(masked, settings));
}
