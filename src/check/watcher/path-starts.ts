// Tells where the program makes a path, and when it learns or changes its working folder.
import path from "node:path";
import { callers, type Channel, resolvePath } from "./channel.js";
import { pathOf } from "./files.js";
import { around, before } from "./patch.js";
import type { Frame } from "./protocol.js";

/** Node makes a path absolute for the program in `pathToFileURL` and in `realpath`. */
const FOR_THE_PROGRAM = /^node:(?:fs|url|internal\/url)$/;

function isByProgram(frames: Frame[]): boolean {
  const first = frames.find(({ file }) => !FOR_THE_PROGRAM.test(file));
  return first !== undefined && !first.file.startsWith("node:");
}

export function watchPathStarts(channel: Channel): void {
  const { top } = channel.settings;
  const cwd = process.cwd.bind(process);
  const made = new Set<string>();
  const toldCalls = new Set<string>();
  const continuesOne = (file: string): boolean =>
    file !== top &&
    channel.isInSandbox(file) &&
    (made.has(file) || continuesOne(path.dirname(file)));

  /** `argument` is the place in `parts` of the absolute path that `joined` starts with, or -1. */
  const tell = (joined: string, parts: string[], argument: number): void => {
    if (!channel.isInSandbox(joined) || channel.isShipped(joined)) return;
    if (argument >= 0 && continuesOne(resolvePath(parts[argument]))) return;
    const frames = callers();
    const call = JSON.stringify([joined, frames]);
    if (!isByProgram(frames) || toldCalls.has(call)) return;
    toldCalls.add(call);
    const file = resolvePath(joined);
    // `path.join(__dirname, "..")` says nothing of all that lies below it.
    if (!`${top}${path.sep}`.startsWith(file + path.sep)) made.add(file);
    const from = argument < 0 ? cwd() : undefined;
    channel.tell({ type: "join", path: file, argument, from }, frames);
  };
  around(path, "join", (parts, call) => {
    const joined = call(...parts) as string;
    tell(joined, parts as string[], 0);
    return joined;
  });
  around(path, "resolve", (parts, call) => {
    const joined = call(...parts) as string;
    const isAbsolute = (part: unknown): boolean =>
      typeof part === "string" && path.isAbsolute(part);
    tell(joined, parts as string[], parts.findLastIndex(isAbsolute));
    return joined;
  });

  let hasToldCwd = false;
  before(process, "cwd", () => {
    if (!hasToldCwd && isByProgram(callers())) hasToldCwd = channel.tell({ type: "cwd" }, []);
  });
  before(process, "chdir", (folder) => tellMove(channel, folder, false));
}

/** Tells of a new working folder, of this process or of a child. */
export function tellMove(channel: Channel, given: unknown, isForChild: boolean): void {
  const text = pathOf(given);
  if (text === undefined || !channel.isInSandbox(resolvePath(text))) return;
  const from = path.isAbsolute(text) ? undefined : resolvePath();
  channel.tell({ type: "chdir", path: resolvePath(text), from, isForChild }, callers());
}
