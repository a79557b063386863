import { Readable } from "node:stream";
import zlib from "node:zlib";
import { type OutputFile, sizeOf } from "../model/build.js";
import { bytesOf, chunksOf, modeOf } from "./entries.js";
import type { Visitor } from "./visitor.js";

const KIND_BITS = 0o170000;
const [FILE, FOLDER, LINK] = [0o100000, 0o040000, 0o120000];
/** yazl compresses all the buffers that it holds at once. These bounds keep that within memory. */
const BATCH = { files: 256, bytes: 16 * 2 ** 20 };
const LONGEST_LINK = 4096;
const EARLIEST_TIME = Date.UTC(1980, 0);

/** yazl stores local time, and the bytes must not depend on the time zone. */
function zonelessDate(time: Date): Date {
  const date = new Date(Math.max(time.getTime(), EARLIEST_TIME));
  return Object.assign(date, {
    getFullYear: date.getUTCFullYear,
    getMonth: date.getUTCMonth,
    getDate: date.getUTCDate,
    getHours: date.getUTCHours,
    getMinutes: date.getUTCMinutes,
    getSeconds: date.getUTCSeconds,
  });
}

export function zipStream(files: OutputFile[], time: Date): Readable {
  const zip = new (require("yazl") as typeof import("yazl")).ZipFile();
  const output = zip.outputStream as Readable;
  const fail = (error: Error): void => void output.destroy(error);
  const mtime = zonelessDate(time);
  const addAll = async (): Promise<void> => {
    let held = { files: 0, bytes: 0 };
    for (const file of files) {
      const { name } = file;
      const size = sizeOf(file);
      const mode = modeOf(file);
      held = { files: held.files + 1, bytes: held.bytes + size };
      if (file.kind === "folder") zip.addEmptyDirectory(name, { mtime, mode: FOLDER | mode });
      else if (file.kind === "link")
        zip.addBuffer(Buffer.from(file.target), name, {
          mtime,
          mode: LINK | 0o777,
          compress: false,
        });
      else if (held.files < BATCH.files && held.bytes < BATCH.bytes)
        zip.addBuffer(bytesOf(file), name, { mtime, mode: FILE | mode });
      else {
        // A stream is asked for only once all before it is written.
        const give = await new Promise<(error: null, stream: Readable) => void>((asked) =>
          zip.addReadStreamLazy(name, { mtime, mode: FILE | mode, size }, asked),
        );
        give(null, Readable.from(chunksOf(file), { objectMode: false }).on("error", fail));
        held = { files: 0, bytes: 0 };
      }
    }
    zip.end();
  };
  zip.on("error", fail);
  addAll().catch(fail);
  return output;
}

export async function readZip(file: string, visitor: Visitor): Promise<void> {
  const yauzl = require("yauzl") as typeof import("yauzl");
  // The visitor judges names, so that both formats are refused in the same words.
  const zip = await yauzl.openPromise(file, {
    lazyEntries: true,
    autoClose: false,
    decodeStrings: false,
  });
  try {
    for await (const entry of zip.eachEntry()) {
      const name = entry.fileNameRaw.toString();
      const bits = entry.externalFileAttributes >>> 16;
      const kind = bits & KIND_BITS;
      const mode = bits & ~KIND_BITS;
      const size = entry.uncompressedSize;
      const pour = async (write: (chunk: Buffer) => void): Promise<void> => {
        let checksum = 0;
        for await (const chunk of await zip.openReadStreamPromise(entry)) {
          checksum = zlib.crc32(chunk, checksum);
          write(chunk);
        }
        if (checksum !== entry.crc32) throw new Error(`${name} does not match its checksum`);
      };
      // Some unpackers go by the name in front of the data.
      if (!(await zip.readLocalFileHeaderPromise(entry)).fileName.equals(entry.fileNameRaw))
        throw new Error(`${name} has two names`);
      if (name.endsWith("/")) visitor.folder(name.slice(0, -1), mode);
      else if (kind === LINK && size <= LONGEST_LINK) {
        const chunks: Buffer[] = [];
        await pour((chunk) => chunks.push(chunk));
        visitor.link(name, Buffer.concat(chunks).toString());
      } else if (kind === FILE || kind === 0) {
        const sink = visitor.file(name, mode, size);
        await pour(sink.write);
        sink.end();
      } else visitor.other(name);
    }
  } finally {
    zip.close();
  }
}
