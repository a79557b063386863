export interface SourceLocation {
  file: string;
  /** Lines and columns count from 1. */
  line: number;
  column: number;
  length: number;
  /** The source line, or the part of a long one that starts `offset` characters in. */
  text: string;
  offset: number;
}

/**
 * A message of the build. Every one is made in a catalogue. A warning is a known difference from
 * Node, or the project's own code doing what the build cannot know. A note is a doubt that only a
 * run can settle, and passes `--strict`.
 */
export interface Diagnostic {
  severity: "error" | "warning" | "note";
  code: string;
  message: string;
  hint?: string;
  place?: SourceLocation;
  /** The chain of files that leads to the place, nearest first. */
  importers?: string[];
  /** Set when it concerns a dependency's code, which gets one line. */
  dependency?: string;
  /**
   * The file, folder or pattern that it is about. Many places may lead to it, and the message is
   * given once.
   */
  subject?: string;
}

/** What a build that has succeeded has to say. */
export interface Messages {
  warnings: Diagnostic[];
  notes: Diagnostic[];
}

/** A later step's result, with the messages of the earlier step before its own. */
export function withMessagesOf<Result extends Messages>(earlier: Messages, result: Result): Result {
  const warnings = [...earlier.warnings, ...result.warnings];
  return { ...result, warnings, notes: [...earlier.notes, ...result.notes] };
}

const WIDEST_LINE = 160;

export function locationAt(
  file: string,
  source: string,
  start: number,
  end: number,
): SourceLocation {
  const lineStart = source.lastIndexOf("\n", start - 1) + 1;
  let line = 1;
  for (let at = source.indexOf("\n"); at >= 0 && at < lineStart; at = source.indexOf("\n", at + 1))
    line++;
  const column = start - lineStart;
  const offset = column > WIDEST_LINE / 2 ? column - WIDEST_LINE / 4 : 0;
  const [text] = source.slice(lineStart + offset, lineStart + offset + WIDEST_LINE).split(/\r?\n/);
  return {
    file,
    line,
    column: column + 1,
    length: Math.max(1, Math.min(end - start, text.length + offset - column)),
    text,
    offset,
  };
}

export function offsetAt(source: string, line: number, column: number): number {
  let at = 0;
  for (let n = 1; n < line; n++) at = source.indexOf("\n", at) + 1;
  return at + column - 1;
}
