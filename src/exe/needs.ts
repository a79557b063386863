import path from "node:path";
import { splitGlob } from "../fs/globs.js";
import { realPath, statOf } from "../fs/read.js";
import type { Build, ExecutableNeeds, OutputFile } from "../model/build.js";
import type { BuildOptions, Pattern } from "../model/options.js";
import { bytesOf, isRegular } from "../pack/entries.js";
import { isScript } from "../util/file-types.js";
import { contains, relativeName } from "../util/paths.js";

/** What a built program asks of its executable. */
export interface Needs extends Omit<ExecutableNeeds, "opensItself"> {
  unpacks: boolean;
}

/** Files that a build writes for people and tools, and that the program never reads. */
export function isBookkeeping(file: OutputFile, { license }: BuildOptions): boolean {
  return (
    file.kind === "generated" &&
    (file.name === license ||
      file.name === ".gitignore" ||
      (file.name === "package.json" &&
        /^\{\s*"type": "commonjs"\s*\}\s*$/.test(file.content.toString())))
  );
}

/** A guess would store the included files plainly, which undoes `--compress`. */
const namesSea = (file: OutputFile): boolean =>
  isRegular(file) && isScript(file.name) && bytesOf(file).includes("node:sea");

export function needsOf({ files, scripts, scriptFacts }: Build, options: BuildOptions): Needs {
  const [script] = scripts;
  const [{ isEsm, claimsMain, needs }] = scriptFacts;
  const { opensItself, spawns, readsAssets } = needs!;
  const ownNames = [script, `${script}.cache`, `${script}.cache.js`];
  const others = files.filter(
    (file) => !ownNames.includes(file.name) && !isBookkeeping(file, options),
  );
  // The graph has not read the scripts of a package that ships whole, so any may start a child.
  const shipsScripts = others.some(
    ({ kind, name }) => isScript(name) && (kind === "copied" || name.includes("node_modules/")),
  );
  return {
    unpacks:
      options.startsIn === "exe-folder" || others.length > 0 || isEsm || claimsMain || opensItself,
    spawns: spawns || shipsScripts,
    readsAssets: readsAssets || (shipsScripts && others.some(namesSea)),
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
