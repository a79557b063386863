import path from "node:path";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { isDeclaration } from "../util/file-types.js";

/** Files that a package was made from, or that only tools read. */
export const isForTools = (name: string): boolean =>
  isDeclaration(name) ||
  /\.(?:map|flow|c|cc|cpp|h|hpp|gypi?|mk|cmake|o|a|lib|pdb|lock|log|tsbuildinfo|coffee|rs)$/.test(
    name,
  );

/**
 * Those, and the files that are about a package. Only a folder that nothing is known of goes
 * without them.
 */
export function isPackageMetadata(file: string): boolean {
  const name = path.basename(file);
  return (
    isForTools(name) ||
    /^\.|\.(?:md|markdown)$/.test(name) ||
    /^(?:readme|licen[cs]e|change(?:log|s)|history|authors|contributing|notice|copying|security|thirdparty|dockerfile|makefile)[\w-]*(?:\.(?:txt|rst|mit|bsd))?$/i.test(
      name,
    ) ||
    /^(?:[tj]sconfig.*|package-lock|npm-shrinkwrap|bower|component)\.json$/.test(name)
  );
}

export const isLockFile = (file: string): boolean =>
  /^(?:package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|yarn\.lock|bun\.lockb?)$/.test(
    path.basename(file),
  );

export const isDevFolder = (name: string): boolean =>
  /^(?:\..*|tests?|__\w+__|spec|docs?|examples?|bench(?:marks?)?|coverage|man|obj(?:\.target)?)$/.test(
    name,
  );

/** A command that has no extension, and that Node runs. */
export const isNodeCommand = (inputs: TrackedFs, file: string): boolean =>
  !path.extname(file) && /^#!.*\bnode\b/.test(inputs.readHead(file, 100).toString("latin1"));
