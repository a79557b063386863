const pending = new Set<() => void>();

/** Does `work`, and then `cleanUp` however it ended, even by `process.exit`. */
export async function withCleanup<T>(cleanUp: () => void, work: () => Promise<T>): Promise<T> {
  if (!pending.size) process.on("exit", cleanUpNow);
  pending.add(cleanUp);
  try {
    return await work();
  } finally {
    const isDue = pending.delete(cleanUp);
    if (!pending.size) process.off("exit", cleanUpNow);
    if (isDue) cleanUp();
  }
}

/**
 * For a process that is about to end. Dying of a signal emits no "exit", so a command calls this
 * first.
 */
export function cleanUpNow(): void {
  for (const cleanUp of [...pending].reverse()) cleanUp();
  pending.clear();
}
