// In a program of many thousand modules, reading and parsing them is half of the build. A second
// thread does that for those that the graph will get to. Nothing waits for it: a file that has not
// come by the time that it is needed is read on the spot.
import os from "node:os";
import path from "node:path";
import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import type { ReadFile, TrackedFs } from "../fs/tracked-fs.js";
import type { ModuleSyntax, TopLevel } from "../parse/module-info.js";
import { withoutMapComment } from "./reading.js";
import { startThread } from "../util/threads.js";

export const READ_AHEAD_WORKER = "nodecc read-ahead";

/** Fewer files than this are read sooner than a thread starts and pays for itself. */
export const WORTH_A_THREAD = 3000;
const BATCH_SIZE = 100;

export interface ReadAheadData {
  role: typeof READ_AHEAD_WORKER;
  port: MessagePort;
  /** Its one number is that of the last batch which the build has come to before the thread. */
  reached: Int32Array;
  /** Those of the build's `TrackedFs`, so that a file gets the record that it would get there. */
  hashesAll: boolean;
  started: number;
  nesting: number;
}

export type Batch = [file: string, isEsModule: boolean][];

/** An ES module's `TopLevel` comes as JSON, which is faster to pass on. */
export type Answer = [read: ReadFile, syntax?: ModuleSyntax, topLevel?: string];

export type Answers = [batch: number, answers: (Answer | undefined)[]];

export class ReadAhead {
  #count = 0;
  #unsent: Batch = [];
  readonly #sent: Batch[] = [];
  /** By file, the number of its batch, until it has come. */
  readonly #expected = new Map<string, number>();
  readonly #arrived = new Map<string, Answer>();
  #taken: Answer | undefined;
  #thread: Pick<ReadAheadData, "port" | "reached"> | undefined;

  constructor(
    private readonly fs: TrackedFs,
    private readonly nesting: number,
  ) {}

  /** Announces a module that the build will come to. */
  expect(file: string, isEsModule: () => boolean): void {
    if (++this.#count === WORTH_A_THREAD && os.availableParallelism() > 1) this.#start();
    if (!this.#thread) return;
    this.#expected.set(file, this.#sent.length);
    if (this.#unsent.push([file, isEsModule()]) < BATCH_SIZE) return;
    this.#thread.port.postMessage(this.#unsent);
    this.#sent.push(this.#unsent);
    this.#unsent = [];
  }

  #start(): void {
    const { fs, nesting } = this;
    const { port1, port2 } = new MessageChannel();
    const reached = new Int32Array(new SharedArrayBuffer(4)).fill(-1);
    const settings = { hashesAll: fs.hashesAll, started: fs.snapshot.started, nesting };
    const workerData: ReadAheadData = {
      ...settings,
      role: READ_AHEAD_WORKER,
      port: port2,
      reached,
    };
    const worker = startThread(path.join(__dirname, "read-ahead-worker.js"), {
      workerData,
      transferList: [port2],
    });
    // A thread that cannot run reads nothing, and each file is then read on the spot.
    worker.once("error", () => this.close()).unref();
    this.#thread = { port: port1, reached };
    fs.readAhead = this;
  }

  hasCome(file: string): boolean {
    while (this.#thread && this.#expected.has(file) && this.#receive(this.#thread.port));
    return this.#arrived.has(file);
  }

  /** Nothing for a file that has not come. The thread then leaves its batch to the build. */
  peek(file: string): ReadFile | undefined {
    if (this.hasCome(file)) return this.#arrived.get(file)![0];
    const batch = this.#expected.get(file);
    if (this.#thread && batch !== undefined) Atomics.store(this.#thread.reached, 0, batch);
    this.#expected.delete(file);
    return undefined;
  }

  take(file: string): ReadFile | undefined {
    const found = this.peek(file);
    this.#taken = this.#arrived.get(file);
    this.#arrived.delete(file);
    return found;
  }

  /** What the thread found in the ES module that was taken last, if `code` is that file's text. */
  parsed(code: string): { syntax: ModuleSyntax; topLevel: TopLevel } | undefined {
    const [read, syntax, topLevel] = this.#taken ?? [];
    if (!syntax || !topLevel || !isTextOf(read!, code)) return undefined;
    this.#taken = undefined;
    return { syntax, topLevel: JSON.parse(topLevel) };
  }

  /** Says whether a batch has come. */
  #receive(port: MessagePort): boolean {
    const message: Answers | undefined = receiveMessageOnPort(port)?.message;
    if (!message) return false;
    const [batch, answers] = message;
    for (const [n, [file]] of this.#sent[batch].entries())
      if (this.#expected.delete(file) && answers[n]) this.#arrived.set(file, answers[n]);
    return true;
  }

  /** The thread ends with its port. */
  close(): void {
    if (this.#thread) Atomics.store(this.#thread.reached, 0, this.#sent.length);
    this.#thread?.port.close();
    this.#thread = undefined;
    this.#arrived.clear();
  }
}

const isTextOf = ([text]: ReadFile, code: string): boolean => withoutMapComment(text) === code;
