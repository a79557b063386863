import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import type { GeneratedFile, OutputFile } from "../model/build.js";
import { statOf } from "./read.js";

const buffer = Buffer.allocUnsafe(2 ** 18);

/** Reads a file piece by piece, and returns its SHA-256. A piece holds only until the next read. */
export function hashFile(file: string, eachChunk?: (chunk: Buffer) => void): string {
  const hash = createHash("sha256");
  const descriptor = fs.openSync(file, "r");
  try {
    for (let length; (length = fs.readSync(descriptor, buffer)) > 0;) {
      hash.update(buffer.subarray(0, length));
      eachChunk?.(buffer.subarray(0, length));
    }
  } finally {
    fs.closeSync(descriptor);
  }
  return hash.digest("hex");
}

export const hashContent = (content: string | Buffer): string =>
  `sha256:${createHash("sha256").update(content).digest("hex")}`;

export const contentHashOf = (file: GeneratedFile): string =>
  (file.hash ??= hashContent(file.content));

/**
 * What an entry is: `sha256:HEX`, `link:TARGET` or `folder`. A later build removes it only while it
 * is still that.
 */
export function hashOnDisk(file: string, stats = statOf(file, fs.lstatSync)): string | undefined {
  if (stats?.isSymbolicLink()) return `link:${fs.readlinkSync(file).replaceAll("\\", "/")}`;
  return stats?.isDirectory() ? "folder" : stats?.isFile() ? `sha256:${hashFile(file)}` : undefined;
}

/** Windows must be told whether a link leads to a folder, since its target may not be there yet. */
function linkTypeOf(
  { name, target }: Extract<OutputFile, { kind: "link" }>,
  all: OutputFile[],
): "dir" | "file" {
  const end = path.posix.join(name, "..", target);
  return all.some((file) => file.name === end && file.kind !== "folder") ? "file" : "dir";
}

/**
 * Makes one of `all` entries at a new path, with its exact mode whatever the umask, and returns its
 * content hash.
 */
export function createEntry(file: OutputFile, at: string, all: OutputFile[] = []): string {
  if (file.kind === "folder") {
    fs.mkdirSync(at);
    fs.chmodSync(at, 0o755);
    return "folder";
  }
  if (file.kind === "link") {
    fs.symlinkSync(file.target, at, linkTypeOf(file, all));
    return `link:${file.target}`;
  }
  const descriptor = fs.openSync(at, "wx");
  try {
    fs.fchmodSync(descriptor, file.mode);
    if (file.kind === "copied")
      return `sha256:${hashFile(file.source, (chunk) => fs.writeFileSync(descriptor, chunk))}`;
    fs.writeFileSync(descriptor, file.content);
    return contentHashOf(file);
  } finally {
    fs.closeSync(descriptor);
  }
}
