import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { writing } from "../fs/errors.js";
import { statOf } from "../fs/read.js";
import { makeFolder, writeAtomically } from "../fs/write.js";

const STORED_NAME = /^(.+)\.([\da-f]{32})\.(exe|[\w.-]+\.tmp)$/;

export const digest = (bytes: Buffer): string =>
  createHash("sha256").update(bytes).digest("hex").slice(0, 32);

/**
 * Downloaded and prepared copies of Node. Each file's name holds its hash, so a damaged one is
 * never used.
 */
export class NodeStore {
  readonly #folder: string;

  constructor(cacheFolder: string) {
    this.#folder = path.join(cacheFolder, "runtimes-v1");
  }

  #entries(): { file: string; key: string; hash: string; isWhole: boolean }[] {
    return (statOf(this.#folder)?.isDirectory() ? fs.readdirSync(this.#folder) : []).flatMap(
      (name) => {
        const [, key, hash, ending] = STORED_NAME.exec(name) ?? [];
        return key
          ? [{ file: path.join(this.#folder, name), key, hash, isWhole: ending === "exe" }]
          : [];
      },
    );
  }

  files(): string[] {
    return this.#entries().map(({ file }) => file);
  }

  keys(): string[] {
    return this.#entries().flatMap(({ key, isWhole }) => (isWhole ? [key] : []));
  }

  find(wanted: string): string | undefined {
    return this.#entries().find(
      ({ file, key, hash, isWhole }) =>
        isWhole && key === wanted && digest(fs.readFileSync(file)) === hash,
    )?.file;
  }

  add(key: string, bytes: Buffer): string {
    // Windows starts a file only by this ending, and other systems do not mind it.
    const file = path.join(this.#folder, `${key}.${digest(bytes)}.exe`);
    writing(this.#folder, () => {
      makeFolder(this.#folder, 0o700);
      writeAtomically(file, [bytes], 0o700);
    });
    return file;
  }
}
