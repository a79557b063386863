// The thread of `ReadAhead`. It answers each batch of files with what they hold.
import { workerData } from "node:worker_threads";
import { BuildError } from "../diagnostics/format.js";
import { READ_AHEAD_WORKER, type ReadAheadData, type ReadFile } from "./read-ahead.js";
import { TrackedFs } from "./tracked-fs.js";

/** Passing a larger text on takes as long as reading it. */
const LARGEST_FILE = 2 ** 17;

/** Nothing for a file that the build should read by itself, and then report any fault of. */
function read(fs: TrackedFs, file: string): ReadFile | undefined {
  let size = 0;
  const check = (found: number): void => {
    size = found;
    if (size > LARGEST_FILE) throw new RangeError("the file is too large to pass on");
  };
  try {
    return [fs.readModule(file, false, check), size, fs.snapshot.files[file]];
  } catch (thrown) {
    if (thrown instanceof BuildError) return undefined;
    throw thrown;
  }
}

if (workerData?.role === READ_AHEAD_WORKER) {
  const { port, hashesAll, started } = workerData as ReadAheadData;
  const fs = new TrackedFs(undefined, hashesAll);
  fs.snapshot.started = started;
  port.on("message", (batch: string[]) => port.postMessage(batch.map((file) => read(fs, file))));
}
