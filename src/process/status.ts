import fs from "node:fs";

/** A process's state, when it started, and whether its group has the terminal. Only Linux tells. */
export function statusOf(
  pid: number | "self",
): { state: string; start: string; isInForeground: boolean } | undefined {
  try {
    const fields = fs.readFileSync(`/proc/${pid}/stat`, "latin1").replace(/.*\) /s, "").split(" ");
    return { state: fields[0], start: fields[19], isInForeground: fields[2] === fields[5] };
  } catch {
    return undefined;
  }
}

/**
 * Names this process in its temporary folders. The id alone would not do, since containers reuse
 * the same few.
 */
export const processTag = (): string => `${process.pid}-${statusOf(process.pid)?.start ?? 0}`;

export function isAlive(pid: number, start: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (thrown) {
    if ((thrown as NodeJS.ErrnoException).code !== "EPERM") return false;
  }
  const status = statusOf(pid);
  // A killed process that its parent has not waited for yet still takes signals.
  return !status || (status.state !== "Z" && status.start === start);
}

export const isSuspended = (pid: number): boolean => statusOf(pid)?.state === "T";
