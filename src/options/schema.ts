import path from "node:path";
import { notes } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { nearest } from "../diagnostics/suggest.js";
import type { CommandOptions, Limits } from "../model/options.js";
import { isRecord } from "../util/json.js";
import { isSafeName } from "../util/paths.js";
import { definedCode } from "./defines.js";
import { refuseOption } from "./refuse.js";

export const DEFAULT_LIMITS: Limits = {
  sourceSize: 100,
  nesting: 500,
  assetCount: 50_000,
  assetSize: 4096,
};

type Shape = [description: string, fits: (value: unknown) => boolean];

const isString = (value: unknown): boolean => typeof value === "string";
const listOf = (fits: Shape[1]) => (value: unknown) => Array.isArray(value) && value.every(fits);
const mapOf = (fits: Shape[1]) => (value: unknown) =>
  isRecord(value) && Object.values(value).every(fits);

const flag: Shape = ["true or false", (value) => typeof value === "boolean"];
const string: Shape = ["a string", isString];
const outputName: Shape = [
  "the name of a file inside the output folder",
  (value) => !value || (typeof value === "string" && isSafeName(path.posix.normalize(value))),
];
const strings: Shape = ["a list of strings", listOf(isString)];

const SHAPES: Record<keyof CommandOptions, Shape> = {
  entries: [
    "a map from names to paths, a glob or a list of globs",
    (value) => isString(value) || listOf(isString)(value) || mapOf(isString)(value),
  ],
  cache: ["a folder or false", (value) => isString(value) || typeof value === "boolean"],
  externals: [
    "a list or a map of names",
    (value) =>
      listOf((each) => isString(each) || each instanceof RegExp)(value) || mapOf(isString)(value),
  ],
  externalDeps: flag,
  filterAssetBase: string,
  minify: flag,
  sourceMap: flag,
  sourceMapBasePrefix: string,
  sourceMapRegister: flag,
  assetBuilds: flag,
  license: outputName,
  target: [
    "es5, es2015 or a later year, esnext, or a version of Node such as node20",
    (value) =>
      !value ||
      /^(?:es(?:5|6|next|20(?:1[5-9]|[2-9]\d))|node\d+(?:\.\d+){0,2})$/i.test(String(value)),
  ],
  v8cache: flag,
  quiet: flag,
  debugLog: flag,
  transpileOnly: flag,
  esm: flag,
  format: ['"esm" or "cjs"', (value) => value === "esm" || value === "cjs"],
  filename: [
    "a file name without folders",
    (value) => isString(value) && /^(?!\.\.?$)[^\\/\0]+$/.test(String(value)),
  ],
  mainFields: strings,
  conditions: strings,
  production: flag,
  existingAssetNames: strings,
  customEmit: ["a function", (value) => typeof value === "function"],
  fast: flag,
  strict: flag,
  allow: [
    "a list of CODE, CODE:PACKAGE or CODE:FILE",
    listOf((each) => isString(each) && /^[a-z][a-z\d-]*(?::.+)?$/s.test(String(each))),
  ],
  include: strings,
  exclude: strings,
  tsconfig: string,
  define: [
    "a map from names to code",
    mapOf((value) => /^(?:string|number|boolean)$/.test(typeof value)),
  ],
  alias: ["a map of names", mapOf(isString)],
  limits: [
    `a map from ${Object.keys(DEFAULT_LIMITS).join(", ")} to positive numbers`,
    (value) =>
      mapOf((each) => typeof each === "number" && each > 0)(value) &&
      Object.keys(value as object).every((key) => Object.hasOwn(DEFAULT_LIMITS, key)),
  ],
  config: string,
  out: string,
  statsOut: string,
  depfile: string,
  analyze: string,
  watch: ["true or false", (value) => typeof value === "boolean" || typeof value === "object"],
};

export const OPTION_NAMES = Object.keys(SHAPES);

/** Notes on the keys that a function of the API does not know. `own` are its keys beside those of a build. */
export function noteUnknownOptions(given: object, own: readonly string[] = []): Diagnostic[] {
  const known = [...OPTION_NAMES, ...own];
  return Object.entries(given)
    .filter(([key, value]) => value !== undefined && key !== "$schema" && !known.includes(key))
    .map(([key]) => notes.unknownOption(key, nearest(key, known)));
}

/**
 * Checks options, and drops the unset ones. `origin` names a configuration file, where an unknown key is a mistake.
 * The API lets unknown keys pass, as @vercel/ncc does, since tools that wrap it hand over keys of their own.
 */
export function checkOptions(given: unknown, origin?: string): CommandOptions {
  const where = origin ? ` in ${origin}` : "";
  if (!isRecord(given)) refuseOption(`the options${where} must be an object`);
  const checked: Record<string, unknown> = {};
  for (const [key, raw] of Object.entries(given)) {
    if (raw === undefined || raw === null || key === "$schema") continue;
    if (origin && key === "version") {
      if (raw !== 1)
        refuseOption(
          `"version"${where} must be 1, the only format that this nodecc knows, not ${JSON.stringify(raw)}`,
        );
    } else if (origin && key === "config") {
      refuseOption(`"config"${where} cannot name another file of options`);
    } else if (Object.hasOwn(SHAPES, key)) {
      const shape = SHAPES[key as keyof CommandOptions];
      const value = shape === flag && !origin ? Boolean(raw) : raw;
      if (!shape[1](value))
        refuseOption(`"${key}"${where} must be ${shape[0]}, not ${JSON.stringify(raw)}`);
      checked[key] = key === "define" ? definedCode(value as Record<string, unknown>) : value;
    } else if (origin) {
      const suggestion = nearest(key, OPTION_NAMES);
      refuseOption(`unknown option "${key}"${where}`, suggestion && `"${suggestion}"`);
    }
  }
  return checked;
}
