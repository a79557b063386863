// An entry is a checksum and the length of a JSON header, the header, and the generated files one after another.
// The header holds each file's mark, so a file is checked only if it is read.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { statOf } from "../options/text.js";
import type { Build, GeneratedFile, OutputFile } from "./build.js";
import { stampOf } from "./inputs.js";
import { markOf, markOfContent, markOnDisk } from "./marks.js";
import type { Witnesses } from "./witnesses.js";

export interface Entry {
  build: Build;
  witnesses: Witnesses;
}

const HASH_LENGTH = 20;
const PREFIX_LENGTH = HASH_LENGTH + 4;

export const checksum = (data: string | Buffer): Buffer =>
  createHash("sha256").update(data).digest().subarray(0, HASH_LENGTH);

export function encodeEntry({ build, witnesses }: Entry): Buffer[] {
  const contents: Buffer[] = [];
  let offset = 0;
  const files = build.files.map((file): OutputFile => {
    if (file.kind !== "generated") return file;
    const bytes = typeof file.content === "string" ? Buffer.from(file.content) : file.content;
    const content = `${offset}+${bytes.length}`;
    contents.push(bytes);
    offset += bytes.length;
    return { ...file, content, mark: markOf(file) };
  });
  const header = Buffer.from(JSON.stringify({ build: { ...build, files }, witnesses }));
  const length = Buffer.alloc(PREFIX_LENGTH - HASH_LENGTH);
  length.writeUInt32LE(header.length);
  return [checksum(header), length, header, ...contents];
}

/** Nothing if the file ends before that. */
function readRange(file: string, start: number, length: number): Buffer | undefined {
  const descriptor = fs.openSync(file, "r");
  try {
    if (fs.fstatSync(descriptor).size < start + length) return undefined;
    const bytes = Buffer.allocUnsafe(length);
    return fs.readSync(descriptor, bytes, 0, length, start) === length ? bytes : undefined;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The entry, if it is whole and `isWanted`. A file that `outDir` holds already is read only on demand. */
export function decodeEntry(
  entryFile: string,
  outDir: string | undefined,
  isWanted: (entry: Entry) => boolean,
): Entry | undefined {
  const prefix = readRange(entryFile, 0, PREFIX_LENGTH);
  const header = prefix && readRange(entryFile, PREFIX_LENGTH, prefix.readUInt32LE(HASH_LENGTH));
  if (!header || !checksum(header).equals(prefix.subarray(0, HASH_LENGTH))) return undefined;
  const entry: Entry = JSON.parse(header.toString());
  if (!isWanted(entry)) return undefined;
  for (const file of entry.build.files) {
    if (file.kind !== "generated") continue;
    const [offset, size] = String(file.content).split("+").map(Number);
    const read = (): Buffer => {
      const bytes = readRange(entryFile, PREFIX_LENGTH + header.length + offset, size);
      if (bytes && markOfContent(bytes) === file.mark) return bytes;
      throw new BuildError(errors.unreadable(entryFile, "this entry of the cache is damaged"));
    };
    const stamp = outDir && stampIfInPlace(file, path.join(outDir, file.name), size);
    Object.defineProperty(file, "content", stamp ? { get: read } : { value: read() });
    if (stamp) file.inPlace = { stamp, size };
  }
  return entry;
}

function stampIfInPlace({ mode, mark }: GeneratedFile, target: string, size: number): string | undefined {
  const stats = statOf(target, fs.lstatSync);
  const mayBeSame = stats?.isFile() && stats.size === size && (stats.mode & 0o7777) === mode;
  return mayBeSame && markOnDisk(target) === mark ? stampOf(stats) : undefined;
}
