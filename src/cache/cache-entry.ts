// An entry is a checksum and the length of a JSON header, the header, and then its parts: the
// generated files, two long lists and the summaries. The header holds each part's hash, so a part
// is checked only if it is read.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { contentHashOf, hashContent, hashOnDisk } from "../fs/content-hash.js";
import { isFile, readHead, statOf } from "../fs/read.js";
import { stampOf } from "../fs/tracked-fs.js";
import type { Build, GeneratedFile } from "../model/build.js";
import type { Snapshot } from "../model/snapshot.js";
import type { Summaries } from "../model/summaries.js";
import type { DirectoryStamps } from "./directory-stamps.js";
import type { Move } from "./moved.js";

/** Where some bytes lie after the header, and their hash. */
type Part = [offset: number, size: number, hash: string];

interface Header {
  /** The folder that the project lay in. */
  root: string;
  /** Without the content of its generated files, its sources and its resolutions. */
  build: Build;
  sources: Part;
  resolutions: Part;
  directoryStamps: DirectoryStamps;
  contents: Record<string, Part>;
  summaries: Part | undefined;
}

export const HASH_LENGTH = 20;
const PREFIX_LENGTH = HASH_LENGTH + 4;

export const checksum = (data: string | Buffer): Buffer =>
  createHash("sha256").update(data).digest().subarray(0, HASH_LENGTH);

/** The resolutions as JSON, and the stamps that name them by their positions. */
export interface Resolved {
  json: string | Buffer;
  directoryStamps: DirectoryStamps;
}

export interface Contents {
  build: Build;
  summaries: Summaries | undefined;
  resolved: Resolved;
}

export function encodeEntry(root: string, { build, summaries, resolved }: Contents): Buffer[] {
  const parts: Buffer[] = [];
  let end = 0;
  const add = (content: string | Buffer, hash?: string): Part => {
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    parts.push(bytes);
    end += bytes.length;
    return [end - bytes.length, bytes.length, hash ?? hashContent(bytes)];
  };
  const { files, kinds, listings, packageMaps, started } = build.snapshot;
  const described: Header = {
    root,
    build: {
      ...build,
      files: build.files.map((file) =>
        file.kind === "generated" ? { ...file, content: "" } : file,
      ),
      sources: [],
      snapshot: { files, kinds, listings, packageMaps, started, resolutions: [] },
    },
    sources: add(JSON.stringify(build.sources)),
    resolutions: add(resolved.json),
    directoryStamps: resolved.directoryStamps,
    contents: Object.fromEntries(
      build.files.flatMap((file) =>
        file.kind === "generated" ? [[file.name, add(file.content, contentHashOf(file))]] : [],
      ),
    ),
    summaries: summaries && add(JSON.stringify(summaries)),
  };
  const header = Buffer.from(JSON.stringify(described));
  const length = Buffer.alloc(PREFIX_LENGTH - HASH_LENGTH);
  length.writeUInt32LE(header.length);
  return [checksum(header), length, header, ...parts];
}

/** An entry on disk. Whatever meets a damaged part throws. */
export class StoredEntry {
  readonly #header: Header;
  readonly #partsStart: number;
  #summaries: Summaries | undefined;

  /**
   * Set if it was made in another folder than `root`. Its paths are given as they would be here.
   */
  readonly move: Move | undefined;
  /** With the paths of the folder that it was made in. */
  readonly resolved: Resolved;

  constructor(
    private readonly file: string,
    root: string,
  ) {
    const prefix = this.#range(0, PREFIX_LENGTH);
    const header = this.#range(PREFIX_LENGTH, prefix.readUInt32LE(HASH_LENGTH));
    if (!checksum(header).equals(prefix.subarray(0, HASH_LENGTH))) throw this.#damaged();
    this.#header = JSON.parse(header.toString());
    if (this.#header.root !== root) {
      this.move = new (require("./moved.js") as typeof import("./moved.js")).Move(
        this.#header.root,
        root,
      );
      this.#header = this.#parse(header);
    }
    this.#partsStart = PREFIX_LENGTH + header.length;
    const { build, sources, resolutions, directoryStamps } = this.#header;
    const json = this.#part(resolutions);
    this.resolved = { json, directoryStamps };
    this.#parseOnDemand(build, "sources", this.#part(sources));
    this.#parseOnDemand(build.snapshot, "resolutions", json);
  }

  /** These lists are most of the JSON, and a build that is only written needs neither. */
  #parseOnDemand(holder: object, key: string, bytes: Buffer): void {
    let list: unknown;
    Object.defineProperty(holder, key, { get: () => (list ??= this.#parse(bytes)) });
  }

  #parse<Value>(json: Buffer): Value {
    return JSON.parse(this.move ? this.move.rewrite(json.toString()) : json.toString());
  }

  get snapshot(): Snapshot {
    return this.#header.build.snapshot;
  }

  get summaries(): Summaries | undefined {
    const { summaries } = this.#header;
    return summaries && (this.#summaries ??= this.#parse(this.#part(summaries)));
  }

  /** The build, whose generated files lack their content. */
  get description(): Build {
    return this.#header.build;
  }

  /** A generated file's content, in a buffer that has `room` more bytes after it. */
  contentOf(name: string, room = 0): Buffer {
    const part = this.#header.contents[name];
    const buffer = Buffer.allocUnsafe(part[1] + room);
    this.#part(part, buffer);
    return buffer;
  }

  /** A file that `outDir` holds already is read only on demand. */
  build(outDir: string | undefined): Build {
    const { build, contents } = this.#header;
    for (const file of build.files) {
      if (file.kind !== "generated") continue;
      const [, size, hash] = contents[file.name];
      file.hash = hash;
      const target = outDir && path.join(outDir, file.name);
      const stamp = target && stampIfInPlace(file, target, size);
      const stored = (): Buffer => this.#part(contents[file.name]);
      // By then another process may have changed either the output or the cache.
      const later = (): Buffer => bytesWithHash(target!, hash) ?? stored();
      Object.defineProperty(file, "content", stamp ? { get: later } : { value: stored() });
      if (stamp) file.inPlace = { stamp, size };
    }
    return build;
  }

  #part([offset, size, hash]: Part, into?: Buffer): Buffer {
    const bytes = this.#range(this.#partsStart + offset, size, into);
    if (hashContent(bytes) !== hash) throw this.#damaged();
    return bytes;
  }

  #range(start: number, length: number, into?: Buffer): Buffer {
    // A damaged length could ask for gigabytes.
    const fits = start + length <= (statOf(this.file)?.size ?? 0);
    const bytes = fits ? readHead(this.file, length, start, into) : undefined;
    if (bytes?.length !== length) throw this.#damaged();
    return bytes;
  }

  #damaged(): BuildError {
    return new BuildError(errors.unreadable(this.file, "this entry of the cache is damaged"));
  }
}

function bytesWithHash(file: string, hash: string): Buffer | undefined {
  const bytes = isFile(file) ? fs.readFileSync(file) : undefined;
  return bytes && hashContent(bytes) === hash ? bytes : undefined;
}

function stampIfInPlace(
  { mode, hash }: GeneratedFile,
  target: string,
  size: number,
): string | undefined {
  const stats = statOf(target, fs.lstatSync);
  const mayBeSame = stats?.isFile() && stats.size === size && (stats.mode & 0o7777) === mode;
  return mayBeSame && hashOnDisk(target) === hash ? stampOf(stats) : undefined;
}
