import { styleText } from "node:util";
import { groupBy } from "../util/lists.js";
import { count } from "../util/text.js";
import type { Diagnostic, Messages } from "./diagnostic.js";
import { BuildError, formatDiagnostic, formatNotes, type Paint } from "./format.js";

const MOST_ERRORS = 20;

export function painterFor(stream: NodeJS.WriteStream): Paint {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const hasColour =
    !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : stream.isTTY && TERM !== "dumb");
  return (style, text) =>
    hasColour
      ? (styleText as (...values: unknown[]) => string)(style, text, { validateStream: false })
      : text;
}

export function printDiagnostics(diagnostics: Diagnostic[]): void {
  const paint = painterFor(process.stderr);
  const hidden = diagnostics.filter(({ severity }) => severity === "error").slice(MOST_ERRORS);
  const shown = diagnostics
    .filter((each) => each.severity !== "note" && !hidden.includes(each))
    .sort((a, b) => Number(Boolean(b.dependency)) - Number(Boolean(a.dependency)));
  for (const [n, each] of shown.entries())
    console.error(
      formatDiagnostic(each, paint) + (each.dependency && shown[n + 1]?.dependency ? "" : "\n"),
    );
  if (hidden.length) console.error(`and ${count(hidden.length, "more error")}`);
  const notes = diagnostics.filter(({ severity }) => severity === "note");
  for (const group of groupBy(notes, ({ code }) => code).values())
    console.error(formatNotes(group, paint));
}

/** Prints what a finished build has to say. With `quiet`, that is only its warnings. */
export function printMessages({ warnings, notes }: Messages, quiet = false): void {
  printDiagnostics(quiet ? warnings : [...warnings, ...notes]);
}

/** Prints why a command failed, and gives its exit code. Only a fault of our own shows a stack. */
export function printFailure(thrown: unknown): number {
  if (thrown instanceof BuildError) {
    printDiagnostics(thrown.diagnostics);
    return thrown.code === "usage" ? 2 : 1;
  }
  console.error("nodecc met a fault of its own. Please report it, with what follows.\n", thrown);
  return 1;
}
