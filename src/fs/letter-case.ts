// Names in the wrong letter case work on macOS and Windows, so they usually first fail on a Linux
// build server.
import fs from "node:fs";
import path from "node:path";
import { commonFolder } from "../util/paths.js";

/** Gives a folder's entries. A build passes its recorded one. */
export type ListFolder = (folder: string) => { name: string }[];

const listDisk: ListFolder = (folder) => fs.readdirSync(folder, { withFileTypes: true });

function namesIn(folder: string, list: ListFolder): string[] {
  try {
    return list(folder).map(({ name }) => name);
  } catch {
    // A folder that cannot be listed offers no suggestion. The message that wanted one is still
    // given.
    return [];
  }
}

/**
 * `part` in the case of the entry `name`, which may have an extension that `part` leaves out or
 * replaces.
 */
function inCaseOf(name: string, part: string): string[] {
  const stem = [part, path.parse(part).name].find((each) =>
    `${name}.`.toLowerCase().startsWith(`${each}.`.toLowerCase()),
  );
  return stem === undefined ? [] : [name.slice(0, stem.length) + part.slice(stem.length)];
}

/**
 * Other spellings of the path `file`, with any part below the folder `base` in the case that the
 * disk has. They are only candidates: the caller checks that one leads to what it needs.
 */
export function otherCasesOf(file: string, base: string, list: ListFolder = listDisk): string[] {
  const start = commonFolder(base, file) ?? path.parse(file).root;
  let paths = [start];
  for (const part of path.relative(start, file).split(path.sep))
    paths = paths.flatMap((folder) => {
      const spellings = namesIn(folder, list).flatMap((name) => inCaseOf(name, part));
      return [...new Set([part, ...spellings])].map((each) => path.join(folder, each));
    });
  return paths.filter((each) => each !== file);
}
