import fs from "node:fs";
import path from "node:path";
import { StringDecoder } from "node:string_decoder";
import { isSystemError } from "../fs/errors.js";
import { type Question, QUESTIONS, SHIPPED } from "./watcher/protocol.js";

/** For the file systems that report no changes. */
const POLL_MS = 10;

/** Answers the watchers' questions for as long as `work` takes. */
export async function withMailbox<T>(
  folder: string,
  shipped: string[],
  answer: (question: Question) => string | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const questions = path.join(folder, QUESTIONS);
  fs.mkdirSync(folder);
  fs.writeFileSync(path.join(folder, SHIPPED), JSON.stringify(shipped));
  const descriptor = fs.openSync(questions, "w+");
  const newLines = lineReader(descriptor);
  const faults: unknown[] = [];

  const reply = (question: Question): void => {
    let text = "";
    try {
      text = answer(question) ?? "";
    } finally {
      // The program must not wait for ever because of a fault here.
      if (question.id) {
        fs.writeFileSync(path.join(folder, "answer"), text);
        fs.renameSync(path.join(folder, "answer"), path.join(folder, question.id));
      }
    }
  };
  const serve = (): void => {
    for (const line of newLines()) {
      try {
        reply(JSON.parse(line));
      } catch (thrown) {
        faults.push(thrown);
      }
    }
  };

  const timer = setInterval(serve, POLL_MS);
  const watcher = watchIfPossible(questions, serve);
  try {
    const result = await work();
    // What the program told just before it ended.
    serve();
    if (faults.length) throw faults[0];
    return result;
  } finally {
    clearInterval(timer);
    watcher?.close();
    fs.closeSync(descriptor);
    // This tells a process that outlives the program to stop asking.
    fs.rmSync(questions, { force: true });
  }
}

/** Gives a function that returns the whole lines that a file has gained. */
function lineReader(descriptor: number): () => string[] {
  const buffer = Buffer.allocUnsafe(2 ** 16);
  const decoder = new StringDecoder();
  let text = "";
  return () => {
    for (let size; (size = fs.readSync(descriptor, buffer));)
      text += decoder.write(buffer.subarray(0, size));
    const lines = text.split("\n");
    text = lines.pop()!;
    return lines;
  };
}

function watchIfPossible(file: string, listener: () => void): fs.FSWatcher | undefined {
  try {
    return fs.watch(file, listener);
  } catch (thrown) {
    // The system has no watches left, and polling does the same more slowly.
    if (isSystemError(thrown)) return undefined;
    throw thrown;
  }
}
