import path from "node:path";
import { printable, shortPath } from "../diagnostics/format.js";
import { filesIn, listOf } from "../diagnostics/output-catalogue.js";
import { painterFor } from "../diagnostics/print.js";
import { type Build, totalSizeOf } from "../model/build.js";
import { count, formatSize, formatTime } from "../util/text.js";
import type { WriteResult } from "../write/write.js";
import { rowsOf } from "./summary-rows.js";

/** A line for a program that works only from the top of its output. */
export function whereToStart(
  { readFromWorkingFolder: names }: Pick<Build, "readFromWorkingFolder">,
  top: string,
): string[] {
  return names.length
    ? [printable(`Start the program in ${top}: it reads ${listOf(names)} from there.`)]
    : [];
}

export function printSummary(
  build: Pick<Build, "scripts" | "warnings" | "carried" | "readFromWorkingFolder">,
  { files, removed }: WriteResult,
  outDir: string,
  milliseconds: number,
): void {
  const paint = painterFor(process.stdout);
  const folder = shortPath(outDir) === "." ? "" : shortPath(outDir) + path.sep;
  const lines = rowsOf(files, build.scripts).map(
    ([label, size]) =>
      `${formatSize(size).padStart(9)}  ${paint("dim", printable(folder))}${printable(label)}`,
  );
  if (build.carried.length) {
    const names = build.carried.map((name) => name || "the project's modules").join(", ");
    lines.push(
      `${"carried".padStart(9)}  ${printable(names)} ` +
        `${paint("dim", "(ncc why NAME gives the reason)")}`,
    );
  }
  if (removed.length)
    lines.push(`${paint("yellow", "removed".padStart(9))}  ${printable(filesIn(outDir, removed))}`);
  const total = paint("green", formatSize(totalSizeOf(files)).padStart(9));
  const warned = build.warnings.length
    ? paint("yellow", `, with ${count(build.warnings.length, "warning")}`)
    : "";
  lines.push(`${total}  ${count(files.length, "file")} in ${formatTime(milliseconds)}${warned}`);
  lines.push(...whereToStart(build, `the output folder (${shortPath(outDir)})`));
  console.log(lines.join("\n"));
}
