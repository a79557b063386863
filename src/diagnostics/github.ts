// GitHub Actions reads commands from what a step prints. An annotation is one, and users' text must
// never be.
import fs from "node:fs";
import { contains, isInstalled, relativeName } from "../util/paths.js";
import type { Diagnostic, SourceLocation } from "./diagnostic.js";

export const isInGitHubActions = (): boolean => process.env.GITHUB_ACTIONS === "true";

/**
 * A command starts with "::" after any white space, or in its older form with "##[" anywhere in a
 * line. Characters without width are taken not to hide one.
 */
const COMMAND_START = /(?<=^[\s\p{Cf}]*):(?=\p{Cf}*:)|#(?=\p{Cf}*#\p{Cf}*\[)/gmu;

export const withoutCommands = (text: string): string => text.replace(COMMAND_START, "\uFFFD");

const escapeData = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent);

const escapeProperty = (text: string): string => text.replace(/[%\r\n:,]/g, encodeURIComponent);

/** Nothing for a file that is not in the repository, where GitHub could not show the place. */
function propertiesOf(place: SourceLocation | undefined): Record<string, string | number> {
  const given = process.env.GITHUB_WORKSPACE ?? process.cwd();
  const workspace = fs.existsSync(given) ? fs.realpathSync(given) : given;
  if (!place || !contains(workspace, place.file) || isInstalled(place.file)) return {};
  const { file, line, column, length } = place;
  return { file: relativeName(workspace, file), line, col: column, endColumn: column + length - 1 };
}

/** The command that shows a warning or an error beside its source line. */
export function annotationOf(diagnostic: Diagnostic): string {
  const { severity, code, message, hint, place, dependency } = diagnostic;
  const properties = Object.entries({ title: `ncc ${code}`, ...propertiesOf(place) }).map(
    ([key, value]) => `${key}=${escapeProperty(String(value))}`,
  );
  const lines = [dependency ? `${dependency}: ${message}` : message, ...(hint ? [hint] : [])];
  return `::${severity} ${properties.join(",")}::${escapeData(lines.join("\n"))}`;
}
