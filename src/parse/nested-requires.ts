import type { RequireCall } from "./module-info.js";

const OPENS_FUNCTION_OR_BRANCH = /\b(?:function|class|if|else)\b|=>|\)\s*\{|&&|\|\||\?/;

/** Where the last line of a text starts that is not indented. The first line does not count. */
function lastUnindentedLine(text: string): number | undefined {
  for (let end = text.lastIndexOf("\n"); end >= 0; end = text.lastIndexOf("\n", end - 1)) {
    if (!/\s/.test(text.charAt(end + 1))) return end + 1;
    if (end === 0) break;
  }
  return undefined;
}

/**
 * The indexes of the calls that seem to stand in a function or a branch, and so may never run. Most
 * CommonJS gets no syntax tree, so this takes a line that is not indented for the start of a
 * top-level statement. A wrong answer only makes a start slower.
 */
export function nestedRequires(code: string, requires: readonly RequireCall[]): number[] {
  const nested: number[] = [];
  let isNested = false;
  let searched = 0;
  for (const [index, { callee, end }] of requires.entries()) {
    const before = code.slice(searched, callee);
    const statement = lastUnindentedLine(before);
    if (statement !== undefined) isNested = false;
    isNested ||= OPENS_FUNCTION_OR_BRANCH.test(before.slice(statement));
    if (isNested) nested.push(index);
    searched = end;
  }
  return nested;
}
