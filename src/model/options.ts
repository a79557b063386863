import type { Loaders } from "../util/loaders.js";
import type { Platform } from "../util/platform.js";

/**
 * Decides about a path that a module names: `false` leaves it out, and a string is code to stand in
 * its place.
 */
export type CustomEmit = (
  path: string,
  context: { id: string; isRequire: boolean },
) => string | false | undefined | void;

export type SourceMapMode = "linked" | "inline" | "hidden";

export interface Limits {
  /** The largest source file, in megabytes. */
  sourceSize: number;
  /** The deepest nesting of brackets in a source file. */
  nesting: number;
  /** The most files that may ship. */
  assetCount: number;
  /** Their largest total size, in megabytes. */
  assetSize: number;
}

/**
 * The options of the API. Each can also stand under `"ncc"` in package.json, or in a `config` file.
 */
export interface Options {
  /** What to build when no input is given: a map from names to paths, or one or more globs. */
  entries?: Record<string, string> | string | string[];
  /** The folder for the build cache, or `false` for none. */
  cache?: string | boolean;
  /**
   * Packages to leave to Node. A map renames them; its keys may be `/regex/`, with `$1` in the
   * value.
   */
  externals?: (string | RegExp)[] | Record<string, string>;
  /** Leaves every dependency in package.json to Node. */
  externalDeps?: boolean;
  /** No file outside this folder ships. The default reaches the workspace's root. */
  filterAssetBase?: string;
  minify?: boolean;
  sourceMap?: boolean;
  /**
   * "inline" puts the map into the script. "hidden" writes it, and the script neither names nor
   * applies it. Any mode implies `sourceMap`.
   */
  sourceMapMode?: SourceMapMode;
  /** Whether the map holds the sources' text. The default is `true`. */
  sourcesContent?: boolean;
  /** Goes before each source's path in the map. The default is `../`. */
  sourceMapBasePrefix?: string;
  /** Whether the output applies its map to stack traces by itself. The default is `true`. */
  sourceMapRegister?: boolean;
  /** A comment or code for the top of each entry's script, below its shebang. */
  banner?: string;
  /** Accepted for @vercel/ncc's sake: scripts that are reached by path are always compiled. */
  assetBuilds?: boolean;
  /** The name of a file that gets the licence of every package that ships. */
  license?: string;
  /** The syntax to lower to, such as `es2019` or `node20`. */
  target?: string;
  /** Adds V8's code cache. An executable for this machine has it by default. */
  v8cache?: boolean;
  /** The Node to make that cache for. The default is the running one. */
  v8cacheNode?: string;
  /** The flags that Node will be started with, or `lambda:MB` for an AWS Lambda function's. */
  v8cacheFlags?: string;
  /** Prints nothing. Warnings are still in the result. */
  quiet?: boolean;
  /** Prints why each file ships. */
  debugLog?: boolean;
  /** Skips the type check. */
  transpileOnly?: boolean;
  /** `true` is `format: "esm"`, and `false` is `format: "cjs"`. */
  esm?: boolean;
  format?: "esm" | "cjs";
  /** The script's name. */
  filename?: string;
  /** The fields of package.json that name a package's main file. The default is `["main"]`. */
  mainFields?: string[];
  /** More conditions for `exports` and `imports`. */
  conditions?: string[];
  /** Accepted for @vercel/ncc's sake: `NODE_ENV` is read when the program runs. */
  production?: boolean;
  /** Names in the output folder that no asset may take. */
  existingAssetNames?: string[];
  customEmit?: CustomEmit;
  /** Uses the native engine. */
  fast?: boolean;
  /** Makes warnings fail the build. */
  strict?: boolean;
  /** Messages to accept, each as `CODE`, `CODE:PACKAGE` or `CODE:FILE`. */
  allow?: string[];
  /** Globs and packages that ship as files, whether or not the program names them. */
  include?: string[];
  /** Globs of files that do not ship. */
  exclude?: string[];
  tsconfig?: string;
  /** Code to stand in place of each global name, such as `process.env.NODE_ENV`. */
  define?: Record<string, string | number | boolean>;
  /** Packages or files to load in place of others. */
  alias?: Record<string, string>;
  /** What to load files as, by the end of their names: `{ ".sql": "text" }`. */
  loader?: Record<string, "text" | "bytes" | "json">;
  limits?: Partial<Limits>;
  /** A JSON file of options, read in place of package.json's `"ncc"`. */
  config?: string;
}

/** What the command adds to the options: files that it writes. */
export interface CommandOptions extends Options {
  out?: string;
  statsOut?: string;
  depfile?: string;
  analyze?: string;
  watch?: boolean;
}

/** A path, a list of paths, or a map from names to paths. */
export type Input = string | readonly string[] | Readonly<Record<string, string>>;

/** What decides an output folder, beside the options of a build. */
export interface FolderOptions {
  /** Gives each entry a folder of its own, with only what that entry needs. */
  each?: boolean;
  /** The platform whose binaries ship, such as `linux-arm64`. The default is this machine's. */
  platform?: string;
}

export interface Entry {
  file: string;
  /** Its script's name without the extension, which may have folders in it. */
  name?: string;
  /**
   * Modules that others load by their paths, as a package's subpaths are. Each gets a facade into
   * this entry's bundle.
   */
  exposes?: readonly string[];
  /** The program's text, when it comes from standard input and `file` does not exist. */
  text?: string;
}

export interface ExternalRule {
  pattern: string;
  flags?: string;
  /** What Node is asked for, with `$1` for the pattern's groups. Without it, the name stays. */
  rename?: string;
}

export interface SourceMapOptions {
  readonly basePrefix: string;
  readonly register: boolean;
  /** The default is "linked". */
  readonly mode?: SourceMapMode;
  readonly omitsSources?: boolean;
}

/** Everything that decides a build, resolved once. Paths are absolute. */
export interface BuildOptions {
  readonly entries: readonly Entry[];
  /** Each entry gets an output of its own, in a folder with its name. */
  readonly each: boolean;
  readonly cwd: string;
  /** The folder of the first entry's package.json, or the entry's own. */
  readonly projectRoot: string;
  /**
   * The root of its workspace, or else the project's. The working folder takes its place if it lies
   * above.
   */
  readonly workspace: string;
  readonly assetBase: { readonly folder: string; readonly coversDependencies: boolean };
  /** Known when the command writes the build. Nothing in it is taken for an asset. */
  readonly outDir: string | undefined;
  /** The files that options were read from, or looked for in. */
  readonly configFiles: readonly string[];
  /** The inputs' paths before any link is followed, for a watcher. */
  readonly givenPaths: readonly string[];
  readonly platform: Platform;
  /** "fast" is nodecc's own linker, with oxc to compile and minify. */
  readonly engine: "webpack" | "fast";
  readonly cache: false | { readonly folder: string };
  readonly externals: readonly ExternalRule[];
  readonly minify: boolean;
  readonly sourceMap: false | SourceMapOptions;
  readonly banner: string | undefined;
  /** Unset where the user has not chosen. */
  readonly v8cache: boolean | undefined;
  readonly v8cacheNode: string | undefined;
  readonly v8cacheFlags: readonly string[];
  /** Whether the build finds each module's size in the output, which stays the same. */
  readonly measuresModules: boolean;
  readonly license: false | string;
  /** What the program gets as the "version" of the project's package.json. */
  readonly version?: string;
  /** Nobody imports the output with its types, as from a zip or an executable. */
  readonly omitsDeclarations?: boolean;
  /** The script will run in a start-up snapshot. */
  readonly isSnapshot?: boolean;
  readonly target: false | string;
  readonly typeCheck: boolean;
  readonly tsconfig: string | undefined;
  readonly format: "esm" | "cjs" | undefined;
  readonly filename: string | undefined;
  readonly mainFields: readonly string[];
  readonly conditions: readonly string[];
  readonly define: Readonly<Record<string, string>>;
  readonly alias: Readonly<Record<string, string>>;
  readonly loaders: Loaders;
  readonly include: readonly Pattern[];
  readonly exclude: readonly Pattern[];
  readonly strict: boolean;
  readonly allow: readonly Pattern[];
  /**
   * The program's working folder: its output folder, as on Lambda and in Docker; any folder of its
   * user's, for an npm package; the same for an executable, or with `--chdir` its own folder; or
   * that of the sources, under `ncc run`.
   */
  readonly startsIn: "output" | "npm-user" | "exe-user" | "exe-folder" | "same-folder";
  readonly reservedNames: readonly string[];
  readonly customEmit: CustomEmit | undefined;
  readonly limits: Limits;
}

/** A glob or a package's name, with the folder that it counts from. */
export interface Pattern {
  text: string;
  folder: string;
}

/** Whether the program's working folder is the top of its output. */
export const startsInOwnFolder = ({ startsIn }: BuildOptions): boolean =>
  startsIn === "output" || startsIn === "exe-folder";
