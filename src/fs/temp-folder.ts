import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { withCleanup } from "../process/cleanup.js";
import { isAlive, processTag } from "../process/status.js";
import { isSystemError, writeError } from "./errors.js";
import { statOf } from "./read.js";
import { makeFolder, removeAll, removeIfEmpty } from "./write.js";

const FOLDER_NAME = /^\.nodecc-draft-(?:(\d+)-(\d+)-(\w+)-)?\w{6}$/;
/** For a folder whose process cannot be seen from here. */
const OLDEST_LIVE_MS = 24 * 60 * 60_000;

/** Tells machines and containers apart, since each has process ids of its own. */
function hostTag(): string {
  const namespace = statOf("/proc/self/ns/pid")?.ino;
  return createHash("sha256").update(`${os.hostname()} ${namespace}`).digest("hex").slice(0, 8);
}

function clearAbandoned(parent: string, host: string): void {
  try {
    for (const name of fs.readdirSync(parent)) {
      const [isTemporary, pid, start, itsHost] = FOLDER_NAME.exec(name) ?? [];
      const stats = isTemporary && statOf(path.join(parent, name), fs.lstatSync);
      if (!stats || !stats.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid))
        continue;
      const isInUse =
        itsHost === host
          ? isAlive(Number(pid), start)
          : Date.now() - stats.mtimeMs < OLDEST_LIVE_MS;
      if (!isInUse) removeAll(path.join(parent, name));
    }
  } catch (thrown) {
    // A leftover that cannot be removed must not stop every later command.
    if (!isSystemError(thrown)) throw thrown;
  }
}

/**
 * Lends `work` a private folder inside `parent`, and clears away those that killed commands have
 * left there. A `parent` that had to be made goes again if it stays empty. A failure of the disk
 * becomes an error that names it.
 */
export async function withTempFolder<T>(
  work: (folder: string) => Promise<T>,
  parent = os.tmpdir(),
): Promise<T> {
  try {
    const made = makeFolder(parent);
    const host = hostTag();
    clearAbandoned(parent, host);
    let folder: string | undefined;
    const cleanUp = (): void => {
      if (folder) removeAll(folder);
      removeIfEmpty(parent, made);
    };
    return await withCleanup(cleanUp, () => {
      folder = fs.mkdtempSync(path.join(parent, `.nodecc-draft-${processTag()}-${host}-`));
      return work(folder);
    });
  } catch (thrown) {
    throw writeError(parent, thrown);
  }
}

/** A private folder that goes when this process ends. */
export const lastingTempFolder = (): Promise<string> =>
  new Promise((resolve, reject) => {
    withTempFolder((folder) => new Promise(() => resolve(folder))).catch(reject);
  });
