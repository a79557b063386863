// Which flags each command takes. Those that set an option are declared with it, in its table.
import { type FlagSyntax, OPTION_NAMES, type OptionName, OPTIONS } from "../options/table.js";

export interface Flag extends FlagSyntax {
  help: string;
  /** The option that it sets. A command reads a flag without one by its name. */
  option?: OptionName;
  /** Its value may look like a flag. */
  takesFlags?: boolean;
}

function flagsFor(option: OptionName): Flag[] {
  const { help, flags = [] } = OPTIONS[option];
  return flags.map((flag) => ({ help, option, ...flag }));
}

/** Flags that decide what is built. */
export const BUILD_FLAGS = OPTION_NAMES.filter((name) => !OPTIONS[name].isPerCommand).flatMap(
  flagsFor,
);

export const [WATCH_FLAG] = flagsFor("watch");

const REPORT_FLAGS = [...flagsFor("statsOut"), ...flagsFor("depfile"), ...flagsFor("analyze")];

export const JSON_FLAG: Flag = { name: "json", help: "print the result as JSON, and nothing else" };

const PLATFORM_FLAG: Flag = {
  name: "platform",
  value: "OS-CPU",
  help: "ship this platform's binaries, such as linux-arm64",
};

export const OUTPUT_FLAGS: Flag[] = [
  ...flagsFor("out"),
  { name: "each", help: "give each entry a folder of its own" },
  PLATFORM_FLAG,
  WATCH_FLAG,
  ...REPORT_FLAGS,
];

export const CHECK_FLAGS: Flag[] = [
  { name: "cwd", value: "FOLDER", help: "run in this folder, not in the output's" },
  {
    name: "while",
    value: "COMMAND",
    help: "run this while the program runs, and then stop the program",
  },
  { name: "write", help: 'add what is missing to "include" in the configuration' },
  {
    name: "invoke",
    value: "EVENT.json",
    gathers: "list",
    help: "call each entry as a Lambda handler, with this event",
  },
  { name: "handler", value: "NAME", help: "the export that --invoke calls (default: handler)" },
  { name: "timeout", value: "SECONDS", help: "the time limit of one invocation (default: 30)" },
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
  ...REPORT_FLAGS,
];

export const GENERAL_FLAGS: Flag[] = [
  { name: "help", short: "h", help: "print this help" },
  { name: "version", short: "v", help: "print the version" },
];
