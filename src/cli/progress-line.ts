// A terminal's line that shows what the command is busy with, and for how long it has run.
import fs from "node:fs";
import { printable } from "../diagnostics/format.js";
import { openSharedLine, SHARED_LINE_SIZE } from "./shared-line.js";

const TICK_MS = 100;
/** A build that is done by then does not pay for a thread. */
const THREAD_AFTER_MS = 500;
/** The clock, the dots and the cursor. */
const RESERVED_COLUMNS = 15;
const USUAL_COLUMNS = 80;

/**
 * A build holds the event loop for seconds at a time, and no timer fires then. So once it turns out
 * to be long or large, a thread moves the clock.
 */
export class ProgressLine {
  readonly #memory = new SharedArrayBuffer(SHARED_LINE_SIZE);
  readonly #line = openSharedLine(this.#memory, (text) => fs.writeSync(2, text));
  #started = 0;
  #timer: NodeJS.Timeout | undefined;
  #hasThread = false;

  constructor() {
    this.countFrom(0);
  }

  /** From a time of `performance.now`. */
  countFrom(started: number): void {
    this.#started = started;
    const elapsed = BigInt(Math.round((performance.now() - started) * 1e6));
    this.#line.setStart(process.hrtime.bigint() - elapsed);
  }

  readonly show = (text: string, isLarge = false): void => {
    // A line that wraps could not be erased.
    const room = Math.max(0, (process.stderr.columns || USUAL_COLUMNS) - RESERVED_COLUMNS);
    this.#line.set(`${printable(text).replaceAll("\n", " ").slice(0, room)}...`);
    this.#timer ??= setInterval(() => this.#tick(), TICK_MS).unref();
    if (isLarge || this.#isLong) this.#startThread();
  };

  readonly clear = (): void => {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#line.set("");
  };

  get #isLong(): boolean {
    return performance.now() - this.#started > THREAD_AFTER_MS;
  }

  #tick(): void {
    this.#line.tick();
    if (this.#isLong) this.#startThread();
  }

  #startThread(): void {
    if (this.#hasThread) return;
    this.#hasThread = true;
    const { startThread } = require("../util/threads.js") as typeof import("../util/threads.js");
    // As a script of the package, it would first load all of nodecc.
    const code = `const write = (text) => fs.writeSync(2, text);
      (${openSharedLine})(worker_threads.workerData, write).tickForever(${TICK_MS / 2});`;
    const imports = 'const fs = require("fs"), worker_threads = require("worker_threads");';
    startThread(imports + code, { eval: true, workerData: this.#memory }).unref();
  }
}

let only: ProgressLine | undefined;

/** Nothing where standard error is no terminal. */
export function progressLine(isWanted: boolean): ProgressLine | undefined {
  const isShown = isWanted && process.stderr.isTTY && process.env.TERM !== "dumb";
  return isShown ? (only ??= new ProgressLine()) : undefined;
}
