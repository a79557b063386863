// The files of an output, summed up so that the list stays short.
import path from "node:path";
import { type OutputFile, totalSizeOf } from "../model/build.js";
import { groupBy } from "../util/lists.js";
import { installedRootOf } from "../util/paths.js";
import { count } from "../util/text.js";

const MOST_ROWS = 12;

/**
 * The folder of the package that a file is part of, or that a link stands for. What lies between
 * the outermost `node_modules` and the package is left out: under pnpm it is a long way.
 */
function packageFolderOf({ name, kind }: OutputFile): { key: string; label: string } | undefined {
  const root = installedRootOf(`/${name}`, path.posix)?.slice(1);
  if (!root || (root === name && kind !== "link" && kind !== "folder")) return undefined;
  const steps = root.split(/(?<=^|\/)node_modules\//);
  const [top, packageName] = [`${steps[0]}node_modules/`, steps.at(-1)];
  return {
    key: `${top}${packageName}/`,
    label: `${top}${steps.length > 2 ? ".../" : ""}${packageName}/`,
  };
}

function folderAt(depth: number, { name }: OutputFile): string {
  const parts = name.split("/");
  return parts.length > depth ? `${parts.slice(0, depth).join("/")}/` : name;
}

/** Crowded folders become one row each. So does each package, however many there are. */
function groupsOf(files: OutputFile[]): Map<string, OutputFile[]> {
  if (files.length <= MOST_ROWS) return groupBy(files, ({ name }) => name);
  const packages = new Map(files.map((file) => [file, packageFolderOf(file)?.key]));
  const own = files.filter((file) => !packages.get(file));
  const packageCount = new Set(packages.values()).size - (own.length ? 1 : 0);
  const room = Math.max(MOST_ROWS - packageCount, MOST_ROWS / 2);
  const fits = (depth: number): boolean =>
    new Set(own.map((file) => folderAt(depth, file))).size <= room;
  const depth = [Infinity, 3, 2].find(fits) ?? 1;
  return groupBy(files, (file) => packages.get(file) ?? folderAt(depth, file));
}

function labelOf(key: string, members: OutputFile[]): string {
  if (members.length === 1) return members[0].name;
  const content = members.find(({ kind }) => kind !== "link") ?? members[0];
  return `${packageFolderOf(content)?.label ?? key} (${members.length} files)`;
}

/** The scripts come first, and then the largest. */
export function rowsOf(files: OutputFile[], scripts: string[]): [label: string, size: number][] {
  const ranked = [...groupsOf(files)]
    .map(([key, members]) => ({ key, members, size: totalSizeOf(members) }))
    .sort(
      (a, b) =>
        Number(scripts.includes(b.key)) - Number(scripts.includes(a.key)) || b.size - a.size,
    );
  const rows = ranked
    .slice(0, MOST_ROWS)
    .map(({ key, members, size }): [string, number] => [labelOf(key, members), size]);
  const hidden = ranked.slice(MOST_ROWS);
  if (!hidden.length) return rows;
  const rest = hidden.flatMap(({ members }) => members);
  const packages = hidden.filter(({ members }) => packageFolderOf(members[0]));
  const among = packages.length ? `, with ${count(packages.length, "package")}` : "";
  return [...rows, [`... (${count(rest.length, "more file")}${among})`, totalSizeOf(rest)]];
}
