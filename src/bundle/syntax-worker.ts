import vm from "node:vm";
import { parentPort, workerData } from "node:worker_threads";
import { findDeepNesting } from "./nesting.js";

export const SYNTAX_WORKER = "nodecc syntax checks";

const WRAPPER_PARAMETERS = ["exports", "require", "module", "__filename", "__dirname"];

/** Asks V8, as Node will. Nothing is run. */
export function compilesAsCommonJs(code: string): boolean {
  try {
    vm.compileFunction(code, WRAPPER_PARAMETERS);
    return true;
  } catch {
    return false;
  }
}

// As a thread it takes batches of code, and answers `null` with whether all of them compile and keep to the limit of nesting.
if (workerData?.role === SYNTAX_WORKER) {
  let allCompile = true;
  parentPort?.on("message", (batch: string[] | null) => {
    if (batch)
      allCompile &&= batch.every(
        (code) => findDeepNesting(".js", code, workerData.nesting) === undefined && compilesAsCommonJs(code),
      );
    else parentPort?.postMessage(allCompile);
  });
}
