import os from "node:os";
import path from "node:path";
import type { Worker } from "node:worker_threads";
import { isSound, SYNTAX_WORKER } from "./syntax-worker.js";
import { startThread } from "../util/threads.js";

/** Less code than this is checked sooner than a thread starts. */
const WORTH_A_THREAD = 2_000_000;
const BATCH_SIZE = 200_000;

/**
 * Checks dependencies' CommonJS in a second thread, while the build goes on as if it were sound, as
 * it nearly always is. If any is not, the program is read again with every check made on the spot.
 * The code of a small program is checked at the end, in this thread.
 */
export class SyntaxChecks {
  #isOn = os.availableParallelism() > 1;
  #batch: string[] = [];
  #batchSize = 0;
  #worker: Worker | undefined;
  #failed: Promise<false> | undefined;

  /** `nesting` is the limit to check, where a minifier or compiler will parse all the code. */
  constructor(private readonly nesting: number | undefined) {}

  get areRunning(): boolean {
    return this.#worker !== undefined;
  }

  /** Says whether the check is taken over. */
  defer(code: string): boolean {
    if (!this.#isOn) return false;
    this.#batch.push(code);
    this.#batchSize += code.length;
    if (this.#batchSize > (this.#worker ? BATCH_SIZE : WORTH_A_THREAD)) this.#send();
    return true;
  }

  #send(): void {
    if (!this.#worker) {
      const worker = startThread(path.join(__dirname, "syntax-worker.js"), {
        workerData: { role: SYNTAX_WORKER, nesting: this.nesting },
        // No more than the program's own stack, so that what compiles here compiles there.
        resourceLimits: { stackSizeMb: 1 },
      });
      // A thread that cannot run has checked nothing, and the checks are then made here.
      this.#failed = new Promise((resolve) => worker.once("error", () => resolve(false)));
      this.#worker = worker;
    }
    this.#worker.postMessage(this.#batch);
    [this.#batch, this.#batchSize] = [[], 0];
  }

  /** Whether all the deferred code was sound. From here on nothing is deferred. */
  async wereSound(): Promise<boolean> {
    const worker = this.#worker;
    if (!worker) {
      this.#isOn = false;
      return this.#batch.splice(0).every((code) => isSound(code, this.nesting));
    }
    this.#send();
    worker.postMessage(null);
    const answer = await Promise.race([
      this.#failed!,
      new Promise<boolean>((resolve) => worker.once("message", resolve)),
    ]);
    this.close();
    return answer;
  }

  close(): void {
    this.#isOn = false;
    void this.#worker?.terminate();
    this.#worker = undefined;
  }
}
