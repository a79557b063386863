import { inspect, styleText } from "node:util";
import { groupBy } from "../util/lists.js";
import { count } from "../util/text.js";
import { errors } from "./catalogue.js";
import type { Diagnostic, Messages } from "./diagnostic.js";
import { BuildError, formatDiagnostic, formatNotes, type Paint } from "./format.js";
import { annotationOf } from "./github.js";

const MOST_ERRORS = 20;

let annotates = false;

/** For the command. A caller of the API has the messages as data, and its own log. */
export function printAnnotationsToo(): void {
  annotates = true;
}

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
  for (const each of annotates ? shown : []) console.error(annotationOf(each));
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
  printDiagnostics(diagnosticsOf(thrown));
  return thrown instanceof BuildError && thrown.code === "usage" ? 2 : 1;
}

export const diagnosticsOf = (thrown: unknown): Diagnostic[] =>
  thrown instanceof BuildError ? thrown.diagnostics : [errors.internal(inspect(thrown))];
