// The temporary folder that a program runs in. What the program makes there may be the only copy,
// as after it has moved a user's file, so that is kept before the folder goes.
import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { causeOf } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { outputWarnings } from "../diagnostics/output-catalogue.js";
import { hashOnDisk } from "../fs/content-hash.js";
import { isSystemError, writing } from "../fs/errors.js";
import type { Written } from "../fs/output-manifest.js";
import { statOf } from "../fs/read.js";
import { removeAll } from "../fs/write.js";
import { withCleanup } from "../process/cleanup.js";
import { byText, relativeName } from "../util/paths.js";
import { keepCopies } from "./copies.js";

/**
 * One line of the journal. It lies on the disk so that another process can close the folder if this
 * one is killed.
 */
type JournalEntry =
  /** A program starts in `folder`. Its copies are kept under `origin`. */
  | { folder: string; origin: string }
  /** We have put these there, each with its content hashes. */
  | { ours: [file: string, hashes: readonly string[]][] };

/** An empty file, which has the time at which the folder was made. */
const OPENED = "opened";

const CLOSE_WHEN_ORPHANED = `const [, script, top] = process.argv;
process.stdin.on("close", () => new (require(script).RunFolder)(top).close()).resume();`;

export class RunFolder {
  /** For the program and its surroundings. The rest of `top` is for bookkeeping. */
  readonly area: string;
  readonly #journal: string;

  constructor(readonly top: string) {
    this.area = path.join(top, "_");
    this.#journal = path.join(top, "journal");
  }

  #append(entry: JournalEntry): void {
    writing(this.#journal, () => fs.appendFileSync(this.#journal, `${JSON.stringify(entry)}\n`));
  }

  /** Records files and links as they are now, so that they are not taken for the program's. */
  noteOurs(...files: string[]): void {
    this.#append({ ours: files.map((file) => [file, [hashOnDisk(file) ?? ""]]) });
  }

  /** Call it once `folder` holds what is `written`, and before the program starts. */
  noteStart(folder: string, written: Written, origin: string): void {
    this.#append({ ours: [...written].map(([name, hashes]) => [path.join(folder, name), hashes]) });
    this.#append({ folder, origin });
  }

  #read(): { start?: { folder: string; origin: string }; ours: Map<string, readonly string[]> } {
    // What follows the last line break is nothing, or was cut short by a kill.
    const lines = statOf(this.#journal)
      ? fs.readFileSync(this.#journal, "utf8").split("\n").slice(0, -1)
      : [];
    const entries = lines.map((line) => JSON.parse(line) as JournalEntry);
    return {
      start: entries.findLast((entry) => "folder" in entry),
      ours: new Map(entries.flatMap((entry) => ("ours" in entry ? entry.ours : []))),
    };
  }

  /** The files and links that the program has made or changed, at or below `place`. */
  changes(place = this.area): string[] {
    const { start, ours } = this.#read();
    return start ? changesAt(place, ours).sort(byText) : [];
  }

  /**
   * A file that is older than this folder was moved in. It is no version of any other, so no bound
   * may remove it.
   */
  #originOf(program: string, made: string[]): string {
    const opened = fs.statSync(path.join(this.top, OPENED)).mtime;
    const wasMovedIn = made.some((file) => fs.lstatSync(file).mtime < opened);
    return wasMovedIn ? `${program} at ${opened.toISOString()}` : program;
  }

  /** Keeps what the program made, removes the folder, and gives the warning that says so. */
  close(): Diagnostic | undefined {
    const { start } = this.#read();
    let warning: Diagnostic | undefined;
    try {
      const made = this.changes();
      if (start && made.length) {
        const names = made.map((file) => relativeName(start.folder, file));
        const byName = new Map(
          names.map((name, n) => [name.replaceAll("../", "_above/"), made[n]]),
        );
        warning = outputWarnings.discarded(
          names,
          keepCopies(this.#originOf(start.origin, made), byName),
        );
      }
    } catch (thrown) {
      if (!isSystemError(thrown)) throw thrown;
      return outputWarnings.notDiscarded(start!.folder, causeOf(thrown));
    }
    removeAll(this.top);
    return warning;
  }
}

function changesAt(file: string, ours: Map<string, readonly string[]>): string[] {
  const stats = statOf(file, fs.lstatSync);
  if (stats?.isDirectory())
    return fs.readdirSync(file).flatMap((name) => changesAt(path.join(file, name), ours));
  // A socket or a pipe holds nothing.
  if (!stats?.isFile() && !stats?.isSymbolicLink()) return [];
  return ours.get(file)?.includes(hashOnDisk(file) ?? "") ? [] : [file];
}

/**
 * Lends `work` a folder that only this user can enter. A watcher process closes it even if this one
 * is killed outright.
 */
export function withRunFolder<T>(
  warn: (warning: Diagnostic) => void,
  work: (folder: RunFolder) => Promise<T>,
): Promise<T> {
  const top = writing(os.tmpdir(), () =>
    fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "nodecc-run-"))),
  );
  const folder = new RunFolder(top);
  const watcher = spawn(process.execPath, ["-e", CLOSE_WHEN_ORPHANED, __filename, top], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
    windowsHide: true,
    // Only Plug'n'Play's own flags let Node read this file where Yarn has installed it.
    env: { ...process.env, NODE_OPTIONS: process.versions.pnp ? process.env.NODE_OPTIONS : "" },
  });
  watcher.unref();
  const close = (): void => {
    const warning = folder.close();
    watcher.kill();
    if (warning) warn(warning);
  };
  return withCleanup(close, () => {
    fs.writeFileSync(path.join(top, OPENED), "");
    fs.mkdirSync(folder.area);
    return work(folder);
  });
}
