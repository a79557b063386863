import { parentPort, workerData } from "node:worker_threads";
import { derive } from "../edit/script.js";
import type { Script } from "../model/script.js";
import { FOR_WRAPPERS, minifyWithOxc, type OxcSettings } from "./compress.js";
import { hazardsIn, identifiersIn, treeOf } from "./minify-hazards.js";
import { withMasks } from "./minify-masks.js";
import { runOxc } from "./minify-oxc.js";

export const TERSER_WORKER = "nodecc terser";

const LETTERS = "etnrisoaclupdfhmgyvbwkxjqzETNRISOACLUPDFHMGYVBWKXJQZ$_";

/** A fixed order. terser would else print the whole script once more, to count its letters. */
function shortName(n: number): string {
  const rest = Math.floor(n / LETTERS.length);
  return LETTERS[n % LETTERS.length] + (rest ? shortName(rest - 1) : "");
}

export interface Minified extends Script {
  /** The names that the code uses without declaring them. */
  freeNames: string[];
}

/**
 * terser shortens the names, and oxc then compresses. Code that terser misreads or cannot parse,
 * such as a variable named `let`, goes to oxc for both.
 */
export async function runTerser(script: Script, settings: OxcSettings): Promise<Minified> {
  const { isModule, syntax, reserved = [] } = settings;
  const hazards = hazardsIn(script.code, isModule);
  if (hazards.misleadsTerser) return withOxc(script, settings);
  const kept = [...reserved, ...hazards.names, ...hazards.namingVariables];
  try {
    return await withMasks(script, hazards.privateNames, async (masked) => {
      const mangled = await withTerser(masked, isModule, kept);
      if (!syntax || hazards.hasSloppyScopes) return mangled;
      const compressed = await minifyWithOxc(mangled, { isModule, syntax });
      return { ...mangled, ...derive(mangled, compressed) };
    });
  } catch (thrown) {
    if ((thrown as Error).name !== "SyntaxError") throw thrown;
    return withOxc(script, settings);
  }
}

/** oxc does not tell which names are free, so each counts as that. */
async function withOxc(script: Script, settings: OxcSettings): Promise<Minified> {
  const minified = await runOxc(script, settings);
  return { ...minified, freeNames: identifiersIn(treeOf(script.code, settings.isModule)) };
}

async function withTerser(
  { code, map }: Script,
  isModule: boolean,
  reserved: string[],
): Promise<Minified> {
  const terser = require("terser") as typeof import("terser");
  const format = { comments: /^!|@license|@preserve/, ast: true };
  const result: import("terser").MinifyOutput & { ast?: { globals: Map<string, unknown> } } =
    await terser.minify(code, {
      module: isModule,
      compress: false,
      mangle: {
        reserved,
        toplevel: isModule,
        nth_identifier: { get: shortName },
      },
      keep_classnames: true,
      keep_fnames: true,
      sourceMap: Boolean(map),
      format,
    });
  return {
    code: result.code ?? "",
    map: result.map as string | undefined,
    freeNames: [...result.ast!.globals.keys()],
  };
}

export async function runTerserOnEach(scripts: string[]): Promise<Minified[]> {
  const results: Minified[] = [];
  for (const code of scripts) results.push(await runTerser({ code }, FOR_WRAPPERS));
  return results;
}

if (workerData === TERSER_WORKER) {
  parentPort?.on("message", async (scripts: string[]) =>
    parentPort?.postMessage(await runTerserOnEach(scripts)),
  );
}
