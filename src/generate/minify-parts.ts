// Each CommonJS wrapper is a function that needs nothing from the code around it. So the wrappers
// are minified apart, on several threads, and the result of each is kept for the next build. The
// rest, the frame, has a slot for each.
import { codeOf, fromParts } from "../edit/script.js";
import {
  type Part,
  type Script,
  type Wrapped,
  WRAPPER_END,
  WRAPPER_START,
} from "../model/script.js";

const SLOT = "__nodecc_slot_";
const LIST = "__nodecc_wrappers";

export interface Parts {
  /** Each wrapper as a whole script, which a minifier can take. */
  wrappers: string[];
  /** For each, what it wraps, if a later build can replace it. */
  wraps: (Wrapped | undefined)[];
  frame: string;
}

/**
 * The text before the first wrapper, and each wrapper with the text after it. Nothing if the marks
 * or the slots' name are part of the program's text, as they are of nodecc's.
 */
function splitAtMarks(code: string): { head: string; pieces: string[][] } | undefined {
  if (code.includes(SLOT) || code.includes(LIST)) return undefined;
  const [head, ...pieces] = code.split(WRAPPER_START).map((piece) => piece.split(WRAPPER_END));
  const isPaired = head.length === 1 && pieces.every(({ length }) => length === 2);
  return isPaired ? { head: head[0], pieces } : undefined;
}

/**
 * Nothing if there is no wrapper. It goes part by part: joined, all would take two bytes a character
 * if one does, and be slower to search and to hand to a minifier.
 */
export function cutIntoParts({ code, parts = [code] }: Script): Parts | undefined {
  const cut: Parts = { wrappers: [], wraps: [], frame: "" };
  for (const part of parts) {
    const split = splitAtMarks(codeOf(part));
    if (!split) return undefined;
    cut.frame += split.head;
    for (const [n, [wrapper, after]] of split.pieces.entries()) {
      const isWholePart = typeof part !== "string" && n === 0 && !split.head;
      cut.frame += `${SLOT}${cut.wrappers.length}${after}`;
      cut.wrappers.push(`${SLOT}(${wrapper}, ${SLOT});`);
      cut.wraps.push(isWholePart ? part.wraps : undefined);
    }
  }
  return cut.wrappers.length ? cut : undefined;
}

/**
 * The wrappers and the frame, each as a script that can be parsed. A position in one, with its
 * `offset` added, is the position in the whole.
 */
export function piecesOf(code: string): { code: string; offset: number }[] {
  const split = splitAtMarks(code);
  if (!split) return [{ code, offset: 0 }];
  const wrappers: ReturnType<typeof piecesOf> = [];
  let frame = split.head;
  for (const [wrapper, after] of split.pieces) {
    const offset = frame.length + WRAPPER_START.length - "(".length;
    wrappers.push({ code: `(${wrapper})`, offset });
    frame += `${WRAPPER_START}"${"-".repeat(wrapper.length - 2)}"${WRAPPER_END}${after}`;
  }
  return [...wrappers, { code: frame, offset: 0 }];
}

/**
 * One wrapper as `cutIntoParts` gives it. Nothing if any of its code would be part of the frame.
 */
export function cutOut(code: string): string | undefined {
  const parts = cutIntoParts({ code });
  return parts?.frame === `${SLOT}0` ? parts.wrappers[0] : undefined;
}

/**
 * Takes the function out of the minified `slot(wrapper, slot)`. A kept comment may have moved to
 * after its comma.
 */
export function wrapperIn(minified: string): string {
  const call = minified.slice(minified.indexOf(SLOT), minified.lastIndexOf(SLOT));
  const text = call.slice(call.indexOf("(") + 1);
  return /[})],$/.test(text) ? text.slice(0, -1) : `[${text}][0]`;
}

export const isSlot = (name: string): boolean => name.startsWith(SLOT);

const SLOTS = new RegExp(String.raw`${SLOT}(\d+)`, "g");

/** For a frame that has given none of its variables the name of a global that a wrapper uses. */
export function fillSlots(frame: string, wrappers: Script[]): Script {
  const pieces = frame.split(SLOTS);
  return fromParts(pieces.map((piece, n) => (n % 2 ? wrappers[Number(piece)] : piece)));
}

/** A slot, or several that have only their modules' ids between them. */
const RUNS = new RegExp(String.raw`${SLOT}\d+(?:,[\de]+,${SLOT}\d+)*`, "g");

/**
 * For any frame of a CommonJS script: the wrappers stand before it, out of reach of its shortened
 * names.
 */
export function putBefore(frame: string, wrappers: Script[]): Script {
  const list: Part[] = [];
  let count = 0;
  const rest = frame.replace(RUNS, (run) => {
    const parts = fillSlots(run, wrappers).parts!;
    const isOne = !run.includes(",");
    list.push(...(isOne ? [...parts, ","] : ["[", ...parts, "],"]));
    return `${isOne ? "" : "..."}${LIST}[${count++}]`;
  });
  return fromParts([`var ${LIST}=[`, ...list, `];${rest}`]);
}
