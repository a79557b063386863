import type { Edit, Part, Script } from "../model/script.js";
import type { Span } from "../model/summaries.js";
import { countLineEnds, recountLines } from "./line-ends.js";

/** Adding strings, unlike `join`, copies nothing until the whole is read. */
export const fromParts = (parts: Part[]): Script => ({
  code: parts.reduce<string>((sofar, part) => sofar + codeOf(part), ""),
  parts,
});

export const codeOf = (part: Part): string => (typeof part === "string" ? part : part.code);

/** A script as UTF-8, and by each module's id the place of its wrapper in that. */
export function encode(script: Script): { bytes: Buffer; spans: Map<number, Span> } {
  const spans = new Map<number, Span>();
  if (!script.parts) return { bytes: Buffer.from(script.code), spans };
  // Pages that are never written to take no memory.
  const bytes = Buffer.allocUnsafe(script.code.length * 3);
  const write = (start: number, part: Part): number => {
    if (typeof part === "string") return start + bytes.write(part, start);
    const { code, parts = [code], wraps } = part;
    const end = parts.reduce(write, start);
    if (wraps) spans.set(wraps.id, { start, end, globals: wraps.globals, key: wraps.key });
    return end;
  };
  return { bytes: bytes.subarray(0, write(0, script)), spans };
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

/**
 * Puts whole lines before a script and any text after it. A map has one group of mappings a line,
 * so it follows exactly.
 */
export function surround(header: string, { code, map, parts }: Script, footer: string): Script {
  if (!map) return fromParts([header, ...(parts ?? [code]), footer]);
  const parsed: { mappings: string } = JSON.parse(map);
  return {
    code: header + code + footer,
    map: JSON.stringify({
      ...parsed,
      mappings: ";".repeat(countLineEnds(header)) + parsed.mappings,
    }),
  };
}

/** TypeScript ends what it writes with the name of its map. */
export const withoutEmittedMapComment = (code: string): string =>
  code.replace(/^\/\/# sourceMappingURL=.*\n?$(?![^])/m, "");
