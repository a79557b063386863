import path from "node:path";
import type { Node } from "oxc-parser";
import { splitGlob } from "../fs/globs.js";
import { readBytes, realPath, statOf } from "../fs/read.js";
import type { Build, OutputFile } from "../model/build.js";
import type { BuildOptions, Pattern } from "../model/options.js";
import { bytesOf, isRegular } from "../pack/entries.js";
import { lastName } from "../parse/nodes.js";
import { languageOf, tryParse } from "../parse/parse.js";
import { walk } from "../parse/walk.js";
import { isScript } from "../util/file-types.js";
import { contains, relativeName } from "../util/paths.js";

/**
 * What a built program asks of its executable. Each test errs towards yes, which only costs time or
 * space.
 */
export interface Needs {
  unpacks: boolean;
  spawns: boolean;
  readsAssets: boolean;
}

/**
 * Text that may name a module's own file or folder, or the main script. A false match only costs
 * the unpacking.
 */
const OWN_FILE = /__filename|import\.meta\.(?:url|filename)|module\.filename/;
const MAIN_FILE = /argv\[1\]|main(?:Module)?\.filename/;

/** Files that a build writes for people and tools, and that the program never reads. */
export function isBookkeeping(file: OutputFile, { license }: BuildOptions): boolean {
  return (
    file.kind === "generated" &&
    (file.name === license ||
      /^\.gitignore$|\.d\.[cm]?ts(?:\.map)?$/.test(file.name) ||
      (file.name === "package.json" &&
        /^\{\s*"type": "commonjs"\s*\}\s*$/.test(file.content.toString())))
  );
}

/** Whether a module has a call such as `readFileSync(__filename)` or `readdirSync(__dirname)`. */
function readsItself(file: string, code: string): boolean {
  if (!/__dirname|filename|import\.meta/.test(code)) return false;
  const { program, errors } = tryParse(code, {
    sourceType: "unambiguous",
    lang: languageOf(file),
    needsTree: true,
  });
  if (errors.length && !program.body.length) return true;
  const isOwnPath = (node: Node): boolean =>
    node.type === "MemberExpression"
      ? node.object.type === "MetaProperty" || lastName(node.object) === "module"
      : ["__filename", "__dirname"].includes(lastName(node) ?? "");
  let found = false;
  walk(program, (node) => {
    if (node.type !== "CallExpression" || !node.arguments.length) return;
    found ||=
      /^(?:read|open|copy|createRead)/.test(lastName(node.callee) ?? "") &&
      isOwnPath(node.arguments[0]);
  });
  return found;
}

export function needsOf({ files, scripts, scriptFacts }: Build, options: BuildOptions): Needs {
  const [script] = scripts;
  const [{ isEsm, claimsMain }] = scriptFacts;
  const code = files.flatMap((file) =>
    isRegular(file) && isScript(file.name) ? [bytesOf(file)] : [],
  );
  // The graph knows only literal loads. The text also shows `getBuiltinModule("child_process")`.
  const mentions = (text: string): boolean => code.some((each) => each.includes(text));
  const opensItself = (): boolean => {
    const [{ file, text = readBytes(file).toString() }] = options.entries;
    if (readsItself(file, text)) return true;
    // A worker that is started on the program's own file needs that file on disk.
    if (!mentions("worker_threads")) return false;
    return OWN_FILE.test(text) || code.some((each) => MAIN_FILE.test(each.toString("latin1")));
  };
  const ownNames = [script, `${script}.cache`, `${script}.cache.js`];
  const isOnlyCode = files.every(
    (file) => ownNames.includes(file.name) || isBookkeeping(file, options),
  );
  return {
    unpacks:
      options.startsIn === "exe-folder" || !isOnlyCode || isEsm || claimsMain || opensItself(),
    spawns: ["child_process", 'cluster"', "cluster'"].some(mentions),
    readsAssets: mentions("node:sea"),
  };
}

/**
 * The source file of each key that `getAsset` knows: its path from the folder that its pattern
 * counts from.
 */
export function includedFiles(
  { sources }: Build,
  patterns: readonly Pattern[],
): Map<string, string> {
  const included = new Map<string, string>();
  for (const { text, folder: from } of patterns) {
    const plain = path.resolve(from, text);
    const { folder, matches } = statOf(plain)
      ? { folder: plain, matches: undefined }
      : splitGlob(text, from);
    const real = realPath(folder);
    const fits = (name: string): boolean =>
      !matches || matches(name) || (name.includes("/") && fits(path.posix.dirname(name)));
    for (const { file } of sources) {
      if (contains(real, file) && statOf(file) && fits(relativeName(real, file)))
        included.set(relativeName(from, path.join(folder, path.relative(real, file))), file);
    }
  }
  return included;
}
