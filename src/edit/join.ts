import type { SectionedSourceMapInput } from "@jridgewell/trace-mapping";
import type { Part, Script } from "../model/script.js";
import { countLineEnds } from "./line-ends.js";
import { codeOf, fromParts } from "./script.js";

/** Generated text, or a script with the name that its source has in the joined map. */
export type Section = string | { script: Script; source: string | undefined };

/** The parts are kept only if a later build may replace one of them. */
export function joinParts(parts: Part[]): Script {
  const keepsParts = parts.some((part) => typeof part !== "string" && part.wraps);
  return keepsParts ? fromParts(parts) : { code: parts.map(codeOf).join("") };
}

/** Puts sections in a row. Each script must start a line, so that its map keeps its columns. */
export function joinLines(sections: Section[], withMap: boolean): Script {
  const joined = joinParts(sections.map((each) => (typeof each === "string" ? each : each.script)));
  if (!withMap) return joined;
  const { FlattenMap, encodedMap } =
    require("@jridgewell/trace-mapping") as typeof import("@jridgewell/trace-mapping");
  const maps: object[] = [];
  let line = 0;
  for (const section of sections) {
    const { script, source } =
      typeof section === "string" ? { script: { code: section } } : section;
    const map = script.map && JSON.parse(script.map);
    if (map)
      maps.push({ offset: { line, column: 0 }, map: source ? { ...map, sources: [source] } : map });
    line += countLineEnds(script.code);
  }
  const index = { version: 3, sections: maps } as SectionedSourceMapInput;
  return { code: joined.code, map: JSON.stringify(encodedMap(new FlattenMap(index))) };
}
