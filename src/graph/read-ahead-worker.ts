// The thread of `ReadAhead`. It answers each batch of files with what they hold.
import { workerData } from "node:worker_threads";
import { BuildError } from "../diagnostics/format.js";
import { type ReadFile, TrackedFs } from "../fs/tracked-fs.js";
import { moduleSyntaxOf, parseModule } from "../parse/module-record.js";
import { findDeepNesting } from "../parse/nesting.js";
import { ParseError } from "../parse/parse.js";
import { topLevelOf } from "../parse/top-level.js";
import {
  type Answer,
  type Answers,
  type Batch,
  READ_AHEAD_WORKER,
  type ReadAheadData,
} from "./read-ahead.js";
import { withoutMapComment } from "./reading.js";

/** Passing a larger text on takes as long as reading it. */
const LARGEST_FILE = 2 ** 17;
/** Once the build has caught up, it gets this many batches, so that the two work on other files. */
const LEAD = 4;

/** Nothing for a file that the build should read by itself, and then report any fault of. */
function read(fs: TrackedFs, file: string): ReadFile | undefined {
  let size = 0;
  const check = (found: number): void => {
    size = found;
    if (size > LARGEST_FILE) throw new RangeError("the file is too large to pass on");
  };
  try {
    return [fs.readModule(file, false, check), size, fs.snapshot.files[file]];
  } catch (thrown) {
    if (thrown instanceof BuildError) return undefined;
    throw thrown;
  }
}

/** The same goes for code that does not parse. This thread has half the stack of the main one. */
function withSyntax(found: ReadFile, nesting: number): Answer {
  const code = withoutMapComment(found[0]);
  if (findDeepNesting(".js", code, nesting / 2) !== undefined) return [found];
  try {
    const parsed = parseModule(code);
    return [found, moduleSyntaxOf(code, parsed), JSON.stringify(topLevelOf(code, parsed))];
  } catch (thrown) {
    if (thrown instanceof ParseError) return [found];
    throw thrown;
  }
}

function serve({ port, reached, hashesAll, started, nesting }: ReadAheadData): void {
  const fs = new TrackedFs(undefined, hashesAll);
  fs.snapshot.started = started;
  let count = 0;
  port.on("message", (batch: Batch) => {
    const number = count++;
    const answers: Answers[1] = [];
    for (const [file, isEsModule] of batch) {
      if (number < Atomics.load(reached, 0) + LEAD) break;
      const found = read(fs, file);
      answers.push(found && (isEsModule ? withSyntax(found, nesting) : [found]));
    }
    if (answers.length) port.postMessage([number, answers]);
  });
}

if (workerData?.role === READ_AHEAD_WORKER) serve(workerData);
