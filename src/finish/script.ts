import type { Edit } from "../analyze/survey.js";

/** Code, with the JSON of its source map when the build makes one. */
export interface Script {
  code: string;
  map?: string;
}

/** In a bundle that will be minified, these comments enclose each CommonJS wrapper. */
export const WRAPPER_START = "/*<nodecc-wrapper>*/";
export const WRAPPER_END = "/*</nodecc-wrapper>*/";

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
export function edit(script: Script, edits: Edit[], withMap: boolean, before = "", after = ""): Script {
  const ordered = edits.toSorted((a, b) => a.start - b.start || a.end - b.end);
  if (!withMap) {
    let [code, at] = [before, 0];
    for (const { start, end, text } of ordered) {
      if (start < at) continue;
      code += script.code.slice(at, start) + text;
      at = end;
    }
    return { code: code + script.code.slice(at) + after };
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
  return derive(script, {
    code: edited.toString(),
    map: edited.generateMap({ hires: "boundary", source: "source" }).toString(),
  });
}

/** Puts whole lines before a script and any text after it. A map has one group of mappings a line, so it follows exactly. */
export function surround(header: string, { code, map }: Script, footer: string): Script {
  if (!map) return { code: header + code + footer };
  const parsed: { mappings: string } = JSON.parse(map);
  return {
    code: header + code + footer,
    map: JSON.stringify({ ...parsed, mappings: header.replace(/[^\n]/g, "").replaceAll("\n", ";") + parsed.mappings }),
  };
}

/** JSON that is also safe as code on any line: pure ASCII. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u007f-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
