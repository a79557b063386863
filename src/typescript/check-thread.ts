import { once } from "node:events";
import path from "node:path";
import { Worker } from "node:worker_threads";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { CheckRequest, CheckResult } from "./protocol.js";

const LONGEST_IDLE_MS = 5 * 60_000;

/**
 * The last thread that was used, with its compiler loaded and warm for the next build. It does not
 * keep the process alive.
 */
let idle: { worker: Worker; compiler: string; timer: NodeJS.Timeout } | undefined;

function takeIdle(compiler?: string): Worker | undefined {
  const taken = idle;
  idle = undefined;
  clearTimeout(taken?.timer);
  if (taken?.compiler === compiler) return taken?.worker;
  void taken?.worker.terminate();
  return undefined;
}

function startWorker(): Worker {
  return new Worker(path.join(__dirname, "check-worker.js"), {
    execArgv: [],
    resourceLimits: { stackSizeMb: 16, maxYoungGenerationSizeMb: 96 },
  });
}

/**
 * Runs one check in a thread that does nothing else meanwhile. `version` tells a compiler from the
 * one it replaced.
 */
export async function checkInThread(
  request: CheckRequest,
  version: string | undefined,
  signal: AbortSignal,
): Promise<CheckResult> {
  const compiler = JSON.stringify([request.compiler, version, request.pnp]);
  const worker = takeIdle(compiler) ?? startWorker();
  worker.ref();
  worker.postMessage(request);
  try {
    const [result] = await once(worker, "message", { signal });
    takeIdle();
    // Plug'n'Play's tables are loaded once for a thread, and an install may change them.
    if (request.pnp) void worker.terminate();
    else idle = { worker, compiler, timer: setTimeout(takeIdle, LONGEST_IDLE_MS).unref() };
    worker.unref();
    return result;
  } catch (thrown) {
    // The build has its failure already, so one more from the dying thread would tell nothing.
    void worker.on("error", () => undefined).terminate();
    throw new BuildError(errors.tool("the type check", (thrown as Error).message));
  }
}
