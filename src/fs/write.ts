import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { ancestorsOf, contains } from "../util/paths.js";
import { isSystemError, writing } from "./errors.js";
import { statOf } from "./read.js";

/** Makes a folder and those above it, and returns the highest that is new. */
export function makeFolder(folder: string, mode?: number): string | undefined {
  try {
    return fs.mkdirSync(folder, { recursive: true, mode });
  } catch (thrown) {
    if (!isSystemError(thrown) || thrown.code !== "ENOENT") throw thrown;
    // Node reports a read-only or full disk as a missing folder. A single step fails with the true
    // cause.
    const highest = ancestorsOf(folder).findLast((each) => !statOf(each));
    if (highest) fs.mkdirSync(highest, { mode });
    fs.mkdirSync(folder, { recursive: true, mode });
    return highest;
  }
}

/** Undoes `makeFolder`, which gave `made`, as far as the folders are still empty. */
export function removeIfEmpty(folder: string, made: string | undefined): void {
  for (const each of ancestorsOf(folder))
    if (made && contains(made, each) && statOf(each) && !fs.readdirSync(each).length)
      fs.rmdirSync(each);
}

export const removeAll = (file: string): void =>
  fs.rmSync(file, { recursive: true, force: true, maxRetries: 3 });

/** Writes a new file from its parts, which spares joining them in memory. */
export function writeParts(file: string, parts: (string | Uint8Array)[], mode?: number): void {
  const descriptor = fs.openSync(file, "wx", mode);
  try {
    for (const part of parts) fs.writeFileSync(descriptor, part);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The file appears whole or not at all. Only a killed process leaves `FILE.RANDOM.tmp` behind. */
export function writeAtomically(file: string, parts: (string | Uint8Array)[], mode?: number): void {
  const temporary = `${file}.${randomBytes(6).toString("hex")}.tmp`;
  try {
    writeParts(temporary, parts, mode);
    fs.renameSync(temporary, file);
  } finally {
    if (statOf(temporary)) fs.rmSync(temporary);
  }
}

/**
 * Renames each draft to its target. If one fails, those before it are undone. The old files go to
 * the drafts' folder.
 */
export function moveAllIntoPlace(targets: Map<string, string>): void {
  const done: [from: string, to: string][] = [];
  const move = (from: string, to: string): void => {
    fs.renameSync(from, to);
    done.unshift([from, to]);
  };
  try {
    for (const [n, [draft, target]] of [...targets].entries()) {
      const mayBeUndone = n < targets.size - 1;
      writing(target, () => {
        if (mayBeUndone && statOf(target)) move(target, `${draft}.replaced`);
        move(draft, target);
      });
    }
  } catch (thrown) {
    for (const [from, to] of done) fs.renameSync(to, from);
    throw thrown;
  }
}

/**
 * Makes a folder inside `top` from which packages resolve as they do from `origin`: it lies below a
 * link to each node_modules that `origin` sees. `links` gives each link's target.
 */
export function linkNodeModules(
  top: string,
  origin: string,
  exists: (folder: string) => unknown = fs.existsSync,
): { folder: string; links: Map<string, string> } {
  const links = new Map<string, string>();
  let folder = path.join(top, "app");
  fs.mkdirSync(folder);
  for (const above of ancestorsOf(origin).reverse()) {
    const [link, target] = [path.join(folder, "node_modules"), path.join(above, "node_modules")];
    if (!exists(target)) continue;
    fs.symlinkSync(target, link, "junction");
    links.set(link, target);
    folder = path.join(folder, "app");
    fs.mkdirSync(folder);
  }
  return { folder, links };
}
