import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { WORK_FOLDER } from "./record.js";

/** Past this, a work folder's process id has surely been given to some other program. */
const OLDEST_LIVE_MS = 10 * 60_000;

/** When a process started, where the system tells. Containers hand out the same few ids again and again. */
function startOf(pid: number): string | undefined {
  try {
    const fields = fs.readFileSync(`/proc/${pid}/stat`, "latin1").replace(/.*\) /s, "").split(" ");
    // A killed process that its parent has not waited for yet still takes signals.
    return fields[0] === "Z" ? "ended" : fields[19];
  } catch {
    return undefined;
  }
}

function isAlive(pid: number, start: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (thrown) {
    if ((thrown as NodeJS.ErrnoException).code !== "EPERM") return false;
  }
  return (startOf(pid) ?? start) === start;
}

/** Clears away what killed builds have left, and says whether another build is at work. */
function hasRival(outDir: string, own: string): boolean {
  return (
    fs.readdirSync(outDir).filter((name) => {
      const [, id, start] = WORK_FOLDER.exec(name) ?? [];
      const pid = Number(id);
      if (!pid || name === path.basename(own)) return false;
      const folder = path.join(outDir, name);
      const age = Date.now() - (fs.lstatSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? 0);
      if (pid !== process.pid && isAlive(pid, start) && age < OLDEST_LIVE_MS) return true;
      fs.rmSync(folder, { recursive: true, force: true });
      return false;
    }).length > 0
  );
}

/**
 * Runs `action` with a work folder inside `outDir`, while no other build writes there. The folder is the lock:
 * whoever finds another beside their own steps back, so a killed build's lock needs no breaking.
 */
export async function withWorkFolder(outDir: string, action: (folder: string) => void): Promise<void> {
  for (;;) {
    const folder = fs.mkdtempSync(path.join(outDir, `.nodecc-${process.pid}-${startOf(process.pid) ?? 0}-`));
    try {
      if (!hasRival(outDir, folder)) return action(folder);
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
    await sleep(10 + Math.random() * 90);
  }
}
