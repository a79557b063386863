import path from "node:path";
import { printable, shortPath } from "../diagnostics/format.js";
import { filesIn, listOf } from "../diagnostics/output-catalogue.js";
import { painterFor } from "../diagnostics/print.js";
import { type Build, type OutputFile, totalSizeOf } from "../model/build.js";
import { groupBy } from "../util/lists.js";
import { count, formatSize } from "../util/text.js";
import type { WriteResult } from "../write/write.js";

const MOST_ROWS = 12;

/** Files by name, with those of crowded folders summed up so that the list stays short. */
function rowsOf(files: OutputFile[], scripts: string[]): [label: string, size: number][] {
  const group = (depth: number): Map<string, OutputFile[]> =>
    groupBy(files, ({ name }) => {
      const parts = name.split("/");
      return parts.length > depth ? `${parts.slice(0, depth).join("/")}/` : name;
    });
  const groups = [Infinity, 3, 2].map(group).find(({ size }) => size <= MOST_ROWS) ?? group(1);
  const ranked = [...groups].sort(
    ([a, first], [b, second]) =>
      Number(scripts.includes(b)) - Number(scripts.includes(a)) ||
      totalSizeOf(second) - totalSizeOf(first),
  );
  const rest = ranked.slice(MOST_ROWS).flatMap(([, members]) => members);
  const rows = ranked
    .slice(0, MOST_ROWS)
    .map(([key, members]): [string, number] => [
      members.length > 1 ? `${key} (${members.length} files)` : members[0].name,
      totalSizeOf(members),
    ]);
  return rest.length
    ? [...rows, [`... (${count(rest.length, "more file")})`, totalSizeOf(rest)]]
    : rows;
}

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
  lines.push(
    `${total}  ${count(files.length, "file")} in ${(milliseconds / 1000).toFixed(2)} s${warned}`,
  );
  lines.push(...whereToStart(build, `the output folder (${shortPath(outDir)})`));
  console.log(lines.join("\n"));
}
