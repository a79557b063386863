import path from "node:path";
import { shortPath } from "../diagnostics/format.js";
import type { Build } from "../model/build.js";
import { byText, contains, pathOnDisk } from "../util/paths.js";

/**
 * Quotes a name as `gcc -MD` does. `%` and `:` get a backslash only where make would give them a
 * meaning.
 */
function quote(name: string, isTarget: boolean): string {
  const escaped = name
    .replace(/(\\*)([ \t])/g, "$1$1\\$2")
    .replaceAll("$", "$$$$")
    .replace(/[#*?[]|(?<!^\w):/g, "\\$&");
  return isTarget ? escaped.replaceAll("%", "\\%") : escaped;
}

/**
 * The build's inputs in make's format, each also as a target of its own (`gcc -MP`), so that
 * deleting one does not stop make.
 */
export function depfileText(build: Build, targets: string[], outDir: string): string {
  const { files, listings } = build.snapshot;
  // A folder's time changes when a file is added to it. One that holds the output would never be up
  // to date.
  const folders = Object.keys(listings).filter(
    (folder) =>
      !contains(folder, outDir) && build.sources.some(({ file }) => contains(folder, file)),
  );
  const inputs = [...Object.keys(files).filter((file) => files[file]), ...folders]
    .map(pathOnDisk)
    .map((file) => shortPath(file).split(path.sep).join("/"));
  // Make has no spelling for these, so the nearest folder above stands for such a file.
  const names = [
    ...new Set(inputs.map((name) => name.replace(/\/?[^/]*[\n\r;=|][^]*$/, "") || ".")),
  ].sort(byText);
  const made = targets.map((target) => quote(target, true)).join(" ");
  const prerequisites = names.map((name) => ` \\\n  ${quote(name, false)}`).join("");
  const rule = `${made}:${prerequisites}\n`;
  return rule + names.map((name) => `\n${quote(name, true)}:\n`).join("");
}

/** Whether a text has just that form, which a makefile that someone wrote has not. */
export function isDepfile(text: string): boolean {
  const [rule, ...emptyRules] = text.replaceAll("\r\n", "\n").split(/(?<=\n)\n/);
  const [targets, ...inputs] = rule.slice(0, -1).split(" \\\n  ");
  return (
    inputs.length === emptyRules.length &&
    [`${targets}\n`, ...emptyRules].every((each) => /^[^\n]+:\n$/.test(each))
  );
}
