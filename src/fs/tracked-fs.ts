import { hash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import type { Snapshot } from "../model/snapshot.js";
import { byText, contains, isInstalled } from "../util/paths.js";
import { readError } from "./errors.js";
import { OUTPUT_MANIFEST, readOutputManifest, WORK_FOLDER } from "./output-manifest.js";
import { decode } from "./decode.js";
import { readBytes, readHead, statOf } from "./read.js";

/** File times can be this coarse, so an edit soon after another may leave them as they were. */
export const CLOCK_GRAIN_MS = 2000;
const LARGEST_HASHED = 32 * 2 ** 20;
/** Files up to this size share one buffer, which spares the garbage collector thousands. */
const SCRATCH_SIZE = 2 ** 18;
const UNSTABLE = "changed during the build";

const digest = (data: string | Buffer): string => hash("sha256", data, "base64url");
export const stampOf = (stats: fs.Stats | undefined): string =>
  stats ? `${stats.ino}:${stats.size}:${stats.mode}:${stats.mtimeMs}:${stats.ctimeMs}` : "";

export const sizeInRecord = (recorded: string): number => Number(recorded.split(":", 2)[1]);

/**
 * A file is recorded as its stamp, and often the hash of its content after a mark. After "=" the
 * hash is needed only once the stamp has changed. After "#" it always is, since the file was too
 * new for its times to tell.
 */
export function partsOfRecord(recorded: string): { stamp: string; content: string | undefined } {
  const at = Math.max(recorded.indexOf("="), recorded.indexOf("#"));
  return at < 0
    ? { stamp: recorded, content: undefined }
    : { stamp: recorded.slice(0, at), content: recorded.slice(at + 1) };
}

function kindOf(file: string, stats = statOf(file, fs.lstatSync)): string {
  // Where it ends matters too, since it may pass through other links.
  if (stats?.isSymbolicLink()) return `link to ${statOf(file) ? fs.realpathSync(file) : "nowhere"}`;
  return stats ? (stats.isDirectory() ? "folder" : "file") : "";
}

function listFolder(folder: string, outDir: string | undefined): fs.Dirent[] {
  let entries: fs.Dirent[];
  try {
    entries = fs.readdirSync(folder, { withFileTypes: true });
  } catch (thrown) {
    if (!statOf(folder)?.isDirectory()) return [];
    throw readError(folder, thrown);
  }
  const written = folder === outDir ? readOutputManifest(folder) : undefined;
  const isOutput = (entry: fs.Dirent): boolean => {
    const child = path.join(folder, entry.name);
    if (!entry.isDirectory())
      return entry.name === OUTPUT_MANIFEST || Boolean(written?.has(entry.name));
    if (child === outDir || WORK_FOLDER.test(entry.name)) return true;
    // With `-o build/app`, the first build is what makes `build`.
    if (outDir && contains(child, outDir) && !listFolder(child, outDir).length) return true;
    // A dependency that was built by nodecc is its output, and needs it.
    return !isInstalled(child) && fs.existsSync(path.join(child, OUTPUT_MANIFEST));
  };
  return entries.filter((entry) => !isOutput(entry)).sort((a, b) => byText(a.name, b.name));
}

const listingOf = (entries: fs.Dirent[]): string =>
  digest(
    entries
      .map((entry) => entry.name + (entry.isDirectory() ? "/" : entry.isFile() ? "" : "/link"))
      .join("\0"),
  );

export type ReadFile = [text: string, size: number, record: string];

/** The build's view of the disk. It remembers each answer, for the cache and for watching. */
export class TrackedFs {
  readonly #scratch = Buffer.allocUnsafe(SCRATCH_SIZE);
  readonly #stats = new Map<string, fs.Stats | undefined>();
  readonly #reals = new Map<string, string | undefined>();
  readonly #listings = new Map<string, fs.Dirent[]>();
  readonly #data = new Set<string>();

  /** By file, the records of an earlier build that have been checked since this one started. */
  #checked: ReadonlyMap<string, string> | undefined;

  /** Gives the files that another thread has read. `take` forgets the file. */
  readAhead: Record<"peek" | "take", (file: string) => ReadFile | undefined> | undefined;

  /** What the shared buffer holds, since a file is often tracked and then read at once. */
  #last: { file: string; bytes: Buffer } | undefined;

  /**
   * With `hashesAll` the snapshot holds each file's hash, so that it can vouch for a copy with
   * other times.
   */
  constructor(
    private readonly outDir: string | undefined,
    readonly hashesAll = false,
    readonly snapshot: Snapshot = {
      files: {},
      kinds: {},
      listings: {},
      resolutions: [],
      started: Date.now(),
    },
  ) {}

  /** Another view that writes into the same snapshot, and has its own `dataFiles`. */
  fork(): TrackedFs {
    return new TrackedFs(this.outDir, this.hashesAll, this.snapshot);
  }

  /** The files that were read or tracked otherwise than as a module's source. */
  get dataFiles(): string[] {
    return [...this.#data];
  }

  /**
   * Takes over the inputs of an earlier build that still stand, and those that were read `since`.
   */
  continueFrom(earlier: Snapshot, since: Snapshot): void {
    const { snapshot } = this;
    for (const key of ["files", "kinds", "listings"] as const) {
      const all = earlier[key];
      const partThatCounts = (record: string): string =>
        key === "files" ? partsOfRecord(record).stamp : record;
      for (const [file, now] of [snapshot, since].flatMap((each) => Object.entries(each[key]))) {
        if (partThatCounts((all[file] ??= now)) !== partThatCounts(now)) all[file] = UNSTABLE;
      }
      snapshot[key] = all;
    }
    // The cache parses this long list only on demand.
    Object.defineProperty(snapshot, "resolutions", { get: () => earlier.resolutions });
    snapshot.packageMaps = earlier.packageMaps;
  }

  /** Spares these files from being hashed again, or read before their text is needed. */
  trust(checked: ReadonlyMap<string, string>): void {
    this.#checked = checked;
  }

  /** The cache most likely knows all that is needed of such a file. */
  isTrusted(file: string): boolean {
    return Boolean(this.#checked?.has(file)) && isInstalled(file);
  }

  /** Whether a file has changed while the build was reading. */
  get isUnstable(): boolean {
    return Object.values(this.snapshot.files).includes(UNSTABLE);
  }

  read(file: string): Buffer {
    this.#data.add(file);
    return Buffer.from(this.#readBriefly(file));
  }

  /** The first bytes of a file, at most `length`. */
  readHead(file: string, length: number): Buffer {
    this.track(file);
    return readHead(file, length);
  }

  readText(file: string, allowUtf16: boolean): string {
    this.#data.add(file);
    return decode(file, this.#readBriefly(file), allowUtf16);
  }

  /** A module's source, each use of which the graph records. `check` may refuse it by its size. */
  readModule(file: string, allowUtf16: boolean, check?: (size: number) => void): string {
    const ahead = this.readAhead?.take(file);
    if (ahead) {
      const [text, size, record] = ahead;
      this.snapshot.files[file] ??= record;
      check?.(size);
      if (this.snapshot.files[file] === record) return text;
    }
    return decode(file, this.#readBriefly(file, check), allowUtf16);
  }

  /** The bytes hold only until the next read. */
  #readBriefly(file: string, check?: (size: number) => void): Buffer {
    if (this.#last?.file === file) {
      check?.(this.#last.bytes.length);
      return this.#last.bytes;
    }
    this.#last = undefined;
    const { files, started } = this.snapshot;
    let descriptor: number | undefined;
    try {
      descriptor = fs.openSync(file, "r");
      const stats = fs.fstatSync(descriptor);
      const now = stampOf(stats);
      const before = files[file] ?? this.#checked?.get(file);
      const isSame = before === undefined || partsOfRecord(before).stamp === now;
      files[file] = isSame ? (before ?? now) : UNSTABLE;
      check?.(stats.size);
      const bytes = this.#readOpen(descriptor, stats.size);
      const isRecent = started - stats.ctimeMs < CLOCK_GRAIN_MS;
      if ((isRecent || this.hashesAll) && files[file] === now)
        files[file] += (isRecent ? "#" : "=") + digest(bytes);
      else if (before?.includes("#") && !before.endsWith(digest(bytes))) files[file] = UNSTABLE;
      return bytes;
    } catch (thrown) {
      files[file] ??= stampOf(statOf(file));
      throw readError(file, thrown);
    } finally {
      if (descriptor !== undefined) fs.closeSync(descriptor);
    }
  }

  /**
   * Plug'n'Play's descriptors work only with `readSync`. The size is a hint: a file may grow, and a
   * pipe has none.
   */
  #readOpen(descriptor: number, size: number): Buffer {
    let bytes = size < this.#scratch.length ? this.#scratch : Buffer.allocUnsafe(size + 1);
    for (let length = 0; ;) {
      const count = fs.readSync(descriptor, bytes, length, bytes.length - length, null);
      length += count;
      if (!count || length === size) return bytes.subarray(0, length);
      if (length === bytes.length) bytes = Buffer.concat([bytes], length * 2);
    }
  }

  /** Records a file that a tool has read, or that will be copied. */
  track(file: string): void {
    this.#data.add(file);
    this.trackModule(file);
  }

  /** Records a file that is, or will be, read as a module. */
  trackModule(file: string): void {
    const { files, started } = this.snapshot;
    if (file in files) return;
    const known = this.#checked?.get(file) ?? this.readAhead?.peek(file)?.[2];
    if (known !== undefined) return void (files[file] = known);
    const stats = statOf(file);
    // A time in the future comes from another machine's clock, not from an edit.
    const hasChanged = stats && stats.ctimeMs > started + 1 && stats.ctimeMs <= Date.now() + 1;
    const needsHash =
      stats?.isFile() &&
      stats.size < LARGEST_HASHED &&
      (this.hashesAll || started - stats.ctimeMs < CLOCK_GRAIN_MS);
    if (hasChanged) files[file] = UNSTABLE;
    else if (needsHash) this.#last = { file, bytes: this.#readBriefly(file) };
    else files[file] = stampOf(stats);
  }

  /** Does not follow a link in the last segment. */
  lstat(file: string): fs.Stats | undefined {
    if (!this.#stats.has(file)) {
      const stats = statOf(file, fs.lstatSync);
      this.#stats.set(file, stats);
      this.snapshot.kinds[file] ??= kindOf(file, stats);
    }
    return this.#stats.get(file);
  }

  /** Where a path leads and what is there. */
  follow(file: string): { real: string; stats: fs.Stats } | undefined {
    if (!this.#reals.has(file)) this.#reals.set(file, this.#realPath(file));
    const real = this.#reals.get(file);
    const stats = real === undefined ? undefined : this.lstat(real);
    return stats && { real: real!, stats };
  }

  #realPath(file: string): string | undefined {
    const stats = this.lstat(file);
    const parent = path.dirname(file);
    if (!stats || parent === file) return stats && file;
    if (stats.isSymbolicLink()) return statOf(file) && fs.realpathSync(file);
    const above = this.follow(parent)?.real;
    return above && path.join(above, path.basename(file));
  }

  isFile(file: string): boolean {
    return this.#stat(file)?.isFile() ?? false;
  }

  isDirectory(folder: string): boolean {
    return this.#stat(folder)?.isDirectory() ?? false;
  }

  #stat(file: string): fs.Stats | undefined {
    const stats = this.lstat(file);
    return stats?.isSymbolicLink() ? this.follow(file)?.stats : stats;
  }

  /** A folder's entries in a fixed order, without the outputs of this and earlier builds. */
  list(folder: string): fs.Dirent[] {
    if (!this.#listings.has(folder)) {
      const entries = listFolder(folder, this.outDir);
      this.#listings.set(folder, entries);
      this.snapshot.listings[folder] = listingOf(entries);
    }
    return this.#listings.get(folder)!;
  }
}

/** "edited" is a file that has kept its mode. */
export type Change = "edited" | "other";

/**
 * How a file differs from its record, if it does. One with other times is unchanged too if it has
 * the same content and mode, and passes `acceptsCopy`. Its record then gets the new stamp.
 */
export function changeOf(
  file: string,
  { files }: Snapshot,
  acceptsCopy?: (bytes: Buffer) => boolean,
): Change | undefined {
  const stats = statOf(file);
  const now = stampOf(stats);
  if (files[file] === now || files[file].startsWith(`${now}=`)) return undefined;
  const { stamp, content } = partsOfRecord(files[file]);
  const [, size, mode] = stamp.split(":").map(Number);
  if (!stats?.isFile() || stats.mode !== mode) return "other";
  const isRecent = Date.now() - stats.ctimeMs < CLOCK_GRAIN_MS;
  const mayBeSame = content && stats.size === size && (stamp === now || acceptsCopy);
  const bytes = mayBeSame ? readBytes(file) : undefined;
  if (!bytes || digest(bytes) !== content) return "edited";
  files[file] = now + (isRecent ? "#" : "=") + content;
  return stamp === now || acceptsCopy!(bytes) ? undefined : "other";
}

/** The paths whose kind or listing is no longer as a snapshot says. */
export function* changedNames(
  { kinds, listings }: Snapshot,
  outDir: string | undefined,
): Generator<string, void> {
  for (const [file, kind] of Object.entries(kinds)) if (kindOf(file) !== kind) yield file;
  for (const [folder, listing] of Object.entries(listings))
    if (listingOf(listFolder(folder, outDir)) !== listing) yield folder;
}

export const areNamesUnchanged = (snapshot: Snapshot, outDir: string | undefined): boolean =>
  changedNames(snapshot, outDir).next().done === true;

export function isDiskUnchanged(
  snapshot: Snapshot,
  outDir: string | undefined,
  acceptsCopy?: (bytes: Buffer) => boolean,
): boolean {
  return (
    Object.keys(snapshot.files).every((file) => !changeOf(file, snapshot, acceptsCopy)) &&
    areNamesUnchanged(snapshot, outDir)
  );
}
