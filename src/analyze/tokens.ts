// What the passes share that read code without a parser.

/** A word's hash is made while it is read, so that no word is cut out of the text. */
export const nextHash = (hash: number, character: number): number => (Math.imul(hash, 31) + character) | 0;

export function hashOf(text: string, start = 0, end = text.length): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = nextHash(hash, text.charCodeAt(at));
  return hash;
}

/** Gives the offset of the first unescaped `quote`, or of the line's end, or in a template of the next `${`. */
export function endOfText(code: string, at: number, quote: number): number {
  for (let inClass = false; at < code.length; at++) {
    const character = code.charCodeAt(at);
    if (character === 92) at += code.charCodeAt(at + 1) === 13 ? 2 : 1;
    else if (character === quote && !inClass) return at;
    else if (quote === 96 ? character === 36 && code.charCodeAt(at + 1) === 123 : character === 10) return at;
    else if (quote === 47 && (character === 91 || character === 93)) inClass = character === 91;
  }
  return code.length;
}

/** The position of the first item that `isBefore` does not hold for, in a list where those that it holds for come first. */
export function firstPast<Item>(items: ArrayLike<Item>, isBefore: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isBefore(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}
