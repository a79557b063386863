import path from "node:path";
import { archiveWarnings } from "../diagnostics/archive-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { isFile } from "../fs/read.js";
import { relativeName } from "../util/paths.js";
import { type Project, textsOf } from "./project.js";

const KEPT = /^(?:pre|post)?(?:start|stop)$/;
const INSTALL = /^(?:pre|post)?install$/;
/** A word, a quoted text, or an operator that ends a command. */
const TOKEN = /"[^"]*"|'[^']*'|[;&|()]+|[^\s;&|()"']+/g;
/**
 * A runner that compiles the entry, with the flags that Node would not take. The build has done its
 * work.
 */
const COMPILING_RUNNER =
  /(?<=^|[\s;&|(])(?:npx\s+)?(?:tsx|ts-node(?:-esm)?|ncc\s+run)(?:\s+(?:watch|-[Tt]|--(?:transpile-only|esm|files|swc|fast)|(?:-P|--project|--tsconfig)[ =]\S+))*(?=\s)/g;
const LOADS_TYPESCRIPT =
  /\s(?:-r|--require|--import|--loader)[ =](?:tsx|ts-node)(?:\/[\w/-]+)?(?=\s)/g;

const wordOf = (token: string): string => token.replace(/^(["'])(.*)\1$/s, "$2");
const quoted = (word: string): string =>
  /^[\w./@+-]+$/.test(word) ? word : `"${word.replace(/["$`\\]/g, "\\$&")}"`;

export const keptScripts = (scripts: unknown): Record<string, string> =>
  Object.fromEntries(textsOf(scripts).filter(([name]) => KEPT.test(name)));

/** The paths that a command may name. */
export const pathsIn = (command: string): string[] =>
  (command.match(TOKEN) ?? []).map((token) => path.posix.normalize(wordOf(token)));

/**
 * The scripts that npm runs as it installs a package, where one only has Node run a file. Any other,
 * such as `patch-package` or `node-gyp rebuild`, works on the sources, and the build has its result.
 */
export function installScripts(
  scripts: unknown,
): { name: string; command: string; file: string }[] {
  return textsOf(scripts).flatMap(([name, command]) => {
    const [runner, file, ...rest] = pathsIn(command);
    const runsFile = runner === "node" && file !== undefined && !file.startsWith("-");
    // As in `node setup.js || exit 0`.
    const runsMore = /[;&|()]/.test(rest.join(" ").replace(/\|\| (?:exit 0|true)$/, ""));
    return INSTALL.test(name) && runsFile && !runsMore ? { name, command, file } : [];
  });
}

/**
 * Makes a command name the archive's files in place of the project's. `archiveNameOf` is told
 * whether Node would run the path, since only then does `.` or `server` mean a script.
 */
export function pointAtBuild(
  command: string,
  archiveNameOf: (written: string, isRun: boolean) => string | undefined,
): string {
  let awaitsScript = false;
  return command
    .replace(LOADS_TYPESCRIPT, "")
    .replace(COMPILING_RUNNER, "node")
    .replace(TOKEN, (token) => {
      const word = wordOf(token);
      if (word === "node") awaitsScript = true;
      if (word === "node" || word.startsWith("-")) return token;
      const name = archiveNameOf(word, awaitsScript);
      awaitsScript = false;
      return name === undefined ? token : quoted(word.startsWith("./") ? `./${name}` : name);
    });
}

/**
 * Warns of scripts that need a file, a command or another script that stayed behind in the project.
 */
export function checkScripts(
  scripts: Record<string, string>,
  { root }: Project,
  names: Set<string>,
): Diagnostic[] {
  return Object.entries(scripts).flatMap(([name, command]) => {
    const other = /\b(?:npm|pnpm|yarn) run(?:-script)? ([\w:.-]+)/.exec(command)?.[1];
    if (other && !Object.hasOwn(scripts, other))
      return [archiveWarnings.brokenScript(name, `the script "${other}"`, false)];
    const tool = pathsIn(command).find(
      (word) =>
        /^[\w-]+$/.test(word) &&
        word !== "node" &&
        isFile(path.join(root, "node_modules/.bin", word)),
    );
    if (tool) return [archiveWarnings.brokenScript(name, `the command ${tool}`, false)];
    const missing = pathsIn(command).find(
      (word) => !names.has(word) && !path.isAbsolute(word) && isFile(path.join(root, word)),
    );
    return missing
      ? [archiveWarnings.brokenScript(name, relativeName(root, path.join(root, missing)), true)]
      : [];
  });
}
