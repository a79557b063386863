// `--target`. esbuild lowers, since it keeps `this` and names in classes where oxc and
// TypeScript lose them.
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { derive, edit, surround } from "../edit/script.js";
import type { Edit, Script } from "../model/script.js";
import { escapeRegExp } from "../util/text.js";

const NEWEST_YEAR = 2024;
/** esbuild cannot lower all of ES2015, of which older versions of Node lack parts. */
const OLDEST_NODE = 8;

/** How modules are loaded is up to the output's format, and not to its target. */
const LEFT_AS_WRITTEN = Object.fromEntries(
  [
    "arbitrary-module-namespace-names",
    "dynamic-import",
    "export-star-as",
    "import-attributes",
    "import-meta",
    "top-level-await",
  ].map((feature) => [feature, true]),
);

/** The globals that lowered code may use, as `1n` becomes `BigInt(1)`. */
export const USED_BY_LOWERED_CODE = `
  Array BigInt Error Function Iterator Math Promise Reflect RegExp SuppressedError TypeError WeakMap
  WeakSet undefined`
  .trim()
  .split(/\s+/);

export const isAncient = (target: string): boolean =>
  target === "es5" || (target.startsWith("node") && parseInt(target.slice(4)) < OLDEST_NODE);

export function yearOf(target: string): number | undefined {
  if (target === "es6" || isAncient(target)) return 2015;
  return target.startsWith("es") ? Math.min(Number(target.slice(2)), NEWEST_YEAR) : undefined;
}

const lacksAsync = (target: string): boolean => (yearOf(target) ?? NEWEST_YEAR) < 2017;

/** esbuild turns a top-level `for await` into `yield` where the target has no async functions. */
export const targetForAwait = (target: string): string => (lacksAsync(target) ? "es2017" : target);

export function failure(target: string, name: string, reason: string): BuildError {
  return new BuildError(errors.tool(`lowering ${name} to ${target}`, reason));
}

/**
 * Gives the script itself if the target has all its syntax. `name` is for messages. The `renamed`
 * functions have been given their names already.
 */
export function lower(
  script: Script,
  target: string,
  name: string,
  renamed: string[] = [],
): Script {
  const { transformSync } = require("esbuild") as typeof import("esbuild");
  const year = yearOf(target);
  const settings = {
    platform: "neutral",
    charset: "utf8",
    legalComments: "inline",
    keepNames: true,
    supported: LEFT_AS_WRITTEN,
    sourcemap: Boolean(script.map) && "external",
    sourcesContent: false,
  } as const;
  try {
    const { code, map } = transformSync(script.code, {
      ...settings,
      target: year ? `es${year}` : target,
    });
    if (code === transformSync(script.code, { ...settings, sourcemap: false }).code) return script;
    const lowered = derive(script, { code, map: map || undefined });
    return edit(lowered, namingEdits(code, script.code, renamed), Boolean(map));
  } catch (thrown) {
    const [first] = (thrown as Partial<import("esbuild").TransformFailure>).errors ?? [];
    throw failure(target, name, first?.text ?? (thrown as Error).message);
  }
}

/**
 * esbuild keeps names by calls of a helper. A function that is sent elsewhere as text must run
 * without it.
 */
function namingEdits(code: string, source: string, renamed: string[]): Edit[] {
  const declared = [...code.matchAll(/^var (__name\d*) = /gm)].map(([, each]) => each);
  const helper = declared.find((each) => !source.includes(each));
  if (!helper) return [];
  const undoing = renamed.map((each) => `${escapeRegExp(each)}, "[^"]*"\\);`);
  const calls = new RegExp(String.raw`\b${helper}\((${[...undoing, ""].join("|")})`, "g");
  return [...code.matchAll(calls)].map(({ 0: found, 1: undoes, index }) => ({
    start: index,
    end: index + found.length,
    text: undoes ? "" : `(typeof ${helper} === "function" ? ${helper} : (f) => f)(`,
  }));
}

/** The same for a CommonJS wrapper, which must stay one expression though it gains helpers. */
export function lowerWrapper(wrapper: Script, target: string, name: string): Script {
  const body = surround("return (\n", wrapper, ");");
  const lowered = lower(body, target, name);
  return lowered === body ? wrapper : surround("(() => {\n", lowered, "})()");
}
