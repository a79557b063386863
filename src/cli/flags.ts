import type { CommandOptions } from "../model/options.js";

export interface Flag {
  name: string;
  short?: string;
  /** The placeholder of its value. A flag without one is a switch. */
  value?: string;
  help: string;
  /** The option that it sets. A command reads a flag without one by its name. */
  option?: keyof CommandOptions;
  /** The help lists it after the common flags. */
  isRare?: boolean;
  /** Its value may look like a flag. */
  takesFlags?: boolean;
  /** What a switch sets its option to, if not `true`. */
  sets?: false;
  /** It may be repeated, to make a list or a map of `KEY=VALUE` pairs. */
  gathers?: "list" | "map";
}

/** Flags that decide what is built. */
export const BUILD_FLAGS: Flag[] = [
  {
    name: "minify",
    short: "m",
    option: "minify",
    help: "minify, keeping function and class names",
  },
  {
    name: "source-map",
    short: "s",
    option: "sourceMap",
    help: "write a source map, and apply it to stack traces",
  },
  {
    name: "no-source-map-register",
    option: "sourceMapRegister",
    sets: false,
    help: "write the map without applying it",
  },
  {
    name: "external",
    short: "e",
    value: "NAME",
    option: "externals",
    gathers: "list",
    help: "leave a package to Node; * is a wildcard",
  },
  {
    name: "external-deps",
    option: "externalDeps",
    help: "leave all of package.json's dependencies to Node",
  },
  {
    name: "include",
    value: "GLOB|PACKAGE",
    option: "include",
    gathers: "list",
    help: "ship these as files",
  },
  {
    name: "exclude",
    value: "GLOB",
    option: "exclude",
    gathers: "list",
    help: "do not ship these files",
  },
  { name: "strict", option: "strict", help: "fail on any warning" },
  {
    name: "allow",
    value: "CODE[:PACKAGE|FILE]",
    option: "allow",
    gathers: "list",
    help: "accept a warning or a note",
  },
  { name: "fast", option: "fast", help: "use the native engine: the same behaviour, sooner" },
  { name: "transpile-only", short: "t", option: "transpileOnly", help: "skip the type check" },
  { name: "tsconfig", value: "FILE", option: "tsconfig", help: "use this tsconfig.json" },
  {
    name: "target",
    value: "esYYYY|nodeN",
    option: "target",
    help: "lower the syntax of all bundled code",
  },
  {
    name: "format",
    value: "esm|cjs",
    option: "format",
    help: "the script's module format (default: the entry's)",
  },
  {
    name: "filename",
    value: "NAME",
    option: "filename",
    help: "the script's name (default: index.js)",
  },
  {
    name: "conditions",
    value: "NAME",
    option: "conditions",
    gathers: "list",
    help: "add a condition for packages' exports",
  },
  {
    name: "define",
    value: "KEY=VALUE",
    option: "define",
    gathers: "map",
    help: "put code in place of a global name",
  },
  {
    name: "alias",
    value: "FROM=TO",
    option: "alias",
    gathers: "map",
    help: "load one package or file in place of another",
  },
  { name: "v8-cache", option: "v8cache", help: "add V8's code cache, for a faster start" },
  {
    name: "license",
    value: "FILE",
    option: "license",
    help: "add a file with every shipped package's licence",
  },
  {
    name: "limit",
    value: "KEY=NUMBER",
    option: "limits",
    gathers: "map",
    help: "raise sourceSize, nesting, assetCount or assetSize",
  },
  {
    name: "config",
    value: "FILE",
    option: "config",
    help: 'read options from this JSON file, not "ncc" in package.json',
  },
  {
    name: "no-cache",
    short: "C",
    option: "cache",
    sets: false,
    help: "neither read nor write the build cache",
  },
  { name: "quiet", short: "q", option: "quiet", help: "print only warnings and errors" },
  { name: "debug", short: "d", option: "debugLog", help: "print why each file ships" },
  {
    name: "asset-builds",
    short: "a",
    option: "assetBuilds",
    help: "accepted; workers and the like are always compiled",
  },
  { name: "no-asset-builds", option: "assetBuilds", sets: false, help: "accepted, with no effect" },
];

export const WATCH_FLAG: Flag = {
  name: "watch",
  short: "w",
  option: "watch",
  help: "build again when an input changes",
};

const PLATFORM_FLAG: Flag = {
  name: "platform",
  value: "OS-CPU",
  help: "ship this platform's binaries, such as linux-arm64",
};

export const OUTPUT_FLAGS: Flag[] = [
  {
    name: "out",
    short: "o",
    value: "FOLDER",
    option: "out",
    help: "the output folder (default: dist)",
  },
  { name: "each", help: "give each entry a folder of its own" },
  PLATFORM_FLAG,
  WATCH_FLAG,
  {
    name: "stats-out",
    isRare: true,
    value: "FILE",
    option: "statsOut",
    help: "write the engine's stats as JSON",
  },
  {
    name: "depfile",
    isRare: true,
    value: "FILE",
    option: "depfile",
    help: "write the inputs in make's format",
  },
  {
    name: "analyze",
    value: "FILE",
    option: "analyze",
    help: "write an HTML treemap of what ships",
  },
];

export const CHECK_FLAGS: Flag[] = [
  { name: "cwd", value: "FOLDER", help: "run in this folder, not in the output's" },
  {
    name: "while",
    value: "COMMAND",
    help: "run this while the program runs, and then stop the program",
  },
  { name: "write", help: 'add what is missing to "include" in the configuration' },
];

export const PACK_FLAGS: Flag[] = [
  {
    name: "out",
    short: "o",
    value: "FILE",
    help: "a .zip, or a .tgz for npm (default: NAME-VERSION.zip)",
  },
  { name: "each", help: "write NAME.zip for each entry, into the folder that -o names" },
  {
    name: "set-version",
    isRare: true,
    value: "VERSION",
    help: "use this version, not package.json's",
  },
  { name: "with-node", help: "add Node and a launcher" },
  { name: "node-binary", isRare: true, value: "FILE", help: "add this Node, not the running one" },
  {
    name: "links",
    isRare: true,
    value: "keep|copy|restore",
    help: "what becomes of symbolic links",
  },
  PLATFORM_FLAG,
  {
    name: "prepare",
    isRare: true,
    value: "COMMAND",
    help: "run this in the staged folder before archiving",
  },
];

export const READING_FLAGS: Flag[] = [
  { name: "sha256", isRare: true, value: "HASH", help: "refuse an archive with any other SHA-256" },
  {
    name: "max-size",
    isRare: true,
    value: "MB",
    help: "refuse an archive that unpacks to more (default: 4096)",
  },
  {
    name: "max-entries",
    isRare: true,
    value: "NUMBER",
    help: "refuse an archive with more entries (default: 200000)",
  },
  {
    name: "timeout",
    isRare: true,
    value: "SECONDS",
    help: "the time limit of a download (default: 300)",
  },
  {
    name: "auth",
    isRare: true,
    value: "USER:PASSWORD",
    help: "basic authentication for a download (or set NCC_AUTH)",
  },
];

export const NODE_OPTIONS_FLAG: Flag = {
  name: "node-options",
  value: "FLAGS",
  takesFlags: true,
  help: "start Node with these flags, such as --inspect or --env-file=.env",
};

/** What `ncc run` takes when its input is an archive. */
export const RUN_FLAGS: Flag[] = [
  {
    name: "no-hooks",
    isRare: true,
    help: "run an archive's main script alone, without its start and stop scripts",
  },
  ...READING_FLAGS,
];

export const EXE_FLAGS: Flag[] = [
  { name: "out", short: "o", value: "FILE", help: "the executable (default: the package's name)" },
  {
    name: "platform",
    value: "LIST",
    gathers: "list",
    help: "any of linux-x64, linux-arm64, win-x64, darwin-x64, darwin-arm64",
  },
  {
    name: "node",
    value: "VERSION",
    help: "20, 22, 24, 26 or an exact version (default: the running one)",
  },
  { name: "node-binary", isRare: true, value: "FILE", help: "build on this Node" },
  {
    name: "node-options",
    value: "FLAGS",
    takesFlags: true,
    help: "bake in flags for Node, such as --max-old-space-size=4096",
  },
  { name: "chdir", help: "start the program in its own folder, as a server with ./views needs" },
  { name: "compress", isRare: true, value: "gzip|brotli", help: "compress the program inside" },
  { name: "bytecode", isRare: true, help: "ship V8's bytecode in place of the bundle's source" },
  { name: "snapshot", help: "run the program now, and ship Node's start-up snapshot of it" },
  { name: "icon", isRare: true, value: "FILE", help: "an .ico file, for Windows" },
  {
    name: "version-info",
    isRare: true,
    value: "KEY=VALUE",
    gathers: "map",
    help: "a detail for Windows, such as CompanyName",
  },
  ...OUTPUT_FLAGS.filter(({ name }) => ["stats-out", "depfile", "analyze"].includes(name)),
];

export const GENERAL_FLAGS: Flag[] = [
  { name: "help", short: "h", help: "print this help" },
  { name: "version", short: "v", help: "print the version" },
];
