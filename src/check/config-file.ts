// Adds to `include` in a configuration, and keeps its comments, indentation and encoding.
import fs from "node:fs";
import path from "node:path";
import {
  applyEdits,
  findNodeAtLocation,
  type ModificationOptions,
  modify,
  parseTree,
  stripComments,
} from "jsonc-parser";
import { markedEncoding } from "../fs/decode.js";
import { writing } from "../fs/errors.js";
import { readBytes, realPath, statOf } from "../fs/read.js";
import { makeFolder, writeAtomically } from "../fs/write.js";

export interface ConfigFile {
  file: string;
  /** They lead from the top of the file to the list. */
  keys: string[];
}

/** `keys` lead to the list. */
export function withEntries(text: string, keys: string[], entries: string[]): string {
  const root = parseTree(text);
  if (!root) return withEntries(`${text}${/[^\n]$/.test(text) ? "\n" : ""}{}\n`, keys, entries);
  const indent = /^([ \t]+)"/m.exec(text)?.[1] ?? "  ";
  // The library would put a new last item between the one before and its comment.
  const addsAtStart = stripComments(text) !== text;
  const options: ModificationOptions = {
    formattingOptions: { insertSpaces: indent[0] === " ", tabSize: indent.length },
    getInsertionIndex: (names) => (addsAtStart ? 0 : names.length),
  };
  // `"ncc": null` stands for no options, but the library adds nothing to it.
  const parentKeys = keys.slice(0, -1);
  if (findNodeAtLocation(root, parentKeys)?.type === "null")
    return applyEdits(text, modify(text, parentKeys, { [keys.at(-1)!]: entries }, options));
  const list = findNodeAtLocation(root, keys);
  if (list?.type !== "array") return applyEdits(text, modify(text, keys, entries, options));

  const start = addsAtStart ? 0 : list.children!.length;
  const insertion = { ...options, isArrayInsertion: true };
  return entries.reduce(
    (edited, entry, n) =>
      applyEdits(edited, modify(edited, [...keys, start + n], entry, insertion)),
    text,
  );
}

function withEntriesInBytes(bytes: Buffer, keys: string[], entries: string[]): Buffer {
  const marked = markedEncoding(bytes);
  if (marked === "utf-16be")
    return withEntriesInBytes(Buffer.from(bytes).swap16(), keys, entries).swap16();
  if (marked) {
    const text = withEntries(bytes.toString(marked).slice(1), keys, entries);
    return Buffer.from(`\uFEFF${text}`, marked);
  }
  // Latin-1 gives back every byte, also of a package.json in a legacy code page.
  const asBytes = entries.map((entry) => Buffer.from(entry).toString("latin1"));
  return Buffer.from(withEntries(bytes.toString("latin1"), keys, asBytes), "latin1");
}

/** Makes the file if there is none. */
export function addIncludes({ file, keys }: ConfigFile, entries: string[]): void {
  const stats = statOf(file);
  const edited = withEntriesInBytes(stats ? readBytes(file) : Buffer.alloc(0), keys, entries);
  writing(file, () => {
    makeFolder(path.dirname(file));
    if (stats) fs.accessSync(file, fs.constants.W_OK);
    writeAtomically(realPath(file), [edited], stats?.mode);
    if (stats) fs.chmodSync(file, stats.mode);
  });
}

export function makeEmptyConfig(file: string): void {
  writing(file, () => {
    makeFolder(path.dirname(file));
    writeAtomically(file, ["{}\n"]);
  });
}
