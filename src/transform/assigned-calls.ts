import type { Edit } from "../model/script.js";
import { tryParse } from "../parse/parse.js";

/** Only decides whether to parse. */
const MAY_ASSIGN_TO_CALL =
  /\)\s*(?:(?:[-+*/%|&^]|\*\*|<<|>>>?)?=(?![=>])|(?:\+\+|--) *[\n;,)\]}])|(?:\+\+|--)[\w$.]+\([^()]*\)(?![.[(])/;
const THROWS =
  '[(function () { throw new ReferenceError("Invalid left-hand side in assignment"); })()]';

/**
 * V8 compiles `f(x) = 1` and `f(x)++` in CommonJS, and throws only after the call. Minifiers refuse
 * it, so this spells that out.
 */
export function assignedCallEdits(code: string): Edit[] {
  const ends: number[] = [];
  if (MAY_ASSIGN_TO_CALL.test(code)) tryParse(code, { sourceType: "commonjs" }, ends);
  return ends.map((end) => ({ start: end, end, text: THROWS }));
}
