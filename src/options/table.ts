// Every option, once. The checks of values, the flags, their help and schema.json all come from
// this table. The help lists the flags in its order.
import path from "node:path";
import type { CommandOptions, Limits } from "../model/options.js";
import { LOADERS } from "../util/loaders.js";
import { isSafeName } from "../util/paths.js";
import {
  anyOf,
  BOOLEAN,
  listOf,
  mapOf,
  matching,
  ofType,
  oneOf,
  positiveNumbers,
  type Shape,
  STRING,
  STRINGS,
  withKeys,
} from "./shapes.js";

export type OptionName = keyof CommandOptions;

/** How a flag is written on the command line. */
export interface FlagSyntax {
  name: string;
  short?: string;
  /** The placeholder of its value. A flag without one is a switch. */
  value?: string;
  /** What a switch sets its option to, if not `true`. */
  sets?: false;
  /** It may be repeated, to make a list, one of names between commas, or a map of `KEY=VALUE`. */
  gathers?: "list" | "names" | "map";
  /** The help lists it after the common flags. */
  isRare?: boolean;
}

export interface Option {
  shape: Shape;
  /** For `ncc help`, and for editors that read schema.json. */
  help: string;
  /** A flag has the option's help, unless it brings its own. */
  flags?: (FlagSyntax & { help?: string })[];
  /** Only some commands take its flag. Every command that builds takes the others. */
  isPerCommand?: boolean;
  /** A string counts from the working folder, or from the file of options that holds it. */
  isPath?: boolean;
}

export const DEFAULT_LIMITS: Limits = {
  sourceSize: 100,
  nesting: 500,
  assetCount: 50_000,
  assetSize: 4096,
};

const LIMITS = positiveNumbers({
  sourceSize: "one source file, in MB",
  nesting: "levels of nested code",
  assetCount: "the number of files that ship",
  assetSize: "all files that ship, in MB",
} satisfies Record<keyof Limits, string>);

const REGEXP: Shape = { expected: "a pattern", fits: (value) => value instanceof RegExp };

const OUTPUT_NAME: Shape = {
  expected: "the name of a file inside the output folder",
  fits: (value) => !value || (typeof value === "string" && isSafeName(path.posix.normalize(value))),
  schema: anyOf([STRING, oneOf(false)]).schema,
};

const DATA_ENDING = /^(?!\.(?:[cm]?[jt]s|[jt]sx|node)$)\.[^\\/*]+$/;

const ES_VERSION = /^[eE][sS](?:5|6|[nN][eE][xX][tT]|20(?:1[5-9]|[2-9]\d))$/;
const NODE_VERSION = /^[nN][oO][dD][eE]\d+(?:\.\d+){0,2}$/;

export const OPTIONS: Record<OptionName, Option> = {
  entries: {
    shape: anyOf(
      [STRING, STRINGS, mapOf(STRING)],
      "a map from names to paths, a glob or a list of globs",
    ),
    help: "what to build when no input is given: a map from names to paths, or globs",
  },
  out: {
    shape: STRING,
    help: "the output folder (default: dist)",
    flags: [{ name: "out", short: "o", value: "FOLDER" }],
    isPerCommand: true,
    isPath: true,
  },
  watch: {
    // The API also takes a file system to watch with.
    shape: { ...BOOLEAN, fits: (value) => BOOLEAN.fits(value) || typeof value === "object" },
    help: "build again when an input changes",
    flags: [{ name: "watch", short: "w" }],
    isPerCommand: true,
  },
  statsOut: {
    shape: STRING,
    help: "write the engine's stats as JSON",
    flags: [{ name: "stats-out", value: "FILE", isRare: true }],
    isPerCommand: true,
    isPath: true,
  },
  depfile: {
    shape: STRING,
    help: "write the inputs in make's format",
    flags: [{ name: "depfile", value: "FILE", isRare: true }],
    isPerCommand: true,
    isPath: true,
  },
  analyze: {
    shape: STRING,
    help: "write an HTML treemap of what ships",
    flags: [{ name: "analyze", value: "FILE" }],
    isPerCommand: true,
    isPath: true,
  },
  minify: {
    shape: BOOLEAN,
    help: "minify, keeping function and class names",
    flags: [{ name: "minify", short: "m" }],
  },
  sourceMap: {
    shape: BOOLEAN,
    help: "write a source map, and apply it to stack traces",
    flags: [{ name: "source-map", short: "s" }],
  },
  sourceMapMode: {
    shape: oneOf("linked", "inline", "hidden"),
    help: "put the map into the script, or write it with no link to it",
    flags: [{ name: "source-map-mode", value: "inline|hidden" }],
  },
  sourcesContent: {
    shape: BOOLEAN,
    help: "false leaves the sources' text out of the map",
    flags: [
      { name: "no-sources-content", sets: false, help: "leave the sources' text out of the map" },
    ],
  },
  sourceMapRegister: {
    shape: BOOLEAN,
    help: "false writes the map without applying it",
    flags: [
      { name: "no-source-map-register", sets: false, help: "write the map without applying it" },
    ],
  },
  sourceMapBasePrefix: { shape: STRING, help: "put this before each source's path in the map" },
  externals: {
    shape: anyOf([listOf(anyOf([STRING, REGEXP])), mapOf(STRING)], "a list or a map of names"),
    help: "leave a package to Node; * is a wildcard",
    flags: [{ name: "external", short: "e", value: "NAME", gathers: "list" }],
  },
  externalDeps: {
    shape: BOOLEAN,
    help: "leave all of package.json's dependencies to Node",
    flags: [{ name: "external-deps" }],
  },
  include: {
    shape: STRINGS,
    help: "ship these as files",
    flags: [{ name: "include", value: "GLOB|PACKAGE", gathers: "list" }],
  },
  exclude: {
    shape: STRINGS,
    help: "do not ship these files",
    flags: [{ name: "exclude", value: "GLOB", gathers: "list" }],
  },
  strict: { shape: BOOLEAN, help: "fail on any warning", flags: [{ name: "strict" }] },
  allow: {
    shape: listOf(
      matching(/^[a-z][a-z\d-]*(?::[\s\S]+)?$/),
      "a list of CODE, CODE:PACKAGE or CODE:FILE",
    ),
    help: "accept a warning or a note",
    flags: [{ name: "allow", value: "CODE[:PACKAGE|FILE]", gathers: "list" }],
  },
  fast: {
    shape: BOOLEAN,
    help: "use the native engine: the same behaviour, sooner",
    flags: [{ name: "fast" }],
  },
  transpileOnly: {
    shape: BOOLEAN,
    help: "skip the type check",
    flags: [{ name: "transpile-only", short: "t" }],
  },
  tsconfig: {
    shape: STRING,
    help: "use this tsconfig.json",
    flags: [{ name: "tsconfig", value: "FILE" }],
    isPath: true,
  },
  target: {
    shape: anyOf(
      [matching(ES_VERSION), matching(NODE_VERSION), oneOf(false, "")],
      "es5, es2015 or a later year, esnext, or a version of Node such as node20",
    ),
    help: "lower the syntax of all bundled code",
    flags: [{ name: "target", value: "esYYYY|nodeN" }],
  },
  format: {
    shape: oneOf("esm", "cjs"),
    help: "the script's module format (default: the entry's)",
    flags: [{ name: "format", value: "esm|cjs" }],
  },
  esm: { shape: BOOLEAN, help: 'true is the format "esm", and false is "cjs"' },
  filename: {
    shape: matching(/^(?!\.\.?$)[^\\/\0]+$/, "a file name without folders"),
    help: "the script's name (default: index.js)",
    flags: [{ name: "filename", value: "NAME" }],
  },
  banner: {
    shape: STRING,
    help: "put a comment or code at the top of the script",
    flags: [{ name: "banner", value: "TEXT" }],
  },
  conditions: {
    shape: STRINGS,
    help: "add a condition for packages' exports",
    flags: [{ name: "conditions", value: "NAME", gathers: "list" }],
  },
  mainFields: {
    shape: STRINGS,
    help: "the fields of package.json that name a package's main file",
    flags: [
      {
        name: "main-fields",
        value: "LIST",
        gathers: "names",
        help: "read these fields of a package.json, as in module,main",
      },
    ],
  },
  define: {
    shape: mapOf(anyOf([STRING, ofType("number"), BOOLEAN]), "a map from names to code"),
    help: "put code in place of a global name",
    flags: [{ name: "define", value: "KEY=VALUE", gathers: "map" }],
  },
  alias: {
    shape: mapOf(STRING, "a map of names"),
    help: "load one package or file in place of another",
    flags: [{ name: "alias", value: "FROM=TO", gathers: "map" }],
  },
  loader: {
    shape: withKeys(
      mapOf(
        oneOf(...LOADERS),
        "a map from extensions such as .sql, but none of code, to text, bytes or json",
      ),
      DATA_ENDING,
    ),
    help: "load such files as text, bytes or json",
    flags: [{ name: "loader", value: ".EXT=TYPE", gathers: "map" }],
  },
  v8cache: {
    shape: BOOLEAN,
    help: "add V8's code cache, for a faster start",
    flags: [
      { name: "v8-cache" },
      {
        name: "no-v8-cache",
        sets: false,
        isRare: true,
        help: "leave V8's code cache out of an executable",
      },
    ],
  },
  v8cacheNode: {
    shape: STRING,
    help: "make V8's code cache for this Node",
    flags: [{ name: "v8-cache-node", value: "FILE", isRare: true }],
    isPath: true,
  },
  v8cacheFlags: {
    shape: STRING,
    help: "make it for these flags of Node, or for lambda:MB",
    flags: [{ name: "v8-cache-flags", value: "FLAGS", isRare: true }],
  },
  license: {
    shape: OUTPUT_NAME,
    help: "add a file with every shipped package's licence",
    flags: [{ name: "license", value: "FILE" }],
  },
  limits: {
    shape: LIMITS,
    help: "raise sourceSize, nesting, assetCount or assetSize",
    flags: [{ name: "limit", value: "KEY=NUMBER", gathers: "map" }],
  },
  filterAssetBase: { shape: STRING, help: "ship no file outside this folder", isPath: true },
  existingAssetNames: { shape: STRINGS, help: "names in the output folder that no asset may take" },
  customEmit: {
    shape: { expected: "a function", fits: (value) => typeof value === "function" },
    help: "decide about each path that a module names",
  },
  config: {
    // One file of options cannot name another.
    shape: { ...STRING, schema: undefined },
    help: 'read options from this JSON file, not "ncc" in package.json',
    flags: [{ name: "config", value: "FILE" }],
  },
  cache: {
    shape: anyOf([STRING, BOOLEAN], "a folder or false"),
    help: "the folder of the build cache, or false for none",
    flags: [
      { name: "no-cache", short: "C", sets: false, help: "neither read nor write the build cache" },
    ],
    isPath: true,
  },
  quiet: {
    shape: BOOLEAN,
    help: "print only warnings and errors",
    flags: [{ name: "quiet", short: "q" }],
  },
  debugLog: {
    shape: BOOLEAN,
    help: "print why each file ships",
    flags: [{ name: "debug", short: "d" }],
  },
  assetBuilds: {
    shape: BOOLEAN,
    help: "accepted; workers and the like are always compiled",
    flags: [
      { name: "asset-builds", short: "a" },
      { name: "no-asset-builds", sets: false, help: "accepted, with no effect" },
    ],
  },
  production: { shape: BOOLEAN, help: "accepted, with no effect" },
};

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[];
