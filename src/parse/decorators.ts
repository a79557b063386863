// oxc takes decorators, as in a generator's templates, but Node does not.
import type { Comment, Node, ParseResult } from "oxc-parser";
import { parseModule } from "./module-record.js";
import { ParseError } from "./parse.js";
import { walk } from "./walk.js";

/** This only decides whether to search the tree. */
const MAY_DECORATE = /@(?<=(?:\n[ \t]*|^|[;{}] ?|export (?:default )?)@)\w/g;

/** Most hints are documentation, as `{@link other}` is. */
function hasHintOutside(comments: Comment[], code: string): boolean {
  let next = 0;
  for (const { index } of code.matchAll(MAY_DECORATE)) {
    while (next < comments.length && comments[next].end <= index) next++;
    if (next === comments.length || index < comments[next].start) return true;
  }
  return false;
}

/** `known` spares parsing the ES module again. */
export function refuseDecorators(code: string, known: ParseResult | undefined): void {
  if (code.search(MAY_DECORATE) < 0) return;
  const parsed = known ?? parseModule(code);
  if (!hasHintOutside(parsed.comments, code)) return;
  let first: Node | undefined;
  walk(parsed.program, (node) => {
    if (node.type === "Decorator" && !(first && first.start < node.start)) first = node;
  });
  if (first) throw new ParseError("Decorators need TypeScript, since Node has none", first);
}
