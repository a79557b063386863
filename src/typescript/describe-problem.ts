import { errors } from "../diagnostics/catalogue.js";
import { type Diagnostic, locationAt } from "../diagnostics/diagnostic.js";
import { isBare } from "../util/paths.js";
import type { TypeProblem } from "./protocol.js";

/** The spelling that works of a specifier in the wrong letter case. */
export type RightCaseOf = (from: string, specifier: string) => string | undefined;

/** tsc's errors for an import or a `/// <reference types>` that leads nowhere. */
const MISSING_MODULE = [2307, 2688, 2792, 2882];
/** Its errors for a `/// <reference path>`, which is relative also without "./". */
const MISSING_FILE = [6053, 6231];

/** An import's error starts at its quote, and a reference's after it. */
function specifierAt(number: number, text: string, start: number): string | undefined {
  if (![...MISSING_MODULE, ...MISSING_FILE].includes(number)) return undefined;
  const name = /^["']?([^\n"']+)/.exec(text.slice(start))?.[1];
  return name && MISSING_FILE.includes(number) && isBare(name) ? `./${name}` : name;
}

function compilerOf({ foundBy }: TypeProblem): string {
  if (foundBy) return `the project's TypeScript ${foundBy}`;
  const { version }: { version: string } = require("typescript/package.json");
  return `nodecc's own TypeScript ${version}`;
}

export function describeProblem(
  problem: TypeProblem,
  textOf: (file: string) => string,
  rightCaseOf: RightCaseOf,
): Diagnostic {
  const { number, message, at } = problem;
  if (!at) return errors.type(number, message, compilerOf(problem));
  const text = textOf(at.file);
  const specifier = specifierAt(number, text, at.start);
  const place = locationAt(at.file, text, at.start, at.end);
  const rightCase = specifier && rightCaseOf(at.file, specifier);
  return errors.type(number, message, compilerOf(problem), place, rightCase);
}
