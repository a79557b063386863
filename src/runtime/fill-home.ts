import type { Stats } from "node:fs";
import type { Tree, UnpackedEntry, UnpackedFile, UnpackRecord } from "./unpack-types.js";

/**
 * Makes `home` hold a tree, in place of an earlier version's, and leaves all that the program has written. What must
 * make way is moved to `home/replaced`. `home/package.json` keeps one further up from deciding the format of `.js` files.
 */
export function fillHome<File extends UnpackedFile>(
  require: NodeJS.Require,
  home: string,
  { owner, id, entries, read }: Tree<File>,
  mayBeSwept: boolean,
): { hasChanges(): boolean } {
  type Entry = UnpackedEntry<File>;
  const LONGEST_LOCK_MS = 10 * 60_000;
  const fs: typeof import("node:fs") = require("fs");
  const path: typeof import("node:path") = require("path");
  const isWindows = process.platform === "win32";
  const recordFile = path.join(home, "unpacked.json");
  const at = (name: string): string => path.join(home, name);
  const codeOf = (thrown: unknown): string => (thrown as NodeJS.ErrnoException).code ?? "";
  const say = (message: string): unknown =>
    fs.writeSync(2, `${path.basename(owner)}: ${message}\n`);

  function statOf(file: string): Stats | undefined {
    try {
      return fs.lstatSync(file, { throwIfNoEntry: false });
    } catch (thrown) {
      if (/^(?:ENOTDIR|ELOOP)$/.test(codeOf(thrown))) return undefined;
      throw thrown;
    }
  }

  function markOf(entry: Entry): string {
    if (entry.kind === "file") return entry.hash;
    // Windows spells a junction's target in its own way.
    return entry.kind === "folder" ? "folder" : `link:${isWindows ? "" : entry.target}`;
  }

  function markAt(name: string): string | undefined {
    const stats = statOf(at(name));
    if (stats?.isSymbolicLink()) return `link:${isWindows ? "" : fs.readlinkSync(at(name))}`;
    if (!stats?.isFile()) return stats && (stats.isDirectory() ? "folder" : "other");
    // SQLite keeps its latest changes beside the file.
    if (statOf(at(`${name}-wal`))?.size) return "changed";
    // A database may be too large to read at once.
    const hash = require("crypto").createHash("sha256");
    const chunk = Buffer.allocUnsafe(Math.min(stats.size + 1, 2 ** 20));
    const descriptor = fs.openSync(at(name), "r");
    for (let length; (length = fs.readSync(descriptor, chunk)) > 0;)
      hash.update(chunk.subarray(0, length));
    fs.closeSync(descriptor);
    return hash.digest("hex");
  }

  function readRecord(): UnpackRecord | undefined {
    let record: UnpackRecord | undefined;
    try {
      record = JSON.parse(fs.readFileSync(recordFile, "utf8"));
    } catch (thrown) {
      // Without a record, all that differs from the tree counts as the program's.
      if (codeOf(thrown) !== "ENOENT" && !(thrown instanceof SyntaxError)) throw thrown;
    }
    return record?.version === 1 ? record : undefined;
  }

  /** Other copies may be running from the folder, so a file is replaced in one step. */
  function replace(file: string, write: (draft: string) => void): void {
    const draft = at("draft");
    fs.rmSync(draft, { force: true });
    write(draft);
    fs.renameSync(draft, file);
  }

  function create(entry: Entry): void {
    const file = at(entry.name);
    fs.mkdirSync(entry.kind === "folder" ? file : path.dirname(file), {
      recursive: true,
      mode: 0o700,
    });
    if (entry.kind === "file")
      replace(file, (draft) => fs.writeFileSync(draft, read(entry), { mode: entry.mode }));
    if (entry.kind !== "link") return;
    if (!isWindows) return replace(file, (draft) => fs.symlinkSync(entry.target, draft));
    // Windows lets every user make these two kinds of link.
    const target = path.resolve(file, "..", entry.target);
    fs.rmSync(file, { force: true });
    if (entry.toFile) fs.linkSync(target, file);
    else fs.symlinkSync(target, file, "junction");
  }

  function moveAside(name: string): void {
    fs.mkdirSync(at("replaced"), { recursive: true });
    const copy = path.join(fs.mkdtempSync(at(`replaced/${Date.now()}-`)), path.basename(name));
    fs.renameSync(at(name), copy);
    say(`${at(name)} had to make way for the program's own file, and is kept as ${copy}`);
  }

  const mustExist = (entry: Entry): boolean =>
    Boolean(entry.isCode || entry.isInstalled || mayBeSwept);

  /** Code that has not been touched since the record was written is not read. */
  function isReady(): boolean {
    const record = readRecord();
    if (record?.id !== id || record.owner !== owner || !statOf(at("package.json"))) return false;
    const since = fs.statSync(recordFile).ctimeMs;
    return entries.filter(mustExist).every((entry) => {
      const stats = statOf(at(entry.name));
      if (!stats || !entry.isCode || entry.kind === "folder") return Boolean(stats);
      return stats.ctimeMs <= since && (entry.kind !== "file" || stats.size === entry.size);
    });
  }

  /** `before` is what earlier starts have put there. */
  function settle(entry: Entry, before: string[]): void {
    const { name } = entry;
    const wanted = markOf(entry);
    const isNew = !before.includes(wanted) || before.length > 1;
    if (!isNew && !entry.isCode && (entry.kind !== "folder" || !mustExist(entry))) {
      // What the program has changed or removed stays so.
      if (mustExist(entry) && !statOf(at(name)) && statOf(path.dirname(at(name)))?.isDirectory())
        create(entry);
      return;
    }
    const found = markAt(name);
    if (found === wanted)
      return entry.kind === "file" ? fs.chmodSync(at(name), entry.mode) : undefined;
    const isOurs = found !== undefined && before.includes(found);
    const isUsable =
      found !== "other" && (entry.kind === "folder" ? isFolder(name) : found !== "folder");
    if (found !== undefined && !isOurs && isUsable && (!entry.isCode || entry.kind === "folder")) {
      if (entry.kind === "file")
        say(`${at(name)} has been changed, and stays in place of this version's`);
      return;
    }
    if (found === "folder" && !fs.readdirSync(at(name)).length) fs.rmdirSync(at(name));
    else if (found !== undefined && (!isOurs || found === "folder")) moveAside(name);
    else if (found !== undefined && entry.kind === "folder") fs.unlinkSync(at(name));
    create(entry);
  }

  /** A user may have put a link to another disk in a folder's place. */
  const isFolder = (name: string): boolean =>
    fs.statSync(at(name), { throwIfNoEntry: false })?.isDirectory() ?? false;

  function update(): void {
    const hasTree = entries.some(({ name }) => name === "app" && statOf(at(name)));
    const before = new Map(Object.entries((hasTree && readRecord()?.entries) || {}));
    const after = new Map(entries.map((entry) => [entry.name, [markOf(entry)]]));
    const write = (recorded: string, marks: Map<string, string[]>): void => {
      const record: UnpackRecord = {
        version: 1,
        owner,
        id: recorded,
        entries: Object.fromEntries(marks),
      };
      replace(recordFile, (draft) => fs.writeFileSync(draft, JSON.stringify(record)));
    };
    // If this start is cut short, the next must know the files of both versions for ours, and make those that it lacks.
    const both = new Map(before);
    for (const [name, [mark]] of after)
      if (!before.get(name)?.includes(mark))
        both.set(name, [...(before.get(name) ?? ["absent"]), mark]);
    write("", both);
    for (const [name, marks] of [...before].sort(([a], [b]) => b.length - a.length)) {
      const found = after.has(name) ? undefined : markAt(name);
      if (found === undefined || !marks.includes(found)) continue;
      if (found !== "folder") fs.unlinkSync(at(name));
      else if (!fs.readdirSync(at(name)).length) fs.rmdirSync(at(name));
    }
    for (const entry of entries) settle(entry, before.get(entry.name) ?? []);
    replace(at("package.json"), (draft) => fs.writeFileSync(draft, "{}"));
    write(id, after);
  }

  function isAlive(pid: number): boolean {
    try {
      return pid !== process.pid && process.kill(pid, 0);
    } catch (thrown) {
      return codeOf(thrown) === "EPERM";
    }
  }

  /** Each start that wants to write shows a file of its own, and steps back while it sees another's. */
  function withLock(action: () => void): void {
    const own = `lock-${process.pid}-${Math.random().toString(36).slice(2)}`;
    const isRival = (name: string): boolean => {
      if (name === own || !name.startsWith("lock-")) return false;
      const age = Date.now() - (statOf(at(name))?.mtimeMs ?? 0);
      if (age < LONGEST_LOCK_MS && isAlive(parseInt(name.slice("lock-".length)))) return true;
      fs.rmSync(at(name), { force: true });
      return false;
    };
    while (!isReady()) {
      fs.mkdirSync(home, { recursive: true, mode: 0o700 });
      fs.writeFileSync(at(own), "");
      try {
        if (!fs.readdirSync(home).some(isRival)) return isReady() ? undefined : action();
      } finally {
        fs.rmSync(at(own), { force: true });
      }
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10 + Math.random() * 40);
    }
  }

  withLock(update);
  return {
    hasChanges() {
      const marks = new Map(entries.map((entry) => [entry.name, markOf(entry)]));
      const differs = (name: string): boolean => {
        const found = markAt(name);
        if (found !== "folder") return found !== marks.get(name);
        return fs.readdirSync(at(name)).some((each) => differs(`${name}/${each}`));
      };
      return fs
        .readdirSync(home)
        .some((name) => name !== "package.json" && name !== "unpacked.json" && differs(name));
    },
  };
}
