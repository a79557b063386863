import { hash } from "node:crypto";
import path from "node:path";
import zlib from "node:zlib";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { readBytes } from "../fs/read.js";
import { type OutputFile, totalSizeOf } from "../model/build.js";
import { bytesOf, isRegular, modeOf } from "../pack/entries.js";
import { unpackedEntriesOf } from "../pack/unpacked-entries.js";
import { byText, isSafeName, parentsOf } from "../util/paths.js";
import { formatSize } from "../util/text.js";
import type { Compression, ExeManifest, PackedFile } from "./runtime/types.js";

/** All that goes into the blob. Each asset is a list of parts. */
export interface Payload {
  manifest: ExeManifest;
  assets: Map<string, Buffer[]>;
}

/** Every executable holds this text, by which a later build knows it. */
export const PAYLOAD_KEY = "nodecc:payload";
const LARGEST_PAYLOAD = 2e9;

function compress(bytes: Buffer, compression: Compression): Buffer {
  if (compression === "gzip") return zlib.gzipSync(bytes, { level: 9 });
  // The two highest qualities take twenty times as long.
  const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_LGWIN } = zlib.constants;
  return zlib.brotliCompressSync(bytes, {
    params: { [BROTLI_PARAM_QUALITY]: 9, [BROTLI_PARAM_LGWIN]: 24 },
  });
}

/** Sorted, with every folder that the files lie in. */
function withFolders(files: OutputFile[]): OutputFile[] {
  const all = new Map(files.map((file) => [file.name, file]));
  for (const name of files.flatMap((file) => parentsOf(file.name)))
    if (!all.has(name)) all.set(name, { kind: "folder", name });
  return [...all.values()]
    .filter(({ name }) => name && name !== ".")
    .sort((a, b) => byText(a.name, b.name));
}

/** Windows lets an ordinary user link only to folders, so a link to a file becomes a copy. */
export function fitForWindows(files: OutputFile[]): OutputFile[] {
  const byName = new Map(files.map((file) => [file.name, file]));
  return files.map((file) => {
    if (!isSafeName(file.name, path.win32)) throw new BuildError(exeErrors.badName(file.name));
    let found: OutputFile | undefined = file;
    for (let hops = 0; found?.kind === "link" && hops < files.length; hops++)
      found = byName.get(path.posix.join(found.name, "..", found.target));
    return found && isRegular(found) ? { ...found, name: file.name } : file;
  });
}

/**
 * `included` gives the source file of each asset that the program may ask for. Those are stored
 * once, uncompressed.
 */
export function packFiles(
  files: OutputFile[],
  included: Map<string, string>,
  settings: Omit<ExeManifest, "id" | "entries" | "payloadKey">,
): Payload {
  const total = totalSizeOf(files);
  if (total > LARGEST_PAYLOAD) throw new BuildError(exeErrors.tooLarge(formatSize(total)));
  const assets = new Map([...included].map(([key, source]) => [key, [readBytes(source)]]));
  const keys = new Map([...included].map(([key, source]) => [source, key]));
  const parts: Buffer[] = [];
  let offset = 0;
  const entries = unpackedEntriesOf(withFolders(files), (file): PackedFile => {
    const key = file.kind === "copied" ? keys.get(file.source) : undefined;
    const bytes = key ? assets.get(key)![0] : bytesOf(file);
    const { name } = file;
    const entry = {
      name,
      mode: modeOf(file),
      size: bytes.length,
      hash: hash("sha256", bytes),
      at: key ?? offset,
    };
    if (!key) {
      parts.push(bytes);
      offset += bytes.length;
    }
    return { kind: "file", ...entry };
  });
  assets.set(
    PAYLOAD_KEY,
    settings.compression ? [compress(Buffer.concat(parts), settings.compression)] : parts,
  );
  const id = hash("sha256", JSON.stringify(entries)).slice(0, 24);
  return { manifest: { ...settings, id, entries, payloadKey: PAYLOAD_KEY }, assets };
}
