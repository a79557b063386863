import fs from "node:fs";
import { pipeline, Readable } from "node:stream";
import zlib from "node:zlib";
import { Header, Parser, Pax, type ReadEntry } from "tar";
import { type OutputFile, sizeOf } from "../model/build.js";
import { NPM_FOLDER } from "./manifest.js";
import { chunksOf, isRegular, modeOf } from "./entries.js";
import type { Visitor } from "./visitor.js";

const BLOCK = 512;
const CHUNK = 256 * 1024;
const GZIP_SYSTEM_AT = 9;
const UNIX = 3;
/** More than headers and padding can take between two entries. */
const LONGEST_GAP = 4 * 2 ** 20;

async function* blocksOf(files: OutputFile[], mtime: Date): AsyncGenerator<Buffer> {
  for (const file of files) {
    const size = sizeOf(file);
    const path = `${NPM_FOLDER}/${file.name}${isRegular(file) ? "" : "/"}`;
    const type = isRegular(file) ? "File" : "Directory";
    const header = new Header({ path, type, size, mtime, mode: modeOf(file), uid: 0, gid: 0 });
    if (header.encode()) yield new Pax({ path, size, mtime }).encode();
    yield header.block!;
    if (isRegular(file)) yield* chunksOf(file);
    if (size % BLOCK) yield Buffer.alloc(BLOCK - (size % BLOCK));
  }
  yield Buffer.alloc(2 * BLOCK);
}

/** Each piece costs a trip to the compressor's thread. */
async function* inLargePieces(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const held: Buffer[] = [];
  let size = 0;
  for await (const piece of pieces) {
    held.push(piece);
    if ((size += piece.length) < CHUNK) continue;
    yield Buffer.concat(held.splice(0));
    size = 0;
  }
  yield Buffer.concat(held);
}

/** A failure reaches whoever reads the last stream, since a pipeline destroys them all with it. */
const through = (source: Readable, last: zlib.Gzip): Readable =>
  pipeline(source, last, () => undefined);

/**
 * zlib writes the system that it was compiled for into the header, and the bytes must not depend on
 * the host.
 */
async function* markedAsUnix(gzip: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let offset = 0;
  for await (const piece of gzip) {
    if (offset <= GZIP_SYSTEM_AT && GZIP_SYSTEM_AT < offset + piece.length)
      piece[GZIP_SYSTEM_AT - offset] = UNIX;
    offset += piece.length;
    yield piece;
  }
}

/** An npm package of some files and folders. It can hold no links. */
export function tgzStream(files: OutputFile[], time: Date): Readable {
  const tar = Readable.from(inLargePieces(blocksOf(files, time)), { objectMode: false });
  return Readable.from(markedAsUnix(through(tar, zlib.createGzip({ chunkSize: CHUNK }))), {
    objectMode: false,
  });
}

export async function readTgz(file: string, visitor: Visitor): Promise<void> {
  const parser = new Parser({ strict: true, brotli: false, zstd: false });
  let hasEnded = false;
  let gap = 0;
  parser.on("entry", (entry: ReadEntry) => {
    const { type, size, mode = 0, linkpath = "" } = entry;
    const name = entry.path.replace(new RegExp(`^${NPM_FOLDER}/`), "");
    gap = 0;
    if (type === "File") {
      const sink = visitor.file(name, mode, size);
      gap = -size;
      entry.on("end", sink.end).on("data", sink.write);
    } else if (type === "SymbolicLink") visitor.link(name, linkpath);
    else if (type !== "Directory") visitor.other(name);
    else if (name !== "") visitor.folder(name.replace(/\/$/, ""), mode);
    entry.resume();
  });
  parser.on("ignoredEntry", (entry: ReadEntry) => visitor.other(entry.path));
  parser.on("eof", () => (hasEnded = true));
  // With every entry flowing, the parser does its work, and throws, within `write`.
  for await (const chunk of through(
    fs.createReadStream(file),
    zlib.createGunzip({ chunkSize: CHUNK }),
  )) {
    if ((gap += chunk.length) > LONGEST_GAP)
      throw new Error("it holds data that belongs to no entry");
    if (!hasEnded) parser.write(chunk);
  }
  if (!hasEnded) throw new Error("it stops before its end");
}
