// The copies of files that a build has replaced, or that a program has made in a temporary folder.
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { hashOnDisk } from "../fs/content-hash.js";
import { isFile, statOf } from "../fs/read.js";
import { makeFolder, removeAll, removeIfEmpty, writeAtomically } from "../fs/write.js";
import { isRecord } from "../util/json.js";
import { byText } from "../util/paths.js";
import { MEGABYTE } from "../util/text.js";

const RECORD_VERSION = 1;
/** Beside each file's newest copy, which always stays. */
const MOST_OLDER_COPIES = 9;
const LARGEST_OLDER_TOTAL = 512 * MEGABYTE;

/** The copies that one command has kept. */
export interface CopySet {
  folder: string;
  /** The output folder or the program that they come from. Unknown for a set without a record. */
  origin: string | undefined;
  time: number;
  files: { name: string; size: number }[];
}

/** Not in the cache, which anyone may empty. */
function stateFolder(): string {
  const { XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  if (XDG_STATE_HOME && path.isAbsolute(XDG_STATE_HOME)) return path.join(XDG_STATE_HOME, "nodecc");
  if (process.platform === "win32" && LOCALAPPDATA)
    return path.join(LOCALAPPDATA, "nodecc", "State");
  const below = process.platform === "darwin" ? "Library/Application Support" : ".local/state";
  return path.resolve(os.homedir(), below, "nodecc");
}

export const copiesFolder = (): string => path.join(stateFolder(), "replaced");

const recordOf = (folder: string): string => `${folder}.json`;

function copyEntry(from: string, to: string): void {
  makeFolder(path.dirname(to), 0o700);
  fs.rmSync(to, { force: true });
  if (fs.lstatSync(from).isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from), to);
  else fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
}

/**
 * Copies files and links, each under the name that it has in `files`, and returns the folder that
 * holds them.
 */
export function keepCopies(origin: string, files: Map<string, string>): string {
  const hashes = new Map([...files].map(([name, file]) => [name, hashOnDisk(file)]));
  // Named by content, so that a script which edits each build in the same way piles nothing up.
  const hash = createHash("sha256").update(JSON.stringify([origin, ...hashes]));
  const folder = path.join(copiesFolder(), hash.digest("hex").slice(0, 16));
  for (const [name, file] of files) {
    const copy = path.join(folder, name);
    if (hashOnDisk(copy) !== hashes.get(name)) copyEntry(file, copy);
  }
  const record = { version: RECORD_VERSION, origin, time: new Date().toISOString() };
  writeAtomically(recordOf(folder), [`${JSON.stringify(record)}\n`], 0o600);
  removeOlderCopies(origin, folder);
  return folder;
}

function readRecord(folder: string): Pick<CopySet, "origin" | "time"> {
  const unknown = { origin: undefined, time: statOf(folder)?.mtimeMs ?? 0 };
  let record: unknown;
  try {
    record = isFile(recordOf(folder)) && JSON.parse(fs.readFileSync(recordOf(folder), "utf8"));
  } catch (thrown) {
    // A record only ever permits removing a copy, so a damaged one counts as absent.
    if (!(thrown instanceof SyntaxError))
      throw new BuildError(errors.unreadable(recordOf(folder), String(thrown)));
  }
  if (!isRecord(record) || record.version !== RECORD_VERSION || typeof record.origin !== "string")
    return unknown;
  return { origin: record.origin, time: Date.parse(String(record.time)) || unknown.time };
}

function filesIn(folder: string, prefix = ""): CopySet["files"] {
  const names = statOf(folder) ? fs.readdirSync(folder).sort(byText) : [];
  return names.flatMap((name) => {
    const stats = statOf(path.join(folder, name), fs.lstatSync);
    if (stats?.isDirectory()) return filesIn(path.join(folder, name), `${prefix}${name}/`);
    return stats ? [{ name: prefix + name, size: stats.size }] : [];
  });
}

function setFolders(): string[] {
  const top = copiesFolder();
  const entries = statOf(top) ? fs.readdirSync(top, { withFileTypes: true }) : [];
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => path.join(top, name));
}

/** The newest comes first. */
export function listCopies(
  wanted: (origin: string | undefined) => boolean = () => true,
): CopySet[] {
  return setFolders()
    .map((folder) => ({ folder, ...readRecord(folder) }))
    .filter(({ origin }) => wanted(origin))
    .map((set) => ({ ...set, files: filesIn(set.folder) }))
    .sort((a, b) => b.time - a.time);
}

export function removeCopies({ folder }: CopySet): void {
  removeAll(folder);
  fs.rmSync(recordOf(folder), { force: true });
}

/** `newest` is named, since a clock may be set back. */
function removeOlderCopies(origin: string, newest: string): void {
  const sets = listCopies((each) => each === origin);
  sets.sort((a, b) => Number(b.folder === newest) - Number(a.folder === newest));
  const newerCopies = new Map<string, number>();
  let olderTotal = 0;
  for (const set of sets) {
    for (const { name, size } of set.files) {
      const newer = newerCopies.get(name) ?? 0;
      newerCopies.set(name, newer + 1);
      if (newer === 0) continue;
      if (newer <= MOST_OLDER_COPIES && olderTotal + size <= LARGEST_OLDER_TOTAL) {
        olderTotal += size;
        continue;
      }
      fs.rmSync(path.join(set.folder, name), { force: true });
      removeIfEmpty(path.join(set.folder, name, ".."), set.folder);
    }
    if (!statOf(set.folder)) removeCopies(set);
  }
}
