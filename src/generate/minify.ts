import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { derive } from "../edit/script.js";
import type { BuildOptions } from "../model/options.js";
import type { Script } from "../model/script.js";
import type { WorkCache } from "../model/work-cache.js";
import { parametersThatGiveNames } from "./default-names.js";
import {
  cutIntoParts,
  fillSlots,
  isSlot,
  type Parts,
  putBefore,
  wrapperIn,
} from "./minify-parts.js";
import { recallOrMake } from "./recall.js";
import { runTerserInThreads } from "./terser-pool.js";
import { runTerser } from "./terser.js";

async function terserInParts(
  { wrappers, frame }: Parts,
  isModule: boolean,
  work?: WorkCache,
): Promise<string> {
  const minified = await recallOrMake(work, "terser", wrappers, async (fresh) => {
    const results = await runTerserInThreads(fresh);
    return results.map(({ code, freeNames }) => ({
      code: wrapperIn(code),
      globals: freeNames.filter((name) => !isSlot(name)),
    }));
  });
  const reserved = [...new Set(minified.flatMap(({ globals }) => globals))];
  const [rest] = await recallOrMake(
    work,
    `terser ${isModule} ${reserved}`,
    [frame],
    async ([code]) => [(await runTerser({ code }, isModule, reserved)).code],
  );
  return fillSlots(
    rest,
    minified.map(({ code }) => code),
  );
}

async function oxcInParts({ wrappers, frame }: Parts, work?: WorkCache): Promise<string> {
  const run = async (code: string): Promise<string> => (await withOxc({ code }, false)).code;
  const [minified, [rest]] = await Promise.all([
    recallOrMake(work, "oxc", wrappers, (fresh) =>
      Promise.all(fresh.map((code) => run(code).then(wrapperIn))),
    ),
    recallOrMake(work, "oxc frame", [frame], (fresh) => Promise.all(fresh.map(run))),
  ]);
  return putBefore(rest, minified);
}

async function withOxc({ code, map }: Script, isModule: boolean): Promise<Script> {
  const oxc = require("oxc-minify") as typeof import("oxc-minify");
  const codegen = { removeWhitespace: true, legalComments: "inline" } as const;
  const mangle = { toplevel: isModule, keepNames: true, reserved: parametersThatGiveNames(code) };
  const result = await oxc.minify(isModule ? "source.mjs" : "source.cjs", code, {
    module: isModule,
    compress: false,
    mangle,
    codegen,
    sourcemap: Boolean(map),
  });
  if (result.errors.length) throw new Error(result.errors[0].message);
  return { code: result.code, map: result.map && JSON.stringify(result.map) };
}

async function minifyWith(
  isOxc: boolean,
  script: Script,
  isModule: boolean,
  work?: WorkCache,
): Promise<Script> {
  const whole = isOxc ? withOxc : runTerser;
  // One map is made from one run over the whole script.
  if (script.map) return derive(script, await whole(script, isModule));
  // oxc does not tell which globals a wrapper uses, and in an ES module no place is out of reach of the shortened names.
  const parts = isOxc && isModule ? undefined : cutIntoParts(script.code);
  if (parts)
    return { code: await (isOxc ? oxcInParts(parts, work) : terserInParts(parts, isModule, work)) };
  const [code] = await recallOrMake(work, `whole ${isOxc} ${isModule}`, [script.code], async () => [
    (await whole(script, isModule)).code,
  ]);
  return { code };
}

/** Shortens names and drops white space. Expressions are not rewritten: that gains little, and is where minifiers change behaviour. */
export async function minify(
  { engine }: BuildOptions,
  script: Script,
  isModule: boolean,
  work?: WorkCache,
): Promise<Script> {
  try {
    return await minifyWith(engine === "rspack", script, isModule, work);
  } catch (thrown) {
    throw new BuildError(
      errors.tool(engine === "rspack" ? "oxc-minify" : "terser", (thrown as Error).message),
    );
  }
}
