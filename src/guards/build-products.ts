// Git ignores two kinds of files: what belongs to one machine, and what a build step makes. This
// tells the second.
import path from "node:path";
import { BuildError } from "../diagnostics/format.js";
import type { BuildContext } from "../graph/context.js";
import { isAddon, isSharedLibrary, isWasm } from "../util/file-types.js";
import { stringsIn } from "../util/json.js";
import { ancestorsOf, contains, relativeName } from "../util/paths.js";
import { ANY_NAME, type Gitignore } from "./gitignore.js";

const OUTPUT_FOLDERS = new Set([
  "dist",
  "build",
  "out",
  "generated",
  "__generated__",
  // prebuildify
  "prebuilds",
  ".next",
  ".nuxt",
  ".output",
  ".svelte-kit",
]);

/** The highest folder within `root` that holds a file, and has the usual name of a build's output. */
export function outputFolderOf(file: string, root: string): string | undefined {
  const folders = contains(root, file) ? ancestorsOf(file) : [];
  return folders.findLast(
    (folder) => !contains(folder, root) && OUTPUT_FOLDERS.has(path.basename(folder)),
  );
}

export const isCompiledBinary = (file: string): boolean =>
  isAddon(file) || isWasm(file) || isSharedLibrary(file);

/**
 * `top` is where the search for .gitignore files starts, and `ignoredRoot` the highest folder that
 * is ignored with the path.
 */
export function isBuildProduct(
  file: string,
  ignoredRoot: string,
  top: string,
  context: BuildContext,
): boolean {
  const { root, manifest } = context.packages.of(ignoredRoot);
  const parts = relativeName(contains(root, file) ? root : top, file).split("/");
  const folders = context.fs.isDirectory(file) ? parts : parts.slice(0, -1);
  const published = stringsIn([manifest.main, manifest.exports, manifest.bin]).map((each) =>
    path.resolve(root, each),
  );
  return (
    isCompiledBinary(file) ||
    folders.some((name) => OUTPUT_FOLDERS.has(name)) ||
    published.some(
      (each) => contains(ignoredRoot, each) && /\.[cm]?js$|^[^.]*$/.test(path.basename(each)),
    ) ||
    isCompiledInPlace(file, context) ||
    isInOutDir(file, ignoredRoot, context)
  );
}

/** Without an `outDir`, tsc writes `worker.js` beside `worker.ts`. */
function isCompiledInPlace(file: string, { fs }: BuildContext): boolean {
  if (!/\.[cm]?js$/.test(file)) return false;
  return ["ts", "tsx"].some((ending) => fs.isFile(file.replace(/js$/, ending)));
}

const DATABASE_OR_LOG = /\.(?:db|sqlite3?|log)(?:-wal|-shm|-journal)?$/;
/** What a .gitignore may name by its extension because a compiler writes it. */
const COMPILED = /\.(?:[cm]?[jt]s|css|html|map)$/;
const SITE_FOLDERS = ["public", "static", "assets", "lib", "types"];

/**
 * A program that runs in `dist` leaves its database and its uploads there. So what the project also
 * ignores on its own account, as by `*.sqlite` or `uploads`, stays private in a build step's
 * folder. Returns the highest such path at or above `file`, and below `ignoredRoot` if that is a
 * folder.
 */
export function stateWithin(
  ignoredRoot: string,
  file: string,
  gitignore: Gitignore,
  { fs }: BuildContext,
): string | undefined {
  const isState = (each: string): boolean => {
    const name = path.basename(each);
    if (fs.isDirectory(each)) {
      const isBuilt =
        each === ignoredRoot || OUTPUT_FOLDERS.has(name) || SITE_FOLDERS.includes(name);
      return !isBuilt && gitignore.singlesOut(each, true);
    }
    if (DATABASE_OR_LOG.test(name)) return true;
    const isGeneratedJson =
      name.endsWith(".json") &&
      gitignore.singlesOut(path.join(each, "..", `${ANY_NAME}.json`), false);
    return !COMPILED.test(name) && !isGeneratedJson && gitignore.singlesOut(each, false);
  };
  if (isCompiledBinary(file)) return undefined;
  return ancestorsOf(file)
    .filter((each) => contains(ignoredRoot, each))
    .findLast(isState);
}

function isInOutDir(file: string, ignoredRoot: string, { tsconfigs }: BuildContext): boolean {
  try {
    const tsconfig = tsconfigs.of(ignoredRoot);
    if (!tsconfig?.options.outDir) return false;
    const outDir = path.resolve(tsconfig.file, "..", tsconfig.options.outDir);
    return contains(outDir, file) && !contains(outDir, tsconfig.file);
  } catch (thrown) {
    // It may be that of a front end whose tools are not installed. The file then stays out, and the
    // build says so.
    if (thrown instanceof BuildError) return false;
    throw thrown;
  }
}
