// The edits that take dead code out of an ES module. They only delete, so the text of every
// function stays as written.
import type { Edit } from "../model/script.js";
import type { Part, Range, Statement } from "../parse/module-info.js";
import type { LiveModule } from "./linked-module.js";

const SPACE = /\s*/y;
const STARTS_LINE = /(?<=(?:^|[\n\r])[ \t]*)/y;

function matchAt(pattern: RegExp, code: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(code)?.[0];
}

const pastSpace = (code: string, at: number): number => at + matchAt(SPACE, code, at)!.length;

/** Every `import` and `export` goes too. Of a dependency, so do the comments outside functions. */
export function deletionsIn(live: LiveModule): { code: Edit[]; comments: Edit[] } {
  const { code } = live.module.source.script;
  const { statements, comments } = live.top;
  const keepsComments = !live.isDependency;
  const deleted: Range[] = [];
  let next = 0;
  const commentEdits: Edit[] = [];

  for (const statement of statements) {
    const { start, end, body, parts } = statement;
    const isDead = !parts.some((part) => live.parts.has(part));
    // A comment goes with the statement that it stands before.
    for (; next < comments.length && comments[next].start < end; next++)
      if (!keepsComments || (isDead && parts.length))
        commentEdits.push(withoutComment(code, comments[next]));
    if (isDead) deleted.push({ start, end: pastSpace(code, end) });
    else deleted.push({ start, end: body }, ...deadDeclarators(parts, live));
  }
  if (!keepsComments)
    commentEdits.push(...comments.slice(next).map((comment) => withoutComment(code, comment)));

  const edits = deleted
    .filter(({ start, end }) => start < end)
    .map(({ start, end }) => ({ start, end, text: "" }));
  return { code: edits, comments: commentEdits.length ? outside(edits, commentEdits) : [] };
}

/** Where a statement without a semicolon could run on into what follows the removed code. */
export function semicolonsIn({ module, top: { statements }, parts: kept }: LiveModule): Edit[] {
  const { code } = module.source.script;
  const isCode = ({ parts }: Statement): boolean => parts.some((part) => kept.has(part));
  return statements.flatMap((statement, n) => {
    const { kind, end, parts } = statement;
    if (!isCode(statement) || code[end - 1] === ";" || kind === "function" || kind === "class")
      return [];
    const isAsWritten =
      kind !== "default" &&
      kept.has(parts.at(-1)!) &&
      statements[n + 1] &&
      isCode(statements[n + 1]);
    return isAsWritten ? [] : { start: end, end, text: ";" };
  });
}

/** Of `var a = 1, b = 2`, with their commas. */
function deadDeclarators(parts: Part[], live: LiveModule): Range[] {
  if (parts.length === 1) return [];
  const last = parts.findLastIndex((part) => live.parts.has(part));
  const before = parts
    .slice(0, last)
    .flatMap((part, n) =>
      live.parts.has(part) ? [] : { start: part.start, end: parts[n + 1].start },
    );
  return [...before, { start: parts[last].end, end: parts.at(-1)!.end }];
}

/** A comment with a line end in it may end a statement, and any comment parts two words. */
function withoutComment(code: string, { start, end }: Range): Edit {
  if (matchAt(STARTS_LINE, code, start) !== undefined)
    return { start, end: pastSpace(code, end), text: "" };
  if (/[\n\r\u2028\u2029]/.test(code.slice(start, end))) return { start, end, text: "\n" };
  return {
    start,
    end: code[start - 1] === " " && code[end] === " " ? end + 1 : end,
    text: code[start - 1] === " " ? "" : " ",
  };
}

/**
 * The edits that lie in none of the ranges, which do not overlap. An insertion at a range's edge is
 * outside it.
 */
export function outside(ranges: Range[], edits: Edit[]): Edit[] {
  const ordered = ranges.filter(({ start, end }) => start < end).sort((a, b) => a.start - b.start);
  let next = 0;
  return edits
    .toSorted((a, b) => a.start - b.start)
    .filter(({ start, end }) => {
      while (next < ordered.length && ordered[next].end <= start) next++;
      return next === ordered.length || end <= ordered[next].start;
    });
}
