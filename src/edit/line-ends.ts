// JavaScript and its source maps (ECMA-426) end a line at U+2028, U+2029 and a lone carriage return
// too. magic-string and webpack count only line feeds, so for code with such a character their
// maps are counted anew.
import type { SourceMapSegment } from "@jridgewell/trace-mapping";

export const RARE_LINE_END = /[\u2028\u2029]|\r(?!\n)/;

const LINE_ENDS = { javascript: /\r\n?|[\n\u2028\u2029]/g, feeds: /\n/g };
type Counting = keyof typeof LINE_ENDS;
type Move = (line: number, column: number) => [line: number, column: number];

export const countLineEnds = (code: string): number =>
  code.match(LINE_ENDS.javascript)?.length ?? 0;

const lineStarts = (code: string, counting: Counting): number[] => [
  0,
  ...Array.from(code.matchAll(LINE_ENDS[counting]), (end) => end.index + end[0].length),
];

function mover(code: string, to: Counting): Move {
  const before = lineStarts(code, to === "feeds" ? "javascript" : "feeds");
  const after = lineStarts(code, to);
  return (line, column) => {
    const offset = (before[line] ?? code.length) + column;
    let [low, high] = [0, after.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (after[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return [low, offset - after[low]];
  };
}

/**
 * Turns a map of `code` from one way of counting lines to the other. With `source`, its places in
 * that are turned too.
 */
export function recountLines(map: string, to: Counting, code: string, source?: string): string {
  if (!RARE_LINE_END.test(code) && !RARE_LINE_END.test(source ?? "")) return map;
  const { TraceMap, decodedMappings, encodedMappings } =
    require("@jridgewell/trace-mapping") as typeof import("@jridgewell/trace-mapping");
  const moveGenerated = mover(code, to);
  const moveOriginal = source === undefined ? undefined : mover(source, to);
  const mappings: SourceMapSegment[][] = [];
  for (const [line, segments] of decodedMappings(new TraceMap(map)).entries()) {
    for (const segment of segments) {
      const moved: SourceMapSegment = [...segment];
      const [newLine, newColumn] = moveGenerated(line, segment[0]);
      moved[0] = newColumn;
      if (moveOriginal && moved.length !== 1)
        [moved[2], moved[3]] = moveOriginal(moved[2], moved[3]);
      while (mappings.length <= newLine) mappings.push([]);
      mappings[newLine].push(moved);
    }
  }
  const parsed = JSON.parse(map);
  return JSON.stringify({
    ...parsed,
    mappings: encodedMappings(new TraceMap({ ...parsed, mappings })),
  });
}
