import type { Edit, Script } from "../model/script.js";
import { recountLines } from "./line-ends.js";

/** Adding strings, unlike `join`, copies nothing until the whole is read. */
export const fromParts = (parts: string[]): Script => ({
  code: parts.reduce((sofar, part) => sofar + part),
  parts,
});

export function bytesOf({ code, parts }: Script): Buffer {
  if (!parts) return Buffer.from(code);
  // Pages that are never written to take no memory.
  const bytes = Buffer.allocUnsafe(code.length * 3);
  const length = parts.reduce((at, part) => at + bytes.write(part, at), 0);
  return bytes.subarray(0, length);
}

/** Gives `result`, which was made from `origin`'s code, a map that leads to `origin`'s sources. */
export function derive(origin: Script, result: Script): Script {
  if (!origin.map || !result.map) return result;
  const remapping: typeof import(
    "@jridgewell/remapping",
    { with: { "resolution-mode": "import" } }
  ).default = require("@jridgewell/remapping");
  return { code: result.code, map: remapping([result.map, origin.map], () => null).toString() };
}

/** Applies edits that do not overlap, and puts text around the result. */
export function edit(
  script: Script,
  edits: Edit[],
  withMap: boolean,
  before = "",
  after = "",
): Script {
  const ordered = edits.toSorted((a, b) => a.start - b.start || a.end - b.end);
  if (!withMap) {
    const parts = [before];
    let at = 0;
    for (const { start, end, text } of ordered) {
      if (start < at) continue;
      parts.push(script.code.slice(at, start), text);
      at = end;
    }
    parts.push(script.code.slice(at), after);
    return fromParts(parts);
  }
  const { default: MagicString } = require("magic-string") as typeof import("magic-string");
  const edited = new MagicString(script.code);
  let at = 0;
  for (const { start, end, text } of ordered) {
    if (start < at) continue;
    if (start === end) edited.appendLeft(start, text);
    else edited.update(start, end, text);
    at = end;
  }
  edited.prepend(before).append(after);
  const code = edited.toString();
  const map = edited.generateMap({ hires: "boundary", source: "source" }).toString();
  return derive(script, { code, map: recountLines(map, "javascript", code, script.code) });
}

/** Puts whole lines before a script and any text after it. A map has one group of mappings a line, so it follows exactly. */
export function surround(header: string, { code, map, parts }: Script, footer: string): Script {
  if (!map) return fromParts([header, ...(parts ?? [code]), footer]);
  const parsed: { mappings: string } = JSON.parse(map);
  return {
    code: header + code + footer,
    map: JSON.stringify({
      ...parsed,
      mappings: header.replace(/[^\n]/g, "").replaceAll("\n", ";") + parsed.mappings,
    }),
  };
}
