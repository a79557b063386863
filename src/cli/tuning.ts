import os from "node:os";

/** With more cores than this, V8's own threads take no time from the build. */
const FEW_CORES = 3;

/**
 * Tunes V8 for a large program. Much of a build's code runs just long enough to be optimised, and not long enough to
 * repay a thorough job, and nearly all that a build allocates stays alive. Only the command does this, since it owns the process,
 * and not at once, since Node loads its own modules more slowly after any change of flags.
 */
export function tuneForLargeProgram(): void {
  // Later versions name the first flag differently, and have a cheaper compiler for such code.
  if (!process.versions.v8.startsWith("11.") || os.availableParallelism() > FEW_CORES) return;
  const v8 = require("node:v8") as typeof import("node:v8");
  v8.setFlagsFromString("--interrupt-budget=200000 --no-turbo-inlining --heap-growing-percent=300");
}
