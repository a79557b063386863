import { printable } from "../diagnostics/format.js";
import { writing } from "../fs/errors.js";
import { count, formatSize } from "../util/text.js";
import { copiesFolder, type CopySet, listCopies, removeCopies } from "../write/copies.js";
import type { Action } from "./types.js";
import { refuseUsage } from "./usage.js";

function totalOf(sets: CopySet[]): string {
  const files = sets.flatMap((set) => set.files);
  return (
    `${count(files.length, "file")}, ` +
    `${formatSize(files.reduce((sum, { size }) => sum + size, 0))}`
  );
}

function describe({ folder, origin, time, files }: CopySet): string {
  const when = new Date(time).toISOString().replace(/T(.{5}).*/, " $1 UTC");
  const rows = files.map(({ name, size }) => `${formatSize(size).padStart(9)}  ${name}`);
  return [`${when}, from ${origin ?? "an output folder"}`, `in ${folder}`, ...rows].join("\n");
}

const ACTIONS: Record<string, () => void> = {
  list() {
    const sets = listCopies();
    console.log(printable([...sets.map(describe), totalOf(sets)].join("\n\n")));
  },
  dir: () => console.log(copiesFolder()),
  clean() {
    const sets = listCopies();
    writing(copiesFolder(), () => sets.forEach(removeCopies));
    console.log(`Removed ${totalOf(sets)}`);
  },
};

export const copies: Action = ({ operands }) => {
  const [name = "list"] = operands;
  if (operands.length > 1 || !Object.hasOwn(ACTIONS, name))
    refuseUsage("ncc copies takes one of list, clean and dir", name, Object.keys(ACTIONS));
  ACTIONS[name]();
  return 0;
};
