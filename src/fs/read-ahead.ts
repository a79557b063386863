// In a program of many thousand modules, opening and reading them is a sixth of the build. A second
// thread reads those that the graph will get to. Nothing waits for it: a file that has not come by
// the time that it is needed is read on the spot.
import os from "node:os";
import path from "node:path";
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from "node:worker_threads";

export const READ_AHEAD_WORKER = "nodecc read-ahead";

/** Fewer files than this are read sooner than a thread starts and pays for itself. */
export const WORTH_A_THREAD = 3000;
const BATCH_SIZE = 250;

export interface ReadAheadData {
  role: typeof READ_AHEAD_WORKER;
  port: MessagePort;
  /** Those of the build's `TrackedFs`, so that a file gets the record that it would get there. */
  hashesAll: boolean;
  started: number;
}

export type ReadFile = [text: string, size: number, record: string];

export class ReadAhead {
  #count = 0;
  readonly #unsent: string[] = [];
  /** The batches that have not been answered, in their order. */
  readonly #sent: string[][] = [];
  readonly #arrived = new Map<string, ReadFile>();
  #port: MessagePort | undefined;

  /** `isRead` tells of a file that the build has come to first. */
  constructor(
    private readonly settings: Pick<ReadAheadData, "hashesAll" | "started">,
    private readonly isRead: (file: string) => boolean,
  ) {}

  expect(file: string): void {
    this.#unsent.push(file);
    if (++this.#count < WORTH_A_THREAD) return;
    if (this.#count === WORTH_A_THREAD && os.availableParallelism() > 1) this.#start();
    while (this.#unsent.length >= BATCH_SIZE) {
      const batch = this.#unsent.splice(0, BATCH_SIZE).filter((each) => !this.isRead(each));
      if (!this.#port) continue;
      this.#port.postMessage(batch);
      this.#sent.push(batch);
    }
  }

  #start(): void {
    const { port1, port2 } = new MessageChannel();
    const workerData: ReadAheadData = { ...this.settings, role: READ_AHEAD_WORKER, port: port2 };
    const worker = new Worker(path.join(__dirname, "read-ahead-worker.js"), {
      workerData,
      transferList: [port2],
      execArgv: [],
    });
    // A thread that cannot run reads nothing, and each file is then read on the spot.
    worker.once("error", () => this.close()).unref();
    this.#port = port1;
  }

  /** Nothing for a file that has not come. */
  peek(file: string): ReadFile | undefined {
    if (!this.#port) return undefined;
    for (;;) {
      const found = this.#arrived.get(file);
      if (found || !this.#receive(this.#port)) return found;
    }
  }

  take(file: string): ReadFile | undefined {
    const found = this.peek(file);
    if (found) this.#arrived.delete(file);
    return found;
  }

  /** Says whether a batch has come. */
  #receive(port: MessagePort): boolean {
    const answers: (ReadFile | undefined)[] | undefined = receiveMessageOnPort(port)?.message;
    if (!answers) return false;
    for (const [n, file] of this.#sent.shift()!.entries())
      if (answers[n] && !this.isRead(file)) this.#arrived.set(file, answers[n]);
    return true;
  }

  /** The thread ends with its port. */
  close(): void {
    this.#port?.close();
    this.#port = undefined;
    this.#arrived.clear();
  }
}
