import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { outputWarnings } from "../diagnostics/output-catalogue.js";
import { isAlive, isSuspended, processTag } from "../process/status.js";

const LOCK_NAME = /^\.nodecc-(\d+)-(\d+)-\w+$/;
/** Past this, a work folder's process id has surely been given to some other program. */
const OLDEST_LIVE_MS = 10 * 60_000;
/** Builds that merely take turns need no word. */
const SILENT_WAIT_MS = 1000;

/**
 * Clears away what killed builds have left, and gives the process of each other build that is at
 * work, by its folder.
 */
function findRivals(outDir: string, own: string): Map<string, number> {
  const rivals = new Map<string, number>();
  for (const name of fs.readdirSync(outDir)) {
    const [, id, start] = LOCK_NAME.exec(name) ?? [];
    const pid = Number(id);
    if (!pid || name === path.basename(own)) continue;
    const folder = path.join(outDir, name);
    const age = Date.now() - (fs.lstatSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    if (pid !== process.pid && isAlive(pid, start) && age < OLDEST_LIVE_MS) rivals.set(name, pid);
    else fs.rmSync(folder, { recursive: true, force: true });
  }
  return rivals;
}

/**
 * Runs `action` with a work folder inside `outDir`, while no other build writes there. The folder
 * is the lock: whoever finds another beside their own steps back, so a killed build's lock needs no
 * breaking.
 */
export async function withWorkFolder<T>(
  outDir: string,
  warn: (warning: Diagnostic) => void,
  action: (folder: string) => T,
): Promise<T> {
  const firstSeen = new Map<string, number>();
  const named = new Set<number>();
  for (;;) {
    const folder = fs.mkdtempSync(path.join(outDir, `.nodecc-${processTag()}-`));
    let rivals: Map<string, number>;
    try {
      rivals = findRivals(outDir, folder);
      if (!rivals.size) return action(folder);
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
    for (const [name, pid] of rivals) {
      if (!firstSeen.has(name)) firstSeen.set(name, performance.now());
      if (named.has(pid) || performance.now() - firstSeen.get(name)! < SILENT_WAIT_MS) continue;
      named.add(pid);
      warn(outputWarnings.locked(outDir, pid, isSuspended(pid)));
    }
    await sleep(10 + Math.random() * 90);
  }
}
