// Each CommonJS wrapper is a function that needs nothing from the code around it. So the wrappers are minified apart, on
// several threads, and the result of each is kept for the next build. The rest, the frame, has a slot for each.
import { WRAPPER_END, WRAPPER_START } from "../model/script.js";

const SLOT = "__nodecc_slot_";
const LIST = "__nodecc_wrappers";

export interface Parts {
  /** Each wrapper as a whole script, which a minifier can take. */
  wrappers: string[];
  frame: string;
}

/** Nothing if there is no wrapper, or if the marks or the slots' name are part of the program's text, as they are of nodecc's. */
export function cutIntoParts(code: string): Parts | undefined {
  if (code.includes(SLOT) || code.includes(LIST)) return undefined;
  const [head, ...pieces] = code.split(WRAPPER_START).map((piece) => piece.split(WRAPPER_END));
  if (!pieces.length || head.length !== 1 || pieces.some(({ length }) => length !== 2))
    return undefined;
  return {
    wrappers: pieces.map(([wrapper]) => `${SLOT}(${wrapper}, ${SLOT});`),
    frame: head[0] + pieces.map(([, after], n) => `${SLOT}${n}${after}`).join(""),
  };
}

/** Takes the function out of the minified `slot(wrapper, slot)`. A kept comment may have moved to after its comma. */
export function wrapperIn(minified: string): string {
  const call = minified.slice(minified.indexOf(SLOT), minified.lastIndexOf(SLOT));
  const text = call.slice(call.indexOf("(") + 1);
  return text.endsWith("},") ? text.slice(0, -1) : `[${text}][0]`;
}

export const isSlot = (name: string): boolean => name.startsWith(SLOT);

const SLOTS = new RegExp(String.raw`${SLOT}(\d+)`, "g");

/** For a frame that has given none of its variables the name of a global that a wrapper uses. */
export const fillSlots = (frame: string, wrappers: string[]): string =>
  frame.replace(SLOTS, (_, n: string) => wrappers[Number(n)]);

/** For any frame of a CommonJS script: the wrappers stand before it, out of reach of its shortened names. */
export const putBefore = (frame: string, wrappers: string[]): string =>
  `var ${LIST}=[${wrappers.join()}];${frame.replace(SLOTS, `${LIST}[$1]`)}`;
