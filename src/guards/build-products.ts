// Git ignores two kinds of files: what belongs to one machine, and what a build step makes. This tells the second.
import path from "node:path";
import { BuildError } from "../diagnostics/format.js";
import type { BuildContext } from "../graph/context.js";
import { isAddon, isSharedLibrary, isWasm } from "../util/file-types.js";
import { isRecord } from "../util/json.js";
import { contains, relativeName } from "../util/paths.js";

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

export const isCompiledBinary = (file: string): boolean =>
  isAddon(file) || isWasm(file) || isSharedLibrary(file);

/** `top` is where the search for .gitignore files starts, and `ignoredRoot` the highest folder that is ignored with the path. */
export function isBuildProduct(
  file: string,
  ignoredRoot: string,
  top: string,
  context: BuildContext,
): boolean {
  const { root, manifest } = context.packages.of(ignoredRoot);
  const parts = relativeName(contains(root, file) ? root : top, file).split("/");
  const folders = context.fs.isDirectory(file) ? parts : parts.slice(0, -1);
  const published = pathsIn([manifest.main, manifest.exports, manifest.bin]).map((each) =>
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

function pathsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return Array.isArray(value) || isRecord(value) ? Object.values(value).flatMap(pathsIn) : [];
}

/** Without an `outDir`, tsc writes `worker.js` beside `worker.ts`. */
function isCompiledInPlace(file: string, { fs }: BuildContext): boolean {
  if (!/\.[cm]?js$/.test(file)) return false;
  return ["ts", "tsx"].some((ending) => fs.isFile(file.replace(/js$/, ending)));
}

function isInOutDir(file: string, ignoredRoot: string, { tsconfigs }: BuildContext): boolean {
  try {
    const tsconfig = tsconfigs.of(ignoredRoot);
    if (!tsconfig?.options.outDir) return false;
    const outDir = path.resolve(tsconfig.file, "..", tsconfig.options.outDir);
    return contains(outDir, file) && !contains(outDir, tsconfig.file);
  } catch (thrown) {
    // It may be that of a front end whose tools are not installed. The file then stays out, and the build says so.
    if (thrown instanceof BuildError) return false;
    throw thrown;
  }
}
