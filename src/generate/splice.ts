// Replaces the wrappers of edited modules in a finished bundle.
import type { Span } from "../model/summaries.js";

export interface Replacement {
  code: string;
  globals?: string[];
}

/** Gives the new bytes, and moves the spans to where they lie in those. */
export function splice(bytes: Buffer, spans: Span[], replacements: Map<Span, Replacement>): Buffer {
  const pieces: Buffer[] = [];
  let copied = 0;
  let shift = 0;
  for (const span of spans.toSorted((a, b) => a.start - b.start)) {
    const { start, end } = span;
    const replacement = replacements.get(span);
    span.start += shift;
    if (replacement) {
      const fresh = Buffer.from(replacement.code);
      pieces.push(bytes.subarray(copied, start), fresh);
      copied = end;
      shift += fresh.length - (end - start);
      span.globals = replacement.globals;
    }
    span.end += shift;
  }
  return Buffer.concat([...pieces, bytes.subarray(copied)]);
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
