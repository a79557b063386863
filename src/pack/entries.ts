import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { hashFile } from "../fs/content-hash.js";
import { reading } from "../fs/errors.js";
import { readBytes, readHead, statOf } from "../fs/read.js";
import { type OutputFile, sizeOf } from "../model/build.js";
import { byText, parentsOf } from "../util/paths.js";
import type { ArchiveEntry } from "./types.js";

export type RegularFile = Extract<OutputFile, { kind: "generated" | "copied" }>;

const CHUNK = 2 ** 20;

export const isRegular = (file: OutputFile): file is RegularFile =>
  file.kind === "generated" || file.kind === "copied";

/** Whatever the umask was, a host's other users must be able to read a file. */
export const modeOf = (file: OutputFile): number =>
  isRegular(file) && !(file.mode & 0o111) ? 0o644 : 0o755;

/**
 * A script with a `#!` line can be run, whatever mode its host gave it. So Windows and Linux make
 * the same archive.
 */
export function withRunBit(file: OutputFile): OutputFile {
  if (!isRegular(file) || file.mode & 0o111) return file;
  const head = file.kind === "copied" ? readHead(file.source, 2) : file.content.slice(0, 2);
  return head.toString() === "#!" ? { ...file, mode: 0o755 } : file;
}

export const relativeTarget = (link: string, target: string): string =>
  path.posix.relative(path.posix.dirname(`/${link}`), `/${target}`) || ".";

export const copyOf = (source: string, name: string, mode: number): RegularFile => ({
  kind: "copied",
  name,
  source,
  mode,
  size: fs.statSync(source).size,
});

export const bytesOf = (file: RegularFile): Buffer =>
  file.kind === "copied" ? readBytes(file.source) : Buffer.from(file.content);

export const chunksOf = (file: RegularFile): Iterable<Buffer> | AsyncIterable<Buffer> =>
  file.kind === "copied" && file.size > CHUNK
    ? fs.createReadStream(file.source, { highWaterMark: CHUNK })
    : [bytesOf(file)];

/** Adds an entry for every folder, and sorts by the names as archives spell them. */
export function sortedWithFolders(files: OutputFile[]): OutputFile[] {
  const byName = new Map<string, OutputFile>();
  for (const name of new Set(files.flatMap((file) => parentsOf(file.name))))
    byName.set(name, { kind: "folder", name });
  for (const file of files) {
    const { name, kind } = file;
    if (byName.has(name) && (kind !== "folder" || byName.get(name)!.kind !== "folder"))
      throw new BuildError(
        archiveErrors.unpackable(name, "the archive needs that name for something else"),
      );
    if (/\\|^[a-z]:/i.test(name))
      throw new BuildError(
        archiveErrors.unpackable(
          name,
          "unpackers would take its name for a Windows path",
          "Rename it.",
        ),
      );
    byName.set(name, file);
  }
  const spelled = ({ kind, name }: OutputFile): string => (kind === "folder" ? `${name}/` : name);
  return [...byName.values()].sort((a, b) => byText(spelled(a), spelled(b)));
}

const stampOf = (stats: fs.Stats | undefined): string =>
  `${stats?.ino}:${stats?.size}:${stats?.mtimeMs}`;

/** Hashes each source once, and notices one that changes between that and being archived. */
export class Hashes {
  readonly #known = new Map<string, { sha256: string; stamp: string }>();

  of(file: RegularFile): string {
    if (file.kind === "generated") return createHash("sha256").update(file.content).digest("hex");
    const { source } = file;
    if (!this.#known.has(source))
      this.#known.set(source, {
        stamp: stampOf(statOf(source)),
        sha256: reading(source, hashFile),
      });
    return this.#known.get(source)!.sha256;
  }

  describe(file: OutputFile): ArchiveEntry {
    const { name } = file;
    const mode = modeOf(file).toString(8);
    if (file.kind === "link") return { name, type: "link", target: file.target };
    if (file.kind === "folder") return { name, type: "folder", mode };
    return { name, type: "file", mode, size: sizeOf(file), sha256: this.of(file) };
  }

  refuseChanged(files: OutputFile[]): void {
    for (const file of files) {
      if (file.kind !== "copied") continue;
      const stats = statOf(file.source);
      if (stampOf(stats) !== this.#known.get(file.source)?.stamp || stats?.size !== file.size)
        throw new BuildError(
          archiveErrors.unpackable(file.name, "it changed while it was being packed"),
        );
    }
  }
}
