// Yarn 2 and later lock no tarball, but the zip that they make of it. So that zip is the only copy of
// a package which the lock file can vouch for.
import { hash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import { isFile, readBytes, statOf } from "../fs/read.js";
import type { Release } from "./release.js";

export interface YarnZip {
  file: string;
  checksum: string;
}

/** That of `@a/b` is named like `@a-b-npm-1.0.0-eb90a0826e-10c0.zip`. A damaged one does not count. */
export function findZip(
  { name }: Release,
  checksum: string,
  folders: string[],
): YarnZip | undefined {
  const start = `${name.replace("/", "-")}-npm-`;
  const file = folders
    .filter((folder) => statOf(folder)?.isDirectory())
    .flatMap((folder) => fs.readdirSync(folder).map((each) => path.join(folder, each)))
    .filter((each) => path.basename(each).startsWith(start) && isFile(each))
    .find((each) => hash("sha512", readBytes(each)) === checksum);
  return file ? { file, checksum } : undefined;
}

/** The package lies in `node_modules/NAME`. yauzl refuses a name that would lead out of `folder`. */
export async function unpackZip({ file }: YarnZip, folder: string): Promise<void> {
  const zip = await (require("yauzl") as typeof import("yauzl")).openPromise(file);
  for await (const entry of zip.eachEntry()) {
    const mode = entry.externalFileAttributes >>> 16;
    if ((mode & fs.constants.S_IFMT) !== fs.constants.S_IFREG) continue;
    const copy = path.join(folder, entry.fileName);
    fs.mkdirSync(path.dirname(copy), { recursive: true });
    const content = await buffer(await zip.openReadStreamPromise(entry));
    fs.writeFileSync(copy, content, { mode: mode & 0o100 ? 0o755 : 0o644 });
  }
}
