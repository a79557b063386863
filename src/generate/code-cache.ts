import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { WRAPPER_NAMES } from "../parse/module-info.js";
import { compileCached, startFromCache } from "../runtime/code-cache.js";

/** The member of the runtime's host that needs a file which Node loaded itself. */
export const HOST_LOADERS =
  "import: (specifier, options) => options ? import(specifier, options) : import(specifier)";

/** Code from a cache or a snapshot cannot `import()`, so that member is passed in under this name. */
export const CACHED_HOST = "__ncc_host";

// V8 accepts a cache only for the very text that it was made from, so the wrapper is part of the
// file.
export const CACHED_HEADER = `(function (${[...WRAPPER_NAMES, CACHED_HOST].join(", ")}) {\n`;
export const CACHED_FOOTER = "\n})\n";

export function cacheLoader(): string {
  return `(${startFromCache})(module, require, __filename, { ${HOST_LOADERS} }, ${compileCached});\n`;
}

/** V8 compiles more than it must where the `lazy` flags are off. They are back on for the header. */
const compiler = (lazy: string[]): string => `
  const flags = ${JSON.stringify(lazy)};
  for (const flag of flags) v8.setFlagsFromString("--no-" + flag);
  const script = new vm.Script(fs.readFileSync("code", "utf8"), { filename: process.argv[1] });
  for (const flag of flags) v8.setFlagsFromString("--" + flag);
  fs.writeFileSync("cache", script.createCachedData());`;

/** It makes the cache the same each time, and V8 does not hold it against a later start. */
const FIXED_SEED = "--random-seed=1";

const v8Name = (flag: string): string =>
  flag
    .replaceAll("_", "-")
    .replace(/^--no-/, "--")
    .replace(/=.*/s, "");

/** V8 takes a cache only in the Node that made it, and under the same flags of its own. */
export interface CacheTarget {
  node: string;
  flags: readonly string[];
}

async function runFor({ node }: CacheTarget, args: string[], cwd?: string): Promise<string> {
  const { runNode } = require("../process/run-tool.js") as typeof import("../process/run-tool.js");
  const { stdout, failure } = await runNode(node, args, cwd);
  if (failure) throw new BuildError(errors.tool("making the V8 cache", failure));
  return stdout;
}

/** `--version` makes Node check its flags without acting on any. */
export async function checkCacheTarget(target: CacheTarget): Promise<void> {
  if (target.flags.length) await runFor(target, [...target.flags, "--version"]);
}

/**
 * Compiles a script without running it. That takes in the top level of each module, and the other
 * functions as far as `lazy` says. On Node 20, stack traces show the `name` that is given here.
 */
export function makeCodeCache(
  name: string,
  code: string | Buffer,
  target: CacheTarget,
  lazy: string[] = [],
): Promise<Buffer> {
  return withTempFolder(async (scratch) => {
    fs.writeFileSync(path.join(scratch, "code"), code);
    const known = target.flags.length ? await runFor(target, ["--v8-options"]) : "";
    // Node's own flags might load code.
    const flags = target.flags.filter((flag) => known.includes(`  ${v8Name(flag)} (`));
    await runFor(target, [...flags, FIXED_SEED, "-e", compiler(lazy), "--", name], scratch);
    return fs.readFileSync(path.join(scratch, "cache"));
  });
}
