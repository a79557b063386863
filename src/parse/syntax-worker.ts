import vm from "node:vm";
import { parentPort, workerData } from "node:worker_threads";
import { WRAPPER_NAMES } from "./module-info.js";
import { findDeepNesting } from "./nesting.js";

export const SYNTAX_WORKER = "nodecc syntax checks";

/** Asks V8, as Node will. Nothing is run. */
export function compilesAsCommonJs(code: string): boolean {
  try {
    vm.compileFunction(code, WRAPPER_NAMES);
    return true;
  } catch {
    return false;
  }
}

export function isSound(code: string, nesting: number | undefined): boolean {
  const isDeep = nesting !== undefined && findDeepNesting(".js", code, nesting) !== undefined;
  return !isDeep && compilesAsCommonJs(code);
}

// As a thread it takes batches of code, and answers `null` with whether all of them compile and
// keep to any limit of nesting.
if (workerData?.role === SYNTAX_WORKER) {
  let allCompile = true;
  const { nesting } = workerData as { nesting: number | undefined };
  parentPort?.on("message", (batch: string[] | null) => {
    if (batch) allCompile &&= batch.every((code) => isSound(code, nesting));
    else parentPort?.postMessage(allCompile);
  });
}
