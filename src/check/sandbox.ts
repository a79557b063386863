import fs from "node:fs";
import path from "node:path";
import { writing } from "../fs/errors.js";
import { realPath, statOf } from "../fs/read.js";
import { removeAll } from "../fs/write.js";
import { ancestorsOf, contains } from "../util/paths.js";
import type { RunFolder } from "../write/run-folder.js";

/**
 * The folder around the copy of the output. What the output lacks is copied into it, never linked
 * or redirected to, so nothing that the program does to such a file can reach the sources.
 */
export class Sandbox {
  /** From each place that was filled to its source. */
  readonly supplied = new Map<string, string>();
  readonly #written = new Set<string>();
  readonly #removed = new Set<string>();
  readonly #pinned = new Set<string>();

  constructor(private readonly folder: RunFolder) {}

  noteWritten(place: string): void {
    this.#written.add(place);
  }

  noteRemoved(place: string): void {
    this.#removed.add(place);
  }

  /** Whether the run itself has decided what lies at a place. */
  isRunsOwn(place: string): boolean {
    return this.#written.has(place) || this.wasRemoved(place);
  }

  /** Whether something lies at a place without the check's help. */
  has(place: string): boolean {
    return !this.supplied.has(place) && statOf(place, fs.lstatSync) !== undefined;
  }

  /** Copies a file, or makes a folder without its entries. Says whether the place is now filled. */
  supply(place: string, source: string, content?: string): boolean {
    if (statOf(place, fs.lstatSync)) return true;
    const stats = statOf(source);
    if (!stats || !(stats.isDirectory() || (stats.isFile() && isReadable(source)))) return false;
    if (!this.#supplyFolderFor(place, source)) return false;
    writing(place, () => {
      if (stats.isDirectory()) fs.mkdirSync(place);
      else if (content === undefined) fs.copyFileSync(source, place, fs.constants.COPYFILE_FICLONE);
      else fs.writeFileSync(place, content);
    });
    this.#noteSupplied(place, source);
    return true;
  }

  /** Whether anything was removed at a place or above it. */
  wasRemoved(place: string): boolean {
    return ancestorsOf(place).some((each) => this.#removed.has(each));
  }

  /** Keeps what lies at a place from `withdraw`, since the run goes on using it unseen. */
  pin(place: string): void {
    this.#pinned.add(place);
  }

  /** Takes back what was supplied at a place, unless the run has made it its own. */
  withdraw(place: string): void {
    const isBelow = (each: string): boolean => contains(place, each);
    const isInUse = [...this.#written, ...this.#pinned].some(isBelow);
    if (!this.supplied.has(place) || isInUse || this.folder.changes(place).length) return;
    writing(place, () => removeAll(place));
    for (const each of [...this.supplied.keys()].filter(isBelow)) this.supplied.delete(each);
  }

  /** Makes a link from one place to another, as `source` is among the sources. */
  link(place: string, target: string, source: string): void {
    if (statOf(place, fs.lstatSync) || !statOf(target) || !this.#supplyFolderFor(place, source))
      return;
    writing(place, () => fs.symlinkSync(target, place, "junction"));
    this.#noteSupplied(place, source);
  }

  #noteSupplied(place: string, source: string): void {
    this.supplied.set(place, source);
    // The way there may pass through a link.
    this.folder.noteOurs(path.join(realPath(path.dirname(place)), path.basename(place)));
  }

  #supplyFolderFor(place: string, source: string): boolean {
    const parent = path.dirname(place);
    // The run may have made a link that leads out of the sandbox.
    if (!contains(this.folder.area, realPath(parent))) return false;
    return this.supply(parent, path.dirname(source)) && Boolean(statOf(parent)?.isDirectory());
  }
}

/** A file that cannot be read would fail among the sources too. */
function isReadable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.R_OK);
    return true;
  } catch {
    return false;
  }
}
