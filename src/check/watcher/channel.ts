// Lookups are synchronous, and files are the one synchronous channel that every platform has.
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { type Frame, type Message, QUESTIONS, SHIPPED, type WatcherSettings } from "./protocol.js";

// Taken before the watcher or the program replaces them.
const { closeSync, existsSync, openSync, readFileSync, writeSync } = fs;
export const { resolve: resolvePath } = path;

const DEEPEST_STACK = 40;
const LONGEST_PAUSE_MS = 10;

/** The calls that led here, without the watcher's own. */
export function callers(): Frame[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  // Unlike an assignment, this does not throw where the program has frozen Error.
  Reflect.set(Error, "prepareStackTrace", (_: Error, sites: NodeJS.CallSite[]) => sites);
  Reflect.set(Error, "stackTraceLimit", DEEPEST_STACK);
  Error.captureStackTrace(holder);
  const sites = Array.isArray(holder.stack) ? holder.stack : [];
  Reflect.set(Error, "prepareStackTrace", prepareStackTrace);
  Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  return sites.flatMap((site) => {
    const name = site.getScriptNameOrSourceURL();
    const file = name?.startsWith("file:///") ? fileURLToPath(name) : name;
    if (!file || file.startsWith(__dirname)) return [];
    return { file, line: site.getLineNumber() ?? 1, column: site.getColumnNumber() ?? 1 };
  });
}

/** One thread's line to the check. */
export class Channel {
  readonly #name = `${process.pid}-${process.hrtime.bigint()}`;
  readonly #sleeper = new Int32Array(new SharedArrayBuffer(4));
  readonly #questions: string;
  #shipped: Set<string> | undefined;
  #count = 0;

  constructor(readonly settings: WatcherSettings) {
    this.#questions = path.join(settings.mailbox, QUESTIONS);
  }

  isInSandbox(file: string): boolean {
    return (file + path.sep).startsWith(this.settings.sandbox + path.sep);
  }

  isShipped(file: string): boolean {
    this.#shipped ??= new Set(JSON.parse(this.#read(SHIPPED) ?? "[]"));
    return this.#shipped.has(file);
  }

  /** Says whether the check is still there: a program may outlive it. */
  tell(message: Message, frames: Frame[], id?: string): boolean {
    const descriptor = unlessGone(() =>
      openSync(this.#questions, fs.constants.O_WRONLY | fs.constants.O_APPEND),
    );
    if (descriptor === undefined) return false;
    writeSync(descriptor, `${JSON.stringify({ ...message, frames, pid: process.pid, id })}\n`);
    closeSync(descriptor);
    return true;
  }

  /** Waits for the answer. */
  ask(message: Message, frames: Frame[]): string | undefined {
    const id = `${this.#name}-${this.#count++}`;
    if (!this.tell(message, frames, id)) return undefined;
    const answer = path.join(this.settings.mailbox, id);
    for (let pause = 0.1; !existsSync(answer) && existsSync(this.#questions); pause *= 1.5)
      Atomics.wait(this.#sleeper, 0, 0, Math.min(pause, LONGEST_PAUSE_MS));
    return this.#read(id) || undefined;
  }

  #read(name: string): string | undefined {
    return unlessGone(() => readFileSync(path.join(this.settings.mailbox, name), "utf8"));
  }
}

function unlessGone<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (thrown) {
    if ((thrown as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw thrown;
  }
}
