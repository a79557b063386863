import Module from "node:module";
import path from "node:path";
import { Worker, type WorkerOptions } from "node:worker_threads";

/** Node 20 has no compile cache. */
const { getCompileCacheDir } = Module as { getCompileCacheDir?(): string | undefined };

/**
 * Starts one of nodecc's own scripts in a thread, without the flags that Node was given. Node's
 * compile cache serves a thread only if its environment names the folder, less the last part, which
 * is for the version of Node.
 */
export function startThread(script: string, options: WorkerOptions): Worker {
  const cache = getCompileCacheDir?.();
  const env = cache ? { ...process.env, NODE_COMPILE_CACHE: path.dirname(cache) } : undefined;
  return new Worker(script, { execArgv: [], env, ...options });
}
