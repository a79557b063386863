// Entries with names: from the command line, from the configuration, and for outputs of their own.
import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError, shortPath } from "../diagnostics/format.js";
import { OUTPUT_MANIFEST } from "../fs/output-manifest.js";
import { isFile, statOf } from "../fs/read.js";
import type { BuildOptions, Entry, Options } from "../model/options.js";
import { isDeclaration, isScript } from "../util/file-types.js";
import { groupBy } from "../util/lists.js";
import { byText, commonFolder, isSafeName, relativeName } from "../util/paths.js";
import { findEntry, type NamedInput } from "./input.js";
import { refuseOption } from "./refuse.js";

/** An entry, and the path that has led to it before any link was followed. */
export interface FoundEntry extends Entry {
  givenPath: string;
}

export const entryAt = (input: string, folder: string): FoundEntry => ({
  file: findEntry(input, folder),
  givenPath: path.resolve(folder, input),
});

export function namedEntry({ name, input }: NamedInput, folder: string): FoundEntry {
  const isOutputName = isSafeName(name, path.win32) && !name.split("/").includes("node_modules");
  if (!isOutputName)
    refuseOption(
      `an entry's name must be one such as users or api/users, not ${JSON.stringify(name)}`,
    );
  return { name, ...entryAt(input, folder) };
}

/**
 * The scripts in a folder, down to some depth. Installed packages, hidden folders and earlier
 * outputs hold no entries.
 */
function scriptsIn(folder: string, depth: number): string[] {
  const names = statOf(folder)?.isDirectory() ? fs.readdirSync(folder).sort(byText) : [];
  return names.flatMap((name) => {
    const file = path.join(folder, name);
    if (isFile(file)) return isScript(name) && !isDeclaration(name) ? [name] : [];
    const isLoop = depth === Infinity && statOf(file, fs.lstatSync)?.isSymbolicLink();
    const isSkipped =
      name === "node_modules" || name.startsWith(".") || isFile(path.join(file, OUTPUT_MANIFEST));
    return depth > 1 && !isLoop && !isSkipped
      ? scriptsIn(file, depth - 1).map((each) => `${name}/${each}`)
      : [];
  });
}

/**
 * Each match is named by the part of its path that the glob leaves open: `users` for
 * `src/users/index.ts` or `src/users.ts`.
 */
function entriesMatching(pattern: string, from: string, ignore: string[]): FoundEntry[] {
  const picomatch = require("picomatch") as typeof import("picomatch");
  const { base, glob } = picomatch.scan(pattern);
  if (!glob || isFile(path.resolve(from, pattern))) return [entryAt(pattern, from)];
  const folder = path.resolve(from, base);
  const matches = picomatch(glob);
  const segments = glob.split("/");
  const [stem] = segments.at(-1)!.split(".");
  const hasFixedStem = segments.length > 1 && !picomatch.scan(stem).isGlob;
  const names = scriptsIn(folder, glob.includes("**") ? Infinity : segments.length).filter(
    (name) =>
      matches(name) && !picomatch.isMatch(relativeName(from, path.join(folder, name)), ignore),
  );
  if (!names.length)
    throw new BuildError(errors.noInput(pattern, 'This glob of "entries" matches no script.'));
  return names.map((name) => ({
    name:
      hasFixedStem && name.includes("/") ? path.posix.dirname(name) : name.replace(/\.\w+$/, ""),
    file: fs.realpathSync(path.join(folder, name)),
    givenPath: path.join(folder, name),
  }));
}

/**
 * The entries that the option `entries` stands for. Its paths count from `folder`, and a glob after
 * `!` leaves files out.
 */
export function expandEntries(
  given: NonNullable<Options["entries"]>,
  folder: string,
): FoundEntry[] {
  const globs = typeof given === "string" || Array.isArray(given) ? [given].flat() : undefined;
  const ignore = (globs ?? []).filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1));
  const entries = globs
    ? globs
        .filter((glob) => !glob.startsWith("!"))
        .flatMap((glob) => entriesMatching(glob, folder, ignore))
    : Object.entries(given).map(([name, input]) => namedEntry({ name, input }, folder));
  return entries.length ? entries : refuseOption('"entries" names nothing to build');
}

export function refuseSharedNames(entries: readonly Entry[]): void {
  // Most disks of macOS and Windows take `Users` and `users` for one name.
  for (const [name, sharing] of groupBy([...entries], (entry) => entry.name?.toLowerCase() ?? ""))
    if (name && sharing.length > 1) {
      const files = sharing.map(({ file }) => shortPath(file));
      throw new BuildError(errors.sharedEntryName(sharing[0].name!, files));
    }
}

/**
 * What tells an entry from the others: its file's name, or else its folder's, as in
 * `users/index.ts` and `orders/index.ts`.
 */
function ownNameOf({ file }: Entry, entries: readonly Entry[]): string {
  const { name: stem, dir } = path.parse(file);
  const namesakes = entries.filter((each) => !each.name && path.parse(each.file).name === stem);
  if (namesakes.length === 1) return stem === "index" ? path.basename(dir) : stem;
  const top = namesakes
    .map((each) => path.dirname(each.file))
    .reduce((a, b) => commonFolder(a, b) ?? a);
  return relativeName(top, dir) || stem;
}

/**
 * Gives each entry an output of its own. The names lose their folders, so that no output lies
 * inside another.
 */
export function withOutputForEach(options: BuildOptions): BuildOptions {
  const entries = options.entries.map((entry) => ({
    ...entry,
    name: (entry.name ?? ownNameOf(entry, options.entries)).replaceAll("/", "-"),
  }));
  refuseSharedNames(entries);
  return { ...options, entries, each: true };
}
