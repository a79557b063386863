// The work on single modules lies in a file of its own beside the entry. It is megabytes long, and
// a build that only replaces some modules neither reads nor writes it. Its keys are hashes of
// content, so it serves whichever entry it lies beside.
import fs from "node:fs";
import { checksum, HASH_LENGTH } from "./cache-entry.js";

export function encodeModules(text: string): Buffer[] {
  const bytes = Buffer.from(text);
  return [checksum(bytes), bytes];
}

/** Throws if it is damaged. */
export function readModules(file: string): string {
  const bytes = fs.readFileSync(file);
  const body = bytes.subarray(HASH_LENGTH);
  if (!checksum(body).equals(bytes.subarray(0, HASH_LENGTH))) throw new Error(`${file} is damaged`);
  return body.toString();
}
