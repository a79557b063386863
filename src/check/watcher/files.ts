import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { callers, type Channel, resolvePath } from "./channel.js";
import { before, optionOf } from "./patch.js";
import { ASK_AGAIN, type Frame, type PathUse } from "./protocol.js";

/**
 * What each function of `fs` does with its first arguments. Its synchronous form and its promise do
 * the same.
 */
const USES: Record<string, (PathUse | undefined)[]> = {
  access: ["probe"],
  exists: ["probe"],
  stat: ["probe"],
  lstat: ["probe"],
  statfs: ["probe"],
  realpath: ["probe"],
  readlink: ["probe"],
  watch: ["probe"],
  watchFile: ["probe"],
  chmod: ["probe"],
  chown: ["probe"],
  utimes: ["probe"],
  openAsBlob: ["read"],
  createReadStream: ["read"],
  truncate: ["read"],
  copyFile: ["read", "write"],
  link: ["read", "write"],
  cp: ["walk", "make"],
  symlink: [undefined, "write"],
  writeFile: ["write"],
  appendFile: ["write"],
  mkdtemp: ["write"],
  rm: ["remove"],
  rmdir: ["remove"],
  unlink: ["remove"],
};

/** Node's loaders, and its functions that are watched as a whole, call `fs` in turn. */
const NODE_AT_WORK =
  /^node:internal\/(?:modules|source_map|fs\/(?:cp|glob|rimraf|recursive_watch))/;

const isNodeAtWork = (frames: Frame[]): boolean =>
  NODE_AT_WORK.test(frames.find(({ file }) => file !== "node:fs")?.file ?? "");

/** Nothing for a descriptor, or for a value that Node will refuse. */
export function pathOf(given: unknown): string | undefined {
  const isLocalUrl =
    given instanceof URL &&
    given.protocol === "file:" &&
    !given.host &&
    !/%2f/i.test(given.pathname);
  const text = isLocalUrl
    ? fileURLToPath(given)
    : given instanceof Uint8Array
      ? Buffer.from(given).toString()
      : given;
  return typeof text === "string" && text && !text.includes("\0") ? text : undefined;
}

export type Look = (use: PathUse, given: unknown, cwd?: string) => void;

/** Gives a function that asks about a path, once for each use. */
export function createLook(channel: Channel): Look {
  const asked = new Set<string>();
  return (use, given, cwd = ".") => {
    const text = pathOf(given);
    if (text === undefined) return;
    const from = path.isAbsolute(text) || path.isAbsolute(cwd) ? undefined : resolvePath();
    const file = resolvePath(cwd, text);
    const key = `${use} ${file}`;
    if (
      !channel.isInSandbox(file) ||
      asked.has(key) ||
      (use !== "remove" && channel.isShipped(file))
    )
      return;
    const frames = callers();
    if (isNodeAtWork(frames)) return;
    if (channel.ask({ type: "path", use, path: file, from }, frames) !== ASK_AGAIN) asked.add(key);
  };
}

/** A file that is opened so as to be created need not exist. */
function useByFlags(flags: unknown): PathUse {
  const creates =
    typeof flags === "number"
      ? flags & fs.constants.O_CREAT
      : typeof flags === "string" && /[wa]/.test(flags);
  return creates ? "write" : "read";
}

export function watchFiles(channel: Channel, look: Look): void {
  const list = (folder: unknown, options: unknown): void =>
    look(optionOf(options, "recursive") ? "walk" : "list", folder);
  const listeners: Record<string, (...args: unknown[]) => void> = {
    open: (file, flags) => look(useByFlags(flags), file),
    readFile: (file, options) => look(useByFlags(optionOf(options, "flag")), file),
    createWriteStream: (file, options) => look(useByFlags(optionOf(options, "flags") ?? "w"), file),
    mkdir: (folder, options) => look(optionOf(options, "recursive") ? "make" : "write", folder),
    readdir: list,
    opendir: list,
    rename(from, to) {
      look("walk", from);
      look("remove", from);
      look("write", to);
    },
    glob(patterns, options) {
      const cwd = pathOf(optionOf(options, "cwd")) ?? ".";
      for (const pattern of [patterns].flat()) {
        if (typeof pattern !== "string") continue;
        const from = path.isAbsolute(pattern) || path.isAbsolute(cwd) ? undefined : resolvePath();
        channel.ask({ type: "glob", folder: resolvePath(cwd), pattern, from }, callers());
      }
    },
  };
  for (const [name, uses] of Object.entries(USES))
    listeners[name] = (...args) => uses.forEach((use, n) => use && look(use, args[n]));

  for (const [name, listener] of Object.entries(listeners)) {
    before(fs, name, listener);
    before(fs, `${name}Sync`, listener);
    before(fs.promises, name, listener);
  }
  before(fs.realpath, "native", listeners.realpath);
  before(fs.realpathSync, "native", listeners.realpath);
  before(process, "chdir", (folder) => look("probe", folder));
  before(process, "loadEnvFile", (file) => look("read", file ?? ".env"));
}
