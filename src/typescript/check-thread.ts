import { once } from "node:events";
import path from "node:path";
import type { Worker } from "node:worker_threads";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { startThread } from "../util/threads.js";
import type { ProjectCompiler } from "./project-compiler.js";
import type { CheckRequest, CheckResult, ThreadData } from "./protocol.js";

const LONGEST_IDLE_MS = 5 * 60_000;

/** A thread with its compiler loaded, for the next check. It does not keep the process alive. */
let idle: { worker: Worker; key: string; timer: NodeJS.Timeout } | undefined;

/** The version tells a compiler from the one that it replaced. */
const keyOf = (compiler: ProjectCompiler | undefined, pnp: string | undefined): string =>
  JSON.stringify([compiler?.folder, compiler?.version, pnp]);

function takeIdle(key?: string): Worker | undefined {
  const taken = idle;
  idle = undefined;
  clearTimeout(taken?.timer);
  if (taken?.key === key) return taken?.worker;
  void taken?.worker.terminate();
  return undefined;
}

function keepIdle(worker: Worker, key: string): void {
  takeIdle();
  idle = { worker, key, timer: setTimeout(takeIdle, LONGEST_IDLE_MS).unref() };
  worker.unref();
}

function takeThread(compiler: ProjectCompiler | undefined, pnp: string | undefined): Worker {
  const waiting = takeIdle(keyOf(compiler, pnp));
  if (waiting) return waiting;
  const worker = startThread(path.join(__dirname, "check-worker.js"), {
    workerData: { compiler: compiler?.folder, pnp } satisfies ThreadData,
    // A larger young generation adds to the peak of memory, and saves no time.
    resourceLimits: { stackSizeMb: 16, maxYoungGenerationSizeMb: 48 },
  });
  // A check reports its thread's failure. If none is waiting, the next starts a thread of its own.
  return worker.on("error", () => {
    if (idle?.worker === worker) takeIdle();
  });
}

/** Has a thread load a compiler, or the built-in one, for a check that is about to be asked for. */
export function prepareThread(
  compiler: ProjectCompiler | undefined,
  pnp: string | undefined,
): void {
  keepIdle(takeThread(compiler, pnp), keyOf(compiler, pnp));
}

/** Runs one check in a thread that does nothing else meanwhile. */
export async function checkInThread(
  compiler: ProjectCompiler | undefined,
  request: CheckRequest,
  signal: AbortSignal,
): Promise<CheckResult> {
  const worker = takeThread(compiler, request.pnp);
  worker.ref();
  worker.postMessage(request);
  try {
    const [result] = await once(worker, "message", { signal });
    // Plug'n'Play's tables are loaded once for a thread, and an install may change them.
    if (request.pnp) void worker.terminate();
    else keepIdle(worker, keyOf(compiler, request.pnp));
    return result;
  } catch (thrown) {
    void worker.terminate();
    throw new BuildError(errors.tool("the type check", (thrown as Error).message));
  }
}
