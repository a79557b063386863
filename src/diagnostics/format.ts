import path from "node:path";
import type { Diagnostic, SourceLocation } from "./diagnostic.js";
import { isInGitHubActions, withoutCommands } from "./github.js";

export type Style = "red" | "yellow" | "green" | "bold" | "dim";
export type Paint = (style: Style, text: string) => string;

const plain: Paint = (_, text) => text;

/** A source file or a file name must give no commands to the terminal, or to GitHub Actions. */
export function printable(text: string): string {
  const shown = text.replace(/[^\P{Cc}\n]/gu, (character) => (character === "\t" ? " " : "\uFFFD"));
  return isInGitHubActions() ? withoutCommands(shown) : shown;
}

/** A path as short as the user would type it. */
export function shortPath(file: string, from: string = process.cwd()): string {
  const relative = path.relative(from, file) || ".";
  return relative.startsWith(path.join("..", "..", "..", "..")) ? file : relative;
}

/** A short path that a shell takes as one word. */
export function argumentFor(file: string): string {
  const name = shortPath(file).replaceAll(path.sep, "/");
  if (/^[\w@+.,/:=-]+$/.test(name)) return name;
  return process.platform === "win32" ? `"${name}"` : `'${name.replaceAll("'", "'\\''")}'`;
}

function formatLocation(
  { file, line, column, length, text, offset }: SourceLocation,
  paint: Paint,
): string[] {
  const gutter = " ".repeat(String(line).length);
  return [
    `  ${printable(shortPath(file))}:${line}:${column}`,
    `  ${paint("dim", `${line} |`)} ${printable(text)}`,
    `  ${gutter} ${paint("dim", "|")} ` +
      `${" ".repeat(column - 1 - offset)}${paint("red", "^".repeat(length))}`,
  ];
}

export function formatDiagnostic(diagnostic: Diagnostic, paint: Paint = plain): string {
  const { severity, code, message, hint, place, importers = [], dependency } = diagnostic;
  const label = paint(severity === "error" ? "red" : "yellow", `${severity}[${code}]`);
  if (dependency) {
    const where = place ? ` (${shortPath(place.file)}:${place.line})` : "";
    return `${label}: ${printable(`${dependency}: ${message}${where}. ${hint ?? ""}`.trimEnd())}`;
  }
  const chain = importers.map((file) => `  imported by ${printable(shortPath(file))}`);
  const parts = [
    [`${label}: ${paint("bold", printable(message))}`],
    [...(place ? formatLocation(place, paint) : []), ...chain],
    hint ? [`  ${printable(hint)}`] : [],
  ];
  return parts
    .filter((lines) => lines.length)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}

/**
 * One line for all the notes of a code, with the name of each: a package, or a place in the
 * project.
 */
export function formatNotes(notes: Diagnostic[], paint: Paint = plain): string {
  const [{ code, message, hint }] = notes;
  const line = (text: string): string =>
    `${paint("dim", `note[${code}]`)}: ${printable(text.trimEnd())}`;
  if (notes.some(({ dependency, subject, place }) => !dependency && !subject && !place))
    return notes.map((each) => line(`${each.message}. ${each.hint ?? ""}`)).join("\n");
  const names = notes.map(
    ({ dependency, subject, place }) =>
      (subject && shortPath(subject)) ?? dependency ?? `${shortPath(place!.file)}:${place!.line}`,
  );
  return line(`${message}: ${[...new Set(names)].join(", ")}. ${hint}`);
}

/** Most type errors have the same compiler and remedy, so of a row of them only the first says so. */
function withoutRepeatedRemedy(diagnostics: Diagnostic[]): Diagnostic[] {
  return diagnostics.map((each, n) => {
    const isRepeated = each.code === "type" && each.hint === diagnostics[n - 1]?.hint;
    return isRepeated ? { ...each, hint: undefined } : each;
  });
}

/** What a failed build rejects with. */
export class BuildError extends Error {
  override readonly name = "BuildError";
  readonly code: string;
  readonly diagnostics: Diagnostic[];

  constructor(diagnostics: Diagnostic | Diagnostic[]) {
    const all = withoutRepeatedRemedy([diagnostics].flat());
    super(all.map((diagnostic) => formatDiagnostic(diagnostic)).join("\n\n"));
    this.diagnostics = all;
    this.code = all[0].code;
  }
}
