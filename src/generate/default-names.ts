// oxc-minify keeps each variable that gives a function its name, but for a parameter with a
// default, as in `(done = () => {})`. A syntax tree of the bundle would take longer than all the
// minifying, so every name that may be such a parameter is kept. One too many only costs bytes.

const GAP = String.raw`(?:\s|//.*\n|/\*(?:[^*]|\*(?!/))*\*/)*`;
const NAME = String.raw`[\w$\x80-\uffff]+`;
/**
 * How a function or class may start. Whether a parenthesis opens an arrow function is left open.
 */
const VALUE = String.raw`\(|(?:function|class|async)\b|${NAME}${GAP}=>`;
/** What stands before a parameter may also be the end of a comment. */
const PARAMETER = String.raw`[(,[{:/\n]\s*(${NAME})${GAP}`;
const DEFAULT = new RegExp(`=(?=${GAP}(?:${VALUE}))(?<=${PARAMETER}=)`, "g");

/** The names of all parameters whose default may be an anonymous function or class. */
export function parametersThatGiveNames(code: string): string[] {
  return [...new Set(Array.from(code.matchAll(DEFAULT), ([, name]) => name))];
}
