// Tells what explains a failed run, and whether the run could be repeated.
import fs from "node:fs";
import { inspect, stripVTControlCharacters, types } from "node:util";
import { callers, type Channel } from "./channel.js";
import { around, before, watching } from "./patch.js";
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

/** A string in a line of JSON or logfmt. */
const QUOTED = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"/g;
const FIRST_ESCAPED_FRAME = /\\n +at /;

/** The first stack trace in a text, where it stands as it is or in quotes. */
function errorInText(printed: string): Thrown | undefined {
  const quoted = FIRST_ESCAPED_FRAME.test(printed)
    ? printed.match(QUOTED)?.find((each) => FIRST_ESCAPED_FRAME.test(each))
    : undefined;
  const unquoted = quoted
    ?.slice(1, -1)
    .replace(/\\(.)/g, (_, char) => (char === "n" ? "\n" : char));
  const stack = stripVTControlCharacters(unquoted ?? printed);
  const start = stack.search(FIRST_FRAME);
  if (start < 0) return undefined;
  // A logger may print other lines first, and a message may have several.
  const lines = stack.slice(0, start).split("\n");
  return { text: lines.findLast((line) => /Error\b/.test(line)) ?? lines[0], stack };
}

function errorIn(value: unknown): Thrown | undefined {
  if (isError(value)) return describeThrown(value);
  if (types.isUint8Array(value)) return errorInText(new TextDecoder().decode(value));
  return typeof value === "string" ? errorInText(value) : undefined;
}

/** Calls `listener` with a standard stream whenever it is asked for. Until then Node does not open it. */
function onStream(name: "stdin" | "stdout" | "stderr", listener: (stream: object) => void): void {
  const getStream = Object.getOwnPropertyDescriptor(process, name)?.get;
  if (!getStream) return;
  const get = watching(getStream, (_, call) => {
    const stream = call() as object;
    listener(stream);
    return stream;
  }) as () => unknown;
  Object.defineProperty(process, name, { get });
}

/** Most programs end with `main().catch(...)`, which prints the error and sets the exit code. */
function watchPrinting(channel: Channel): void {
  // `console` writes to a stream, and that to a file. The first of them knows the error best.
  let isPrinting = false;
  const watch = (owner: object, name: string, printedBy = (args: unknown[]) => args): void =>
    around(owner, name, (args, call) => {
      if (isPrinting) return call(...args);
      const error = printedBy(args).map(errorIn).find(Boolean);
      if (!error) return call(...args);
      channel.tell({ type: "error", isUncaught: false, ...error }, []);
      isPrinting = true;
      try {
        return call(...args);
      } finally {
        isPrinting = false;
      }
    });
  for (const method of ["error", "warn", "log"]) watch(console, method);
  // winston writes to the streams, and pino to their descriptors.
  const watched = new Set<object>();
  for (const name of ["stdout", "stderr"] as const)
    onStream(name, (stream) => {
      if (!watched.has(stream)) watch(stream, "write");
      watched.add(stream);
    });
  for (const name of ["write", "writeSync"])
    watch(fs, name, ([descriptor, data]) => (descriptor === 1 || descriptor === 2 ? [data] : []));
}

export function watchErrors(channel: Channel): void {
  process.on("uncaughtExceptionMonitor", (thrown) => {
    channel.tell({ type: "error", isUncaught: true, ...describeThrown(thrown) }, []);
  });
  watchPrinting(channel);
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

  onStream("stdin", () => {
    // An `import` of `node:process` reads each of its properties.
    if (!hasTold && !callers()[0]?.file.startsWith("node:")) tell();
  });
}
