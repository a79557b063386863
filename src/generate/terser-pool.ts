import { once } from "node:events";
import os from "node:os";
import path from "node:path";
import { type Minified, runTerserOnEach, TERSER_WORKER } from "./terser.js";
import { startThread } from "../util/threads.js";

const BATCH_SIZE = 200_000;
/** Each thread loads terser and warms it up anew, which this much code repays. */
const CODE_PER_THREAD = 600_000;
const MOST_THREADS = 6;

/** Groups scripts in their order, so that a thread gets many small ones in one message. */
function batchesOf(scripts: string[]): { scripts: string[]; length: number }[] {
  const batches: ReturnType<typeof batchesOf> = [];
  for (const script of scripts) {
    if ((batches.at(-1)?.length ?? Infinity) > BATCH_SIZE) batches.push({ scripts: [], length: 0 });
    batches.at(-1)!.scripts.push(script);
    batches.at(-1)!.length += script.length;
  }
  return batches;
}

/** Minifies each script by itself, on as many threads as their size repays. */
export async function runTerserInThreads(scripts: string[]): Promise<Minified[]> {
  const batches = batchesOf(scripts);
  const total = batches.reduce((sum, { length }) => sum + length, 0);
  // Under Plug'n'Play, only the main thread has the parser loaded.
  const cores = process.versions.pnp ? 1 : os.availableParallelism();
  const count = Math.min(cores, MOST_THREADS, batches.length, Math.ceil(total / CODE_PER_THREAD));
  const settings = {
    workerData: TERSER_WORKER,
    resourceLimits: { stackSizeMb: 16, maxYoungGenerationSizeMb: 96 },
  };
  const workers = Array.from({ length: count > 1 ? count : 0 }, () =>
    startThread(path.join(__dirname, "terser.js"), settings),
  );
  const askers = workers.map((worker) => async (batch: string[]): Promise<Minified[]> => {
    worker.postMessage(batch);
    return (await once(worker, "message"))[0];
  });
  const results: Minified[][] = [];
  const waiting = [...batches.keys()].sort((a, b) => batches[a].length - batches[b].length);
  try {
    await Promise.all(
      (askers.length ? askers : [runTerserOnEach]).map(async (ask) => {
        for (let n = waiting.pop(); n !== undefined; n = waiting.pop())
          results[n] = await ask(batches[n].scripts);
      }),
    );
    return results.flat();
  } finally {
    for (const worker of workers) void worker.terminate();
  }
}
