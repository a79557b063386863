// Tells what explains a failed run, and whether the run could be repeated.
import fs from "node:fs";
import { inspect, types } from "node:util";
import { callers, type Channel } from "./channel.js";
import { before, watching } from "./patch.js";
import type { Thrown } from "./protocol.js";

const DEEPEST_CAUSE = 4;
const FIRST_FRAME = /\n +at .*:\d+:\d+/;

const isError = (value: unknown): value is Error =>
  types.isNativeError(value) || value instanceof Error;

export function describeThrown(thrown: unknown): Thrown {
  if (!isError(thrown)) return { text: inspect(thrown), stack: "" };
  const stacks: unknown[] = [];
  for (let at: unknown = thrown; isError(at) && stacks.length < DEEPEST_CAUSE; at = at.cause)
    stacks.push(at.stack);
  return { text: `${thrown.name}: ${thrown.message}`, stack: stacks.join("\n") };
}

/** An error, or a stack trace as Express prints it. */
function printedError(value: unknown): Thrown | undefined {
  if (isError(value)) return describeThrown(value);
  if (typeof value !== "string" || !FIRST_FRAME.test(value)) return undefined;
  return { text: value.split(FIRST_FRAME)[0], stack: value };
}

export function watchErrors(channel: Channel): void {
  process.on("uncaughtExceptionMonitor", (thrown) => {
    channel.tell({ type: "error", isUncaught: true, ...describeThrown(thrown) }, []);
  });
  // Most programs end with `main().catch(...)`, which prints the error and sets the exit code.
  for (const method of ["error", "warn", "log"]) {
    before(console, method, (...values) => {
      const error = values.map(printedError).find(Boolean);
      if (error) channel.tell({ type: "error", isUncaught: false, ...error }, []);
    });
  }
}

export function watchInput(channel: Channel): void {
  let hasTold = false;
  const tell = (): void => {
    hasTold ||= channel.tell({ type: "stdin" }, []);
  };
  const tellIfInput = (file: unknown): void => {
    if (file === 0 || file === "/dev/stdin") tell();
  };
  for (const name of ["read", "readSync", "readFile", "readFileSync", "createReadStream"])
    before(fs, name, tellIfInput);
  before(fs.promises, "readFile", tellIfInput);

  const getStream = Object.getOwnPropertyDescriptor(process, "stdin")?.get;
  if (!getStream) return;
  const get = watching(getStream, (_, call) => {
    // An `import` of `node:process` reads each of its properties.
    if (!hasTold && !callers()[0]?.file.startsWith("node:")) tell();
    return call();
  }) as () => unknown;
  Object.defineProperty(process, "stdin", { get });
}
