import { parentPort, workerData } from "node:worker_threads";
import type { Script } from "../model/script.js";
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
 * `reserved` names are neither shortened nor given to other variables. Code that terser misreads or
 * cannot parse, such as a variable named `let`, goes to oxc.
 */
export async function runTerser(
  script: Script,
  isModule: boolean,
  reserved: string[] = [],
): Promise<Minified> {
  const { names, namingVariables, privateNames, misleadsTerser } = hazardsIn(script.code, isModule);
  if (misleadsTerser) return withOxc(script, isModule, reserved);
  const kept = [...reserved, ...names, ...namingVariables];
  try {
    return await withMasks(script, privateNames, (masked) => withTerser(masked, isModule, kept));
  } catch (thrown) {
    if ((thrown as Error).name !== "SyntaxError") throw thrown;
    return withOxc(script, isModule, reserved);
  }
}

/** oxc does not tell which names are free, so each counts as that. */
async function withOxc(script: Script, isModule: boolean, reserved: string[]): Promise<Minified> {
  const minified = await runOxc(script, isModule, reserved);
  return { ...minified, freeNames: identifiersIn(treeOf(script.code, isModule)) };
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
  for (const code of scripts) results.push(await runTerser({ code }, false));
  return results;
}

if (workerData === TERSER_WORKER) {
  parentPort?.on("message", async (scripts: string[]) =>
    parentPort?.postMessage(await runTerserOnEach(scripts)),
  );
}
