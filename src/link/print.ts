// The linker of `--fast`. All is decided and named by now, so it only puts the chunks in a row.
import { joinLines, type Section } from "../edit/join.js";
import type { Script } from "../model/script.js";
import type { Bundle } from "./bundle.js";
import type { RenderedChunk } from "./render-chunk.js";
import { headingOf, virtualNameOf } from "./virtual-names.js";

export function printChunks({ chunks, plan, runtime, withMap }: Bundle): Script {
  const sections = chunks.flatMap((chunk) =>
    plan.standsAlone ? [chunk.prelude.script.code, ...codeOf(chunk)] : generatorOf(chunk, runtime),
  );
  return joinLines(sections, withMap);
}

function codeOf({ pieces }: RenderedChunk): Section[] {
  const sections: Section[] = [];
  for (const { module, script } of pieces.values()) {
    if (!script.code) continue;
    if (module) sections.push(`// ${headingOf(module)}\n`);
    sections.push({ script, source: module && virtualNameOf(module) }, "\n");
  }
  return sections;
}

/** Its exports come first, since a chunk that it links may ask for them in turn. */
function generatorOf(chunk: RenderedChunk, runtime: string): Section[] {
  const [start, end] = chunk.generator("declare");
  const getters = [...chunk.exports].map(
    ([variable, key]) => `  get ${key}() { return ${chunk.nameOf(variable)}; },\n`,
  );
  const exports = getters.length
    ? `${runtime}.exported[${chunk.id}] = {\n${getters.join("")}};\n`
    : "";
  const links = [...chunk.imports].map(
    ([{ id }, name]) => `${name ? `const ${name} = ` : ""}${runtime}.link(${id});\n`,
  );
  const linking = exports + links.join("") + chunk.prelude.script.code;
  return [`${start}\n"use strict";\n${linking}yield;\n`, ...codeOf(chunk), `${end}\n`];
}
