import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { derive, surround } from "../edit/script.js";
import { isAncient } from "../link/lower.js";
import type { BuildOptions } from "../model/options.js";
import type { Script } from "../model/script.js";
import type { WorkCache } from "../model/work-cache.js";
import { boilerplateFor, withoutBoilerplate } from "./boilerplate.js";
import { FOR_WRAPPERS, type OxcSettings, type Syntax } from "./compress.js";
import { runOxc } from "./minify-oxc.js";
import {
  cutIntoParts,
  cutOut,
  fillSlots,
  isSlot,
  type Parts,
  putBefore,
  wrapperIn,
} from "./minify-parts.js";
import { recallOrMake } from "./recall.js";
import type { Replacement } from "./splice.js";
import { runTerserInThreads } from "./terser-pool.js";
import { runTerser } from "./terser.js";

async function wrappersWithTerser(wrappers: string[]): Promise<Replacement[]> {
  const results = await runTerserInThreads(wrappers);
  return results.map(({ code, freeNames }) =>
    withoutBoilerplate({
      code: wrapperIn(code),
      globals: freeNames.filter((name) => !isSlot(name)),
    }),
  );
}

function wrappersWithOxc(wrappers: string[]): Promise<Replacement[]> {
  const run = async (code: string): Promise<Replacement> =>
    withoutBoilerplate({ code: wrapperIn((await runOxc({ code }, FOR_WRAPPERS)).code) });
  return Promise.all(wrappers.map(run));
}

function withWraps(minified: Replacement[], all: Parts["wraps"]): Script[] {
  return minified.map(({ code, globals }, n) => {
    const wraps = all[n];
    return wraps ? { code, wraps: { id: wraps.id, key: wraps.key, globals } } : { code };
  });
}

/** `make` gets only the wrappers that neither the last output nor the cache holds. */
async function minifyWrappers(
  work: WorkCache | undefined,
  tool: string,
  { wrappers, wraps }: Parts,
  make: (wrappers: string[]) => Promise<Replacement[]>,
): Promise<Replacement[]> {
  const fresh = wrappers.filter((_, n) => !wraps[n]?.minified);
  const made = await recallOrMake(work, tool, fresh, make);
  let next = 0;
  return wraps.map((each) => each?.minified ?? made[next++]);
}

async function terserInParts(parts: Parts, isModule: boolean, work?: WorkCache): Promise<Script> {
  const { wraps, frame } = parts;
  const minified = await minifyWrappers(work, "terser", parts, wrappersWithTerser);
  const reserved = [...new Set(minified.flatMap(({ globals }) => globals!))].sort();
  const [rest] = await recallOrMake(
    work,
    `terser ${isModule} ${reserved}`,
    [frame],
    async ([code]) => [(await runTerser({ code }, { ...FOR_WRAPPERS, isModule, reserved })).code],
  );
  // A direct `eval` may spell any name, and must not meet the frame's.
  const join = !isModule && reserved.includes("eval") ? putBefore : fillSlots;
  return surround(boilerplateFor(minified), join(rest, withWraps(minified, wraps)), "");
}

async function oxcInParts(parts: Parts, work?: WorkCache): Promise<Script> {
  const { wraps, frame } = parts;
  const [minified, [rest]] = await Promise.all([
    minifyWrappers(work, "oxc", parts, wrappersWithOxc),
    recallOrMake(work, "oxc frame", [frame], async ([code]) => [
      (await runOxc({ code }, FOR_WRAPPERS)).code,
    ]),
  ]);
  return surround(boilerplateFor(minified), putBefore(rest, withWraps(minified, wraps)), "");
}

async function minifyWith(
  isOxc: boolean,
  script: Script,
  settings: OxcSettings,
  work?: WorkCache,
): Promise<Script> {
  const { isModule, syntax } = settings;
  const whole = isOxc ? runOxc : runTerser;
  // One map is made from one run over the whole script.
  if (script.map) return derive(script, await whole(script, settings));
  // In an ES module a shortened top-level name could hide a global that a wrapper uses, and oxc
  // does not tell which those are. So it gets the whole script.
  const parts = isOxc && isModule ? undefined : cutIntoParts(script);
  if (parts) return isOxc ? oxcInParts(parts, work) : terserInParts(parts, isModule, work);
  const [code] = await recallOrMake(
    work,
    `whole ${isOxc} ${isModule} ${syntax}`,
    [script.code],
    async () => [(await whole(script, settings)).code],
  );
  return { code };
}

/** oxc knows no ES5. */
function syntaxFor({ target }: BuildOptions): Syntax {
  if (!target) return FOR_WRAPPERS.syntax;
  return isAncient(target) ? undefined : "es2015";
}

/** Shortens names, drops white space and compresses. */
export function minify(
  options: BuildOptions,
  script: Script,
  isModule: boolean,
  work?: WorkCache,
): Promise<Script> {
  return withMinifier(options, (isOxc) =>
    minifyWith(isOxc, script, { isModule, syntax: syntaxFor(options) }, work),
  );
}

/** What `minify` makes of one module's wrapper in a bundle. Nothing if that depends on the rest. */
export async function minifyWrapper(
  options: BuildOptions,
  code: string,
): Promise<Replacement | undefined> {
  const wrapper = cutOut(code);
  if (!wrapper) return undefined;
  const [minified] = await withMinifier(options, (isOxc) =>
    isOxc ? wrappersWithOxc([wrapper]) : wrappersWithTerser([wrapper]),
  );
  return minified;
}

async function withMinifier<Result>(
  { engine }: BuildOptions,
  run: (isOxc: boolean) => Promise<Result>,
): Promise<Result> {
  const isOxc = engine === "fast";
  try {
    return await run(isOxc);
  } catch (thrown) {
    throw new BuildError(errors.tool(isOxc ? "oxc-minify" : "terser", (thrown as Error).message));
  }
}
