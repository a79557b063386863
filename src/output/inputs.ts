import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { byText } from "../assets/paths.js";
import { causeOf, errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { readBytes, statOf } from "../options/text.js";

/** The file in an output folder that says what was written there. */
export const RECORD_NAME = ".nodecc.json";

/** Everything that a build read, or looked for, with what it found. */
export interface InputRecord {
  /** Files whose content went into the build. */
  files: Record<string, string>;
  /** Paths of which only the kind mattered; "" for those that were not there. */
  kinds: Record<string, string>;
  listings: Record<string, string>;
  /** Folder, specifier, mode and answer of each question put to the resolver. */
  resolutions: [string, string, string, string][];
}

/** File times can be this coarse, so an edit soon after another may leave them as they were. */
const CLOCK_GRAIN_MS = 2000;
const LARGEST_HASHED = 32 * 2 ** 20;
const UNSTABLE = "changed during the build";

const digest = (data: string | Buffer): string => createHash("sha1").update(data).digest("base64");
const stampOf = (stats: fs.Stats | undefined): string =>
  stats ? `${stats.ino}:${stats.size}:${stats.mode}:${stats.mtimeMs}:${stats.ctimeMs}` : "";

function kindOf(file: string, stats = statOf(file, fs.lstatSync)): string {
  if (stats?.isSymbolicLink()) return `link to ${fs.readlinkSync(file)}`;
  return stats ? (stats.isDirectory() ? "folder" : "file") : "";
}

function listFolder(folder: string, outDir: string | undefined): fs.Dirent[] {
  const isOutput = (entry: fs.Dirent): boolean => {
    const child = path.join(folder, entry.name);
    return entry.isDirectory() && (child === outDir || fs.existsSync(path.join(child, RECORD_NAME)));
  };
  try {
    return fs
      .readdirSync(folder, { withFileTypes: true })
      .filter((entry) => !isOutput(entry))
      .sort((a, b) => byText(a.name, b.name));
  } catch (thrown) {
    if (!statOf(folder)?.isDirectory()) return [];
    throw new BuildError(errors.unreadable(folder, causeOf(thrown)));
  }
}

const listingOf = (entries: fs.Dirent[]): string =>
  digest(entries.map((entry) => entry.name + (entry.isDirectory() ? "/" : "")).join("\0"));

/** The build's view of the disk. It remembers each answer, for the cache and for watching. */
export class Inputs {
  readonly record: InputRecord = { files: {}, kinds: {}, listings: {}, resolutions: [] };
  readonly #started = Date.now();
  readonly #stats = new Map<string, fs.Stats | undefined>();
  readonly #reals = new Map<string, string | undefined>();
  readonly #listings = new Map<string, fs.Dirent[]>();

  constructor(private readonly outDir: string | undefined) {}

  read(file: string, check?: (size: number) => void): Buffer {
    const stats = statOf(file);
    this.record.files[file] ??= stampOf(stats);
    check?.(stats?.size ?? 0);
    const bytes = readBytes(file);
    if (stats && this.#started - stats.ctimeMs < CLOCK_GRAIN_MS && !this.record.files[file].includes("#"))
      this.record.files[file] += `#${digest(bytes)}`;
    return bytes;
  }

  /** Records a file that a tool has read, or that will be copied. */
  note(file: string): void {
    if (file in this.record.files) return;
    const stats = statOf(file);
    if (stats && stats.ctimeMs > this.#started + 1) this.record.files[file] = UNSTABLE;
    else if (stats?.isFile() && this.#started - stats.ctimeMs < CLOCK_GRAIN_MS && stats.size < LARGEST_HASHED)
      this.read(file);
    else this.record.files[file] = stampOf(stats);
  }

  /** Does not follow a link in the last place. */
  lstat(file: string): fs.Stats | undefined {
    if (!this.#stats.has(file)) {
      const stats = statOf(file, fs.lstatSync);
      this.#stats.set(file, stats);
      this.record.kinds[file] = kindOf(file, stats);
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
    const stats = this.lstat(file);
    return (stats?.isSymbolicLink() ? this.follow(file)?.stats : stats)?.isFile() ?? false;
  }

  /** A folder's entries in a fixed order, without the outputs of this and earlier builds. */
  list(folder: string): fs.Dirent[] {
    if (!this.#listings.has(folder)) {
      const entries = listFolder(folder, this.outDir);
      this.#listings.set(folder, entries);
      this.record.listings[folder] = listingOf(entries);
    }
    return this.#listings.get(folder)!;
  }
}

/** Whether the files, kinds and listings of a record are still as it says. */
export function isDiskUnchanged({ files, kinds, listings }: InputRecord, outDir: string | undefined): boolean {
  const sameFile = ([file, recorded]: [string, string]): boolean => {
    const [stamp, hash] = recorded.split("#");
    return stampOf(statOf(file)) === stamp && (hash === undefined || digest(readBytes(file)) === hash);
  };
  return (
    Object.entries(files).every(sameFile) &&
    Object.entries(kinds).every(([file, kind]) => kindOf(file) === kind) &&
    Object.entries(listings).every(([folder, listing]) => listingOf(listFolder(folder, outDir)) === listing)
  );
}
