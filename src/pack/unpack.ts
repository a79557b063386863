import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { causeOf, errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { hashFile } from "../fs/content-hash.js";
import { isSystemError, readError, reading, writing } from "../fs/errors.js";
import { readHead, statOf } from "../fs/read.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { isSafeName, parentsOf } from "../util/paths.js";
import { MEGABYTE } from "../util/text.js";
import { ARCHIVE_MANIFEST, type ArchiveManifest, parseArchiveManifest } from "./manifest.js";
import type { ArchiveEntry } from "./types.js";
import type { Sink, Visitor } from "./visitor.js";

export interface Archive {
  file: string;
  /** What messages call it. */
  label: string;
  /** The most that it may unpack to, in megabytes and in entries. */
  maxSize: number;
  maxEntries: number;
}

export const DEFAULT_BOUNDS = { maxSize: 4096, maxEntries: 200_000 };
const LARGEST_MANIFEST = 128 * 2 ** 20;
const LONGEST_NAME = 4096;

/**
 * A link may climb first, no higher than the top, and then only descend. With no entry below a
 * link, no chain of such links can lead out.
 */
function staysInside(name: string, target: string): boolean {
  const [, climbs, rest] = /^((?:\.\.(?:\/|$))*)(.*)$/s.exec(target)!;
  const height = Math.ceil(climbs.length / "../".length);
  return (
    target === "." ||
    (height < name.split("/").length && (rest === "" ? height > 0 : isSafeName(rest)))
  );
}

/**
 * Judges and hashes every entry, and writes the files into `folder` if there is one. Links are made
 * last.
 */
class Unpacker implements Visitor {
  readonly #found = new Map<string, ArchiveEntry>();
  readonly #manifest: Buffer[] = [];
  #size = 0;
  #descriptor: number | undefined;

  constructor(
    private readonly archive: Archive,
    private readonly root: string | undefined,
  ) {}

  #refuse(name: string, why: string): never {
    throw new BuildError(archiveErrors.unsafe(this.archive.label, name, why));
  }

  #admit(name: string, size = 0): void {
    const { label, maxSize, maxEntries } = this.archive;
    if (name.length > LONGEST_NAME) this.#refuse(`${name.slice(0, 60)}...`, "has too long a name");
    if (!isSafeName(name) || /\\|^[a-z]:/i.test(name))
      this.#refuse(name, "may lead out of the folder");
    if (this.#found.has(name)) this.#refuse(name, "comes twice");
    if (this.#found.size >= maxEntries)
      throw new BuildError(
        archiveErrors.tooLarge(
          label,
          `has more than ${maxEntries} entries`,
          "--max-entries NUMBER",
        ),
      );
    if ((this.#size += size) > maxSize * MEGABYTE)
      throw new BuildError(
        archiveErrors.tooLarge(label, `unpacks to more than ${maxSize} MB`, "--max-size MB"),
      );
    this.#refuseBadParent(name);
  }

  #refuseBadParent(name: string): void {
    const parent = parentsOf(name).find(
      (each) => (this.#found.get(each)?.type ?? "folder") !== "folder",
    );
    if (parent)
      this.#refuse(
        name,
        `lies inside the ${this.#found.get(parent)!.type} ${JSON.stringify(parent)}`,
      );
  }

  #write(name: string, write: (file: string) => void): void {
    const { root } = this;
    if (root !== undefined) writing(name, () => write(path.join(root, name)));
  }

  #makeParent(name: string): void {
    this.#write(name, (file) => fs.mkdirSync(path.dirname(file), { recursive: true }));
  }

  file(name: string, mode: number, size: number): Sink {
    this.#admit(name, size);
    const isManifest = name === ARCHIVE_MANIFEST;
    if (isManifest && size > LARGEST_MANIFEST) this.#refuse(name, "is too large for a manifest");
    const hash = createHash("sha256");
    this.#makeParent(name);
    this.#write(name, (file) => {
      this.#descriptor = fs.openSync(file, "wx");
      fs.fchmodSync(this.#descriptor, mode & 0o755);
    });
    return {
      write: (chunk) => {
        hash.update(chunk);
        if (isManifest) this.#manifest.push(chunk);
        this.#write(name, () => fs.writeFileSync(this.#descriptor!, chunk));
      },
      end: () => {
        this.close();
        this.#found.set(name, {
          name,
          type: "file",
          mode: mode.toString(8),
          size,
          sha256: hash.digest("hex"),
        });
      },
    };
  }

  folder(name: string, mode: number): void {
    this.#admit(name);
    this.#found.set(name, { name, type: "folder", mode: mode.toString(8) });
    this.#write(name, (file) => {
      fs.mkdirSync(file, { recursive: true });
      fs.chmodSync(file, 0o755);
    });
  }

  link(name: string, target: string): void {
    this.#admit(name);
    if (!staysInside(name, target) || target.includes("\\"))
      this.#refuse(
        name,
        `is a link to ${JSON.stringify(target)}, which may lead out of the folder`,
      );
    this.#found.set(name, { name, type: "link", target });
    this.#makeParent(name);
  }

  other(name: string): void {
    this.#refuse(name, "is neither a file, a folder nor a symbolic link");
  }

  close(): void {
    if (this.#descriptor !== undefined) fs.closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  /** Holds what was found against the manifest. */
  finish(): ArchiveManifest {
    const { label } = this.archive;
    const damaged = (why: string): BuildError => new BuildError(archiveErrors.damaged(label, why));
    for (const name of this.#found.keys()) this.#refuseBadParent(name);
    if (!this.#found.delete(ARCHIVE_MANIFEST))
      throw new BuildError(
        archiveErrors.notArchive(label, `has no manifest (${ARCHIVE_MANIFEST})`),
      );
    const manifest = parseArchiveManifest(label, Buffer.concat(this.#manifest).toString());
    for (const entry of manifest.entries) {
      const found = this.#found.get(entry.name);
      if (!found) throw damaged(`${entry.name} is missing`);
      const field = Object.keys(found).find(
        (key) => Reflect.get(found, key) !== Reflect.get(entry, key),
      );
      const what = field === "sha256" ? "content" : field;
      if (what) throw damaged(`the ${what} of ${entry.name} is not as the manifest says`);
      this.#found.delete(entry.name);
    }
    for (const name of this.#found.keys()) throw damaged(`${name} is not in the manifest`);
    for (const entry of manifest.entries)
      if (entry.type === "link")
        this.#write(entry.name, (file) => fs.symlinkSync(entry.target, file));
    return manifest;
  }
}

/** The content tells the format, since a download need not have a telling name. */
function readerFor(file: string, label: string): (file: string, visitor: Visitor) => Promise<void> {
  const start = readHead(file, 2).toString("latin1");
  if (start === "PK") return (require("./zip.js") as typeof import("./zip.js")).readZip;
  if (start === "\u001f\u008b") return (require("./tgz.js") as typeof import("./tgz.js")).readTgz;
  throw new BuildError(
    archiveErrors.notArchive(label, start ? "is neither a zip nor a gzipped tar file" : "is empty"),
  );
}

function explain(thrown: unknown, { file, label }: Archive): BuildError {
  if (thrown instanceof BuildError) return thrown;
  const cause = causeOf(thrown).replace(/^TAR_\w+: |\. Either not a zip.*/, "");
  return new BuildError(
    isSystemError(thrown) ? errors.unreadable(file, cause) : archiveErrors.damaged(label, cause),
  );
}

/**
 * Verifies an archive, while unpacking it into the empty private folder `root` if that is given.
 */
export async function readArchive(archive: Archive, root?: string): Promise<ArchiveManifest> {
  const unpacker = new Unpacker(archive, root);
  try {
    await readerFor(archive.file, archive.label)(archive.file, unpacker);
  } catch (thrown) {
    throw explain(thrown, archive);
  } finally {
    unpacker.close();
  }
  return unpacker.finish();
}

/** Whether `ncc pack` made a file. It need not be intact: a script may have added to it since. */
export async function hasManifest(file: string): Promise<boolean> {
  const found = new Error("the manifest is found, so the reading can stop");
  const ignore = (): void => undefined;
  const visitor: Visitor = {
    file(name) {
      if (name === ARCHIVE_MANIFEST) throw found;
      return { write: ignore, end: ignore };
    },
    folder: ignore,
    link: ignore,
    other: ignore,
  };
  try {
    await readerFor(file, file)(file, visitor);
    return false;
  } catch (thrown) {
    if (isSystemError(thrown)) throw readError(file, thrown);
    return thrown === found;
  }
}

/** Gives the archive's SHA-256, which must be `wanted` if that is given. */
export function checksumOf(archive: Archive, wanted?: string): string {
  const found = reading(archive.file, hashFile);
  if (wanted && found !== wanted)
    throw new BuildError(archiveErrors.checksum(archive.label, found, wanted));
  return found;
}

/** Unpacks into a new or empty folder, in which nothing appears until all is verified. */
export async function extractArchive(archive: Archive, folder: string): Promise<ArchiveManifest> {
  if (statOf(folder)?.isDirectory() === false)
    throw new BuildError(archiveErrors.folderInUse(folder));
  return withTempFolder(async (temporary) => {
    if (fs.readdirSync(folder).length > 1) throw new BuildError(archiveErrors.folderInUse(folder));
    const manifest = await readArchive(archive, temporary);
    for (const name of fs.readdirSync(temporary))
      fs.renameSync(path.join(temporary, name), path.join(folder, name));
    return manifest;
  }, folder);
}
