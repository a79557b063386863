// Replaces the wrappers of edited modules in a finished bundle.
import type { Span } from "../model/summaries.js";

export interface Replacement {
  code: string;
  globals?: string[];
}

/**
 * Gives the new bytes, and moves the spans to where they lie in those. `read` gives the old ones
 * with some room after them, since moving megabytes within a buffer costs less than filling
 * another.
 */
export function splice(
  read: (room: number) => Buffer,
  spans: Span[],
  replacements: Map<Span, Replacement>,
): Buffer {
  const cuts: { start: number; end: number; code: string; at: number; shift: number }[] = [];
  let shift = 0;
  for (const span of spans.toSorted((a, b) => a.start - b.start)) {
    const { start, end } = span;
    const replacement = replacements.get(span);
    span.start += shift;
    if (replacement) {
      shift += Buffer.byteLength(replacement.code) - (end - start);
      cuts.push({ start, end, code: replacement.code, at: span.start, shift });
      span.globals = replacement.globals;
      span.key = undefined;
    }
    span.end += shift;
  }
  const room = Math.max(0, shift);
  const bytes = read(room);
  const length = bytes.length - room;
  const moves = cuts.map((cut, n) => ({
    from: cut.end,
    until: cuts[n + 1]?.start ?? length,
    by: cut.shift,
  }));
  // In this order, no text is overwritten before it has moved.
  const ordered = [
    ...moves.filter(({ by }) => by < 0),
    ...moves.filter(({ by }) => by > 0).reverse(),
  ];
  for (const { from, until, by } of ordered) bytes.copyWithin(from + by, from, until);
  for (const { code, at } of cuts) bytes.write(code, at);
  return bytes.subarray(0, length + shift);
}

/**
 * Whether the wrappers together use the globals that they did, on which the code around them
 * depends.
 */
export function keepsGlobals(spans: Span[], replacements: Map<Span, Replacement>): boolean {
  const before = new Set(spans.flatMap(({ globals }) => globals ?? []));
  const after = new Set(spans.flatMap((span) => (replacements.get(span) ?? span).globals ?? []));
  return before.size === after.size && [...after].every((name) => before.has(name));
}
