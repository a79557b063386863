// V8 only skims a function when it first meets it, and parses it again when it is called. One in
// parentheses it compiles at once, which spares the first pass where the function surely runs.
import { fromParts } from "../edit/script.js";
import { parsesAllCode } from "../graph/limits.js";
import type { BuildOptions } from "../model/options.js";
import type { Part, Script } from "../model/script.js";

/**
 * The name that stands before such parentheses until the script is finished. A minifier or a
 * compiler would drop them, but not those of a call.
 */
export const eagerMarkFor = (options: BuildOptions, runtime: string): string =>
  parsesAllCode(options) ? `${runtime}_eager` : "";

export function withoutEagerMarks(script: Script, mark: string): Script {
  if (!mark) return script;
  // A source map stays right only if nothing moves.
  if (script.map)
    return { code: script.code.replaceAll(mark, " ".repeat(mark.length)), map: script.map };
  const unmarked = (part: Part): Part =>
    typeof part === "string" ? part.replaceAll(mark, "") : withoutEagerMarks(part, mark);
  const { code, parts } = script;
  return {
    ...script,
    ...(parts ? fromParts(parts.map(unmarked)) : { code: code.replaceAll(mark, "") }),
  };
}
