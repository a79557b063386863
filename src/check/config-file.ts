// Adds to `include` in a configuration, and leaves every other byte as it is.
import fs from "node:fs";
import path from "node:path";
import { findNodeAtLocation, type Node, parseTree } from "jsonc-parser";
import { writing } from "../fs/errors.js";
import { readBytes, realPath, statOf, utf16Order } from "../fs/read.js";
import { makeFolder, writeAtomically } from "../fs/write.js";

export interface ConfigFile {
  file: string;
  /** They lead from the top of the file to the list. */
  keys: string[];
}

interface Style {
  /** Absent in a file of one line. */
  newline: string | undefined;
  indent: string;
  /** What follows a colon, or a comma within a line. */
  space: string;
}

/** In characters. A longer list gets a line for each entry. */
const LONGEST_LIST = 60;

function styleOf(text: string, root: Node): Style {
  const isEmpty = !root.children?.length;
  const spansLines = text.slice(root.offset, root.offset + root.length).includes("\n");
  return {
    newline: isEmpty || spansLines ? (text.includes("\r\n") ? "\r\n" : "\n") : undefined,
    indent: /^([ \t]+)"/m.exec(text)?.[1] ?? "  ",
    space: isEmpty || /":\s/.test(text) ? " " : "",
  };
}

const indentAt = (text: string, offset: number): string =>
  /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", offset) + 1))![0];

/** The list of entries inside an object for each of `keys`, for a line that has this `indent`. */
function printValue(keys: string[], entries: string[], indent: string, style: Style): string {
  if (!keys.length) {
    const list = `[${entries.join(`,${style.space}`)}]`;
    if (!style.newline || list.length <= LONGEST_LIST) return list;
    return `[${entries.map((entry) => style.newline + indent + style.indent + entry).join(",")}${style.newline}${indent}]`;
  }
  const property = printProperty(keys, entries, indent + style.indent, style);
  if (!style.newline) return `{${style.space}${property}${style.space}}`;
  return `{${style.newline}${indent}${style.indent}${property}${style.newline}${indent}}`;
}

const printProperty = (
  [key, ...keys]: string[],
  entries: string[],
  indent: string,
  style: Style,
): string => `"${key}":${style.space}${printValue(keys, entries, indent, style)}`;

/** `keys` lead to the list, and `entries` are JSON. */
export function withEntries(text: string, keys: string[], entries: string[]): string {
  const root = parseTree(text, [], { allowTrailingComma: true });
  if (!root) return withEntries(`${text}${/[^\n]$/.test(text) ? "\n" : ""}{}\n`, keys, entries);
  const style = styleOf(text, root);
  let depth = keys.length;
  while (depth && !findNodeAtLocation(root, keys.slice(0, depth))) depth--;
  const node = findNodeAtLocation(root, keys.slice(0, depth))!;
  const lacking = keys.slice(depth);
  const last = node.children?.at(-1);
  const splice = (start: number, end: number, inserted: string): string =>
    text.slice(0, start) + inserted + text.slice(end);

  if (!last) {
    const value = printValue(lacking, entries, indentAt(text, node.offset), style);
    // An empty object or list may hold comments, which then follow the new content.
    const inside = node.children ? text.slice(node.offset + 1, node.offset + node.length - 1) : "";
    const merged = inside.trim() ? value.slice(0, -1).trimEnd() + inside + value.at(-1) : value;
    return splice(node.offset, node.offset + node.length, merged);
  }

  const end = last.offset + last.length;
  const indent = indentAt(text, last.offset);
  const hasOwnLines = text.slice(node.offset, last.offset).includes("\n");
  const inner = hasOwnLines ? style : { ...style, newline: undefined };
  const items = lacking.length ? [printProperty(lacking, entries, indent, inner)] : entries;
  if (!hasOwnLines) return splice(end, end, items.map((item) => `,${style.space}${item}`).join(""));
  // A comment at the end of the line stays with its item, and a trailing comma stays the habit.
  const [rest, comma = "", comment = ""] = /^(\s*,)?((?:[ \t]*(?:\/\/.*|\/\*.*?\*\/))*)/.exec(
    text.slice(end),
  )!;
  const lines = items.map((item) => style.newline + indent + item).join(",");
  return splice(end, end + rest.length, (comma || ",") + comment + lines + (comma && ","));
}

/** Makes the file if there is none. */
export function addIncludes({ file, keys }: ConfigFile, entries: string[]): void {
  const stats = statOf(file);
  const bytes = stats ? readBytes(file) : Buffer.alloc(0);
  const order = utf16Order(bytes);
  const inOrder = (buffer: Buffer): Buffer =>
    order === "BE" ? Buffer.from(buffer).swap16() : buffer;
  // Latin-1 gives back every byte, whatever the file's real encoding is.
  const encoding = order ? "utf16le" : "latin1";
  const [, mark, text] = /^(\uFEFF|\xEF\xBB\xBF|)(.*)$/s.exec(inOrder(bytes).toString(encoding))!;
  const literals = entries.map((entry) =>
    Buffer.from(JSON.stringify(entry), order ? encoding : "utf8").toString(encoding),
  );
  const edited = inOrder(Buffer.from(mark + withEntries(text, keys, literals), encoding));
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
    fs.writeFileSync(file, "{}\n", { flag: "wx" });
  });
}
