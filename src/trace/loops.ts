// Variables that are computed from themselves, in a loop or a recursive function.
import path from "node:path";
import type { Node } from "oxc-parser";
import type { Variable } from "../parse/node-index.js";
import { closest, type Identifier, isFunction } from "../parse/nodes.js";
import { contains } from "../util/paths.js";
import { distinct, widened } from "./alternatives.js";
import type { Evaluation } from "./evaluation.js";
import { LIMITS } from "./limits.js";
import { type Frame, hasBaseDir, onlyClimbs, type Text, UNKNOWN, type Value } from "./values.js";

/** A variable whose values are being worked out. */
export interface Unfinished {
  variable: Variable;
  frame: Frame;
  values: Value[];
  /** The assignment that is being looked at. */
  write: Identifier;
  nesting: number;
  /** Its values were asked for before they were all known. */
  wasRead: boolean;
  /** They feed back into it, as in a loop or a recursive function. */
  feedsBack: boolean;
}

const isClimb = (value: Value): value is Text & { base: string } =>
  hasBaseDir(value) && onlyClimbs(value);

/**
 * Takes turns over a variable's assignments until they bring nothing new, or else puts a pattern in
 * place of what is still to come. `takeTurn` returns the values that it has added.
 */
export function settle(work: Unfinished, evaluator: Evaluation, takeTurn: () => Value[]): void {
  // A search upwards, as for a package's root, goes on until nothing further up could ship.
  const mayClimbOn = (value: Value): boolean =>
    isClimb(value) &&
    contains(evaluator.program.rootAbove(value.base), path.join(value.base, value.text, ".."));
  const goesOn = (latest: Value[], turn: number): boolean =>
    turn === 1 || (turn < LIMITS.loopTurns && latest.some(hasBaseDir)) || latest.some(mayClimbOn);
  const widen = (latest: Value[]): void => {
    const growing = latest.filter((value) => !isClimb(value));
    work.values = distinct([...work.values, ...widened(work.values, growing)]);
  };

  let latest = takeTurn();
  if (!work.feedsBack) return;
  for (let turn = 1; latest.length && !evaluator.exhausted && goesOn(latest, turn); turn++)
    latest = takeTurn();
  widen(latest);
  // One more turn shows what becomes of the patterns, as in a loop that also cuts.
  if (!latest.every(isClimb)) widen(takeTurn());
  if (evaluator.exhausted) work.values = distinct([...work.values, UNKNOWN]);
}

const isLoop = (node: Node): boolean =>
  /^(?:While|DoWhile|For|ForIn|ForOf)Statement$/.test(node.type);

/**
 * Whether an assignment may run more than once for the same variable. A parameter is assigned by
 * each call.
 */
export function mayRepeat({ variable: { scope }, write, frame }: Unfinished): boolean {
  if (isFunction(scope) && write.end <= scope.body!.start) return !frame;
  for (let at: Node | null | undefined = write.parent; at && at !== scope; at = at.parent)
    if (isLoop(at) || isFunction(at)) return true;
  return isLoop(scope);
}

/**
 * An inner function may run at any time, so its assignments come straight after the declaration.
 */
export function inOrderOfRunning({ scope, writes }: Variable): Identifier[] {
  if (writes.length < 2) return writes;
  const home = isFunction(scope) ? scope : closest(scope, isFunction);
  const [first, ...rest] = writes.filter((write) => closest(write, isFunction) === home);
  const inner = writes.filter((write) => closest(write, isFunction) !== home);
  return first ? [first, ...inner, ...rest] : inner;
}
