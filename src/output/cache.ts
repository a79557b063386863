import { createHash, randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { statOf } from "../options/text.js";
import type { BuildOptions } from "../options/types.js";
import type { Build, OutputFile } from "./build.js";
import { type InputRecord, isDiskUnchanged } from "./inputs.js";

const LARGEST_CACHE = 512 * 2 ** 20;
const ENTRY_NAME = /^[\da-f]{40}\.(?:build|[\w-]+\.tmp)$/;
const HASH_LENGTH = 20;

const sha1 = (...parts: (string | Buffer)[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHash("sha1")).digest();

/** Changes with every release of nodecc, and with every build of a checkout. */
function toolStamp(): unknown {
  const stats = statOf(path.join(__dirname, "../../dist/runtime/sourcemap-register.txt"));
  return [require("../../package.json"), stats?.ctimeMs, process.version, process.env.NODE_PATH];
}

const entryFor = (options: BuildOptions, folder: string): string =>
  path.join(folder, `${sha1(JSON.stringify([toolStamp(), options])).toString("hex")}.build`);

export function areInputsUnchanged(options: BuildOptions, inputs: InputRecord): boolean {
  // Plug'n'Play must be set up before the files in its zips can be seen.
  const { Resolver } = require("../bundle/resolver.js") as typeof import("../bundle/resolver.js");
  const resolver = new Resolver(options);
  return isDiskUnchanged(inputs, options.outDir) && resolver.answersAsBefore(inputs.resolutions);
}

/** An entry is a checksum, the length of a JSON header, the header, and the generated files one after another. */
function decodeEntry(bytes: Buffer): Build | undefined {
  if (!bytes.subarray(0, HASH_LENGTH).equals(sha1(bytes.subarray(HASH_LENGTH)))) return undefined;
  let at = HASH_LENGTH + 4 + bytes.readUInt32LE(HASH_LENGTH);
  const build: Build = JSON.parse(bytes.toString("utf8", HASH_LENGTH + 4, at));
  for (const file of build.files)
    if (file.kind === "generated") file.content = bytes.subarray(at, (at += Number(file.content)));
  return build;
}

function encodeEntry(build: Build): Buffer[] {
  const contents: Buffer[] = [];
  const files = build.files.map((file): OutputFile => {
    if (file.kind !== "generated") return file;
    // The output is written from the same bytes, so the text is encoded once.
    contents.push((file.content = Buffer.from(file.content)));
    return { ...file, content: String(file.content.length) };
  });
  const header = Buffer.from(JSON.stringify({ ...build, files }));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(header.length);
  return [sha1(length, header, ...contents), length, header, ...contents];
}

/** `debug` hears why the cache could not be used; that only ever costs time. */
export function readCache(options: BuildOptions, folder: string, debug: (message: string) => void): Build | undefined {
  const file = entryFor(options, folder);
  try {
    const build = statOf(file, fs.lstatSync)?.isFile() ? decodeEntry(fs.readFileSync(file)) : undefined;
    return build && areInputsUnchanged(options, build.inputs) ? build : undefined;
  } catch (thrown) {
    debug(`the cache could not be read: ${(thrown as Error).message}`);
    return undefined;
  }
}

export function writeCache(
  options: BuildOptions,
  folder: string,
  build: Build,
  debug: (message: string) => void,
): void {
  const file = entryFor(options, folder);
  const temporary = file.replace(/build$/, `${randomUUID()}.tmp`);
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const descriptor = fs.openSync(temporary, "wx", 0o600);
    try {
      for (const part of encodeEntry(build)) fs.writeFileSync(descriptor, part);
    } finally {
      fs.closeSync(descriptor);
    }
    fs.renameSync(temporary, file);
    prune(folder, LARGEST_CACHE);
  } catch (thrown) {
    debug(`the cache could not be written: ${(thrown as Error).message}`);
    if (statOf(temporary)) fs.rmSync(temporary, { force: true });
  }
}

export function cacheEntries(folder: string): { file: string; stats: fs.Stats }[] {
  const names = statOf(folder)?.isDirectory() ? fs.readdirSync(folder).filter((name) => ENTRY_NAME.test(name)) : [];
  return names.flatMap((name) => {
    const stats = statOf(path.join(folder, name), fs.lstatSync);
    return stats ? [{ file: path.join(folder, name), stats }] : [];
  });
}

/** Removes the oldest entries until the rest fit into `limit` bytes. */
export function prune(folder: string, limit: number): void {
  let total = 0;
  for (const { file, stats } of cacheEntries(folder).sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
    total += stats.size;
    if (total >= limit) fs.rmSync(file, { force: true, recursive: true });
  }
}
