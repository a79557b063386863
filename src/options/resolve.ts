import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { BuildError, shortPath } from "../diagnostics/format.js";
import {
  isFile,
  optionsInPackageJson,
  readConfigFile,
  readPackageJson,
  realPath,
} from "../fs/read.js";
import type {
  BuildOptions,
  CommandOptions,
  Entry,
  FolderOptions,
  Pattern,
} from "../model/options.js";
import { isRecord } from "../util/json.js";
import {
  ancestorsOf,
  contains,
  isInstalled,
  isRelative,
  relativeName,
  urlFromName,
} from "../util/paths.js";
import { hostPlatform } from "../util/platform.js";
import {
  entryAt,
  expandEntries,
  type FoundEntry,
  namedEntry,
  refuseSharedNames,
  withOutputForEach,
} from "./entries.js";
import { externalRules } from "./externals.js";
import { type NamedInput } from "./input.js";
import { readCacheFlags } from "./node-options.js";
import { parsePlatform } from "./platform.js";
import { refuseOption } from "./refuse.js";
import { checkOptions } from "./schema.js";
import { DEFAULT_LIMITS, OPTION_NAMES, OPTIONS } from "./table.js";

export function defaultCacheFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (XDG_CACHE_HOME && path.isAbsolute(XDG_CACHE_HOME)) return path.join(XDG_CACHE_HOME, "nodecc");
  if (process.platform === "win32" && LOCALAPPDATA)
    return path.join(LOCALAPPDATA, "nodecc", "Cache");
  return path.join(
    os.homedir(),
    process.platform === "darwin" ? "Library/Caches" : ".cache",
    "nodecc",
  );
}

/**
 * The folder whose lock file and registry settings apply. An installed entry has those of the
 * project that it is built in.
 */
export const registryFolderOf = ({ projectRoot, cwd }: BuildOptions): string =>
  isInstalled(projectRoot) ? cwd : projectRoot;

/**
 * Makes the paths among some options absolute, since flags and files count them from different
 * folders.
 */
function anchor(options: CommandOptions, folder: string): CommandOptions {
  const paths = OPTION_NAMES.flatMap((key) => {
    const value = options[key];
    const isPath = OPTIONS[key].isPath && typeof value === "string";
    return isPath ? [[key, path.resolve(folder, value)]] : [];
  });
  const targets = Object.entries(options.alias ?? {}).map(([from, to]) => [
    from,
    isRelative(to) ? path.resolve(folder, to) : to,
  ]);
  return { ...options, ...Object.fromEntries(paths), alias: Object.fromEntries(targets) };
}

/**
 * How a source map in the output folder reaches the project. From outside the workspace, the way
 * would name the folders of this machine. Such an output, like the API's result, is taken to lie
 * one folder down.
 */
function urlOfRoot(projectRoot: string, workspace: string, outDir: string | undefined): string {
  if (!outDir || ![projectRoot, workspace].some((folder) => contains(folder, outDir))) return "../";
  const name = relativeName(outDir, projectRoot);
  return urlFromName(`${isRelative(name) ? "" : "./"}${name}${name && "/"}`);
}

/** npm, Yarn and Bun take a list of globs, and Yarn also `{ packages: [...] }`. */
function declaresWorkspaces(packageJson: string): boolean {
  try {
    const { workspaces } = readPackageJson(packageJson) ?? {};
    return Array.isArray(isRecord(workspaces) ? workspaces.packages : workspaces);
  } catch (thrown) {
    // Node never reads a package.json above the project's, so one that is broken must not stop the
    // build.
    if (thrown instanceof BuildError) return false;
    throw thrown;
  }
}

function workspaceRoot(projectRoot: string, cwd: string): string {
  const isRoot = (folder: string): boolean =>
    ["pnpm-workspace.yaml", "lerna.json"].some((name) => isFile(path.join(folder, name))) ||
    declaresWorkspaces(path.join(folder, "package.json"));
  const root = ancestorsOf(projectRoot).findLast(isRoot) ?? projectRoot;
  return contains(cwd, root) ? cwd : root;
}

export interface Resolved {
  options: BuildOptions;
  /** The merged options as given, for what lies outside the build itself. */
  settings: CommandOptions;
}

/** The package that a folder lies in, and the configuration that applies there. */
function readProject(folder: string, configFile: string | undefined) {
  const candidates = ancestorsOf(folder).map((each) => path.join(each, "package.json"));
  const packageFile = candidates.find(isFile);
  const packageJson = (packageFile && readPackageJson(packageFile)) || {};
  const projectRoot = packageFile ? path.dirname(packageFile) : folder;
  const configFolder = configFile ? path.dirname(configFile) : projectRoot;
  const stored = configFile
    ? readConfigFile(configFile)
    : optionsInPackageJson(packageFile, packageJson);
  const origin = configFile ? shortPath(configFile) : '"ncc" of package.json';
  const configFiles = [
    ...candidates.slice(0, packageFile ? candidates.indexOf(packageFile) + 1 : undefined),
    ...(configFile ? [configFile] : []),
  ];
  const config = anchor(checkOptions(stored, origin), configFolder);
  return { packageJson, projectRoot, configFolder, configFiles, config };
}

type Project = ReturnType<typeof readProject>;
export type GivenInput = string | NamedInput | Entry;

/** Without inputs the entries are those of the option `entries`, or else the working folder's. */
function findEntries(
  inputs: GivenInput[],
  flags: CommandOptions,
  cwd: string,
): { entries: FoundEntry[]; project: Project } {
  const configFile = flags.config === undefined ? undefined : path.resolve(cwd, flags.config);
  const inTheirProject = (entries: FoundEntry[]) => ({
    entries,
    project: readProject(path.dirname(entries[0].file), configFile),
  });
  const entryOf = (input: GivenInput): FoundEntry => {
    if (typeof input === "string") return entryAt(input, cwd);
    return "input" in input ? namedEntry(input, cwd) : { ...input, givenPath: input.file };
  };
  if (inputs.length) return inTheirProject(inputs.map(entryOf));
  if (flags.entries) return inTheirProject(expandEntries(flags.entries, cwd));
  const here =
    configFile || isFile(path.join(cwd, "package.json")) ? readProject(cwd, configFile) : undefined;
  if (!here?.config.entries) return inTheirProject([entryOf(".")]);
  return { entries: expandEntries(here.config.entries, here.configFolder), project: here };
}

/** For the commands that write reports. The others take `analyze` from a configuration too. */
export const optionsForReports = ({ options, settings }: Resolved): BuildOptions => ({
  ...options,
  measuresModules: Boolean(settings.analyze),
});

/** Applies what only `ncc build` and `ncc pack` take. */
export function withFolderOptions(
  options: BuildOptions,
  { each, platform }: FolderOptions,
): BuildOptions {
  if (platform !== undefined && typeof platform !== "string")
    refuseOption('"platform" must be a string');
  const targeted =
    platform === undefined ? options : { ...options, platform: parsePlatform(platform) };
  return each ? withOutputForEach(targeted) : targeted;
}

/**
 * Merges flags or API options over the project's configuration and the defaults. `defaultOut` is
 * for builds that are written.
 */
export function resolveOptions(
  inputs: GivenInput[],
  given: unknown,
  defaultOut?: string,
): Resolved {
  const cwd = fs.realpathSync(process.cwd());
  const flags = anchor(checkOptions(given), cwd);
  const { entries, project } = findEntries(inputs, flags, cwd);
  const { packageJson, projectRoot, configFolder, configFiles, config } = project;
  refuseSharedNames(entries);
  const settings = {
    ...config,
    ...flags,
    ...(flags.sourceMapMode && { sourceMap: flags.sourceMap ?? true }),
    ...(defaultOut && { out: flags.out ?? config.out ?? path.resolve(cwd, defaultOut) }),
  };
  if (settings.filename && entries.length > 1)
    refuseOption("a filename fits only one input; several are each named after their source");

  const patterns = (key: "include" | "exclude" | "allow"): Pattern[] => [
    ...(config[key] ?? []).map((text) => ({ text, folder: configFolder })),
    ...(flags[key] ?? []).map((text) => ({ text, folder: cwd })),
  ];
  const formatOf = ({ format, esm }: CommandOptions): BuildOptions["format"] =>
    format ?? (esm === undefined ? undefined : esm ? "esm" : "cjs");
  const format = formatOf(flags) ?? formatOf(config);
  if (format && settings.filename?.endsWith(format === "esm" ? ".cjs" : ".mjs"))
    refuseOption(`Node would not load ${settings.filename} in the format ${format}`);
  const dependencies = settings.externalDeps
    ? ["dependencies", "optionalDependencies", "peerDependencies"].flatMap((key) =>
        Object.keys(packageJson[key] ?? {}),
      )
    : [];
  const outDir = defaultOut && realPath(settings.out!);
  const target = settings.target ? settings.target.toLowerCase() : "esnext";
  const workspace = workspaceRoot(projectRoot, cwd);
  const options: BuildOptions = {
    entries: entries.map(({ givenPath: _givenPath, ...entry }) => entry),
    each: false,
    cwd,
    projectRoot,
    workspace,
    assetBase: {
      folder: settings.filterAssetBase ? realPath(settings.filterAssetBase) : workspace,
      coversDependencies: Boolean(settings.filterAssetBase),
    },
    outDir,
    configFiles,
    givenPaths: entries.map(({ givenPath }) => givenPath),
    platform: hostPlatform(),
    engine: settings.fast ? "fast" : "webpack",
    cache:
      settings.cache === false || settings.customEmit
        ? false
        : { folder: typeof settings.cache === "string" ? settings.cache : defaultCacheFolder() },
    externals: [
      ...externalRules(flags.externals),
      ...externalRules(config.externals),
      ...externalRules(dependencies),
    ],
    minify: settings.minify ?? false,
    sourceMap:
      (settings.sourceMap ?? settings.sourceMapMode)
        ? {
            basePrefix: settings.sourceMapBasePrefix ?? urlOfRoot(projectRoot, workspace, outDir),
            register: settings.sourceMapRegister ?? settings.sourceMapMode !== "hidden",
            mode: settings.sourceMapMode,
            omitsSources: settings.sourcesContent === false,
          }
        : false,
    banner: settings.banner,
    v8cache: settings.v8cache ?? (settings.v8cacheNode || settings.v8cacheFlags ? true : undefined),
    v8cacheNode: settings.v8cacheNode,
    v8cacheFlags: readCacheFlags(settings.v8cacheFlags ?? ""),
    measuresModules: false,
    license: settings.license ? path.posix.normalize(settings.license) : false,
    target: target === "esnext" ? false : target,
    typeCheck: !settings.transpileOnly,
    tsconfig: settings.tsconfig,
    format,
    filename: settings.filename,
    mainFields: settings.mainFields ?? ["main"],
    conditions: [...(config.conditions ?? []), ...(flags.conditions ?? [])],
    define: Object.fromEntries(
      Object.entries({ ...config.define, ...flags.define }).map(([key, value]) => [
        key,
        String(value),
      ]),
    ),
    alias: { ...config.alias, ...flags.alias },
    loaders: { ...config.loader, ...flags.loader },
    include: patterns("include"),
    exclude: patterns("exclude"),
    strict: settings.strict ?? false,
    allow: patterns("allow"),
    startsIn: "output",
    reservedNames: settings.existingAssetNames ?? [],
    customEmit: settings.customEmit,
    limits: { ...DEFAULT_LIMITS, ...config.limits, ...flags.limits },
  };
  return { options, settings };
}
