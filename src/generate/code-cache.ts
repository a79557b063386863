import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { WRAPPER_NAMES } from "../parse/module-info.js";
import { startFromCache } from "../runtime/code-cache.js";

/** The member of the runtime's host that needs a file which Node loaded itself. */
export const HOST_LOADERS =
  "import: (specifier, options) => options ? import(specifier, options) : import(specifier)";

/** Cached code cannot use `import()`, so its loader passes that member in under this name. */
export const CACHED_HOST = "__ncc_host";

// V8 accepts a cache only for the very text that it was made from, so the wrapper is part of the
// file.
export const CACHED_HEADER = `(function (${[...WRAPPER_NAMES, CACHED_HOST].join(", ")}) {\n`;
export const CACHED_FOOTER = "\n})\n";

export function cacheLoader(): string {
  return `(${startFromCache})(module, require, __filename, { ${HOST_LOADERS} });\n`;
}

// Compiles every function without running any. The flag is set back first, since a cache is tied to
// the flags it was made under.
const MAKE_CACHE = `
const v8 = require("v8");
v8.setFlagsFromString("--no-lazy");
const code = require("fs").readFileSync(0, "utf8");
const script = new (require("vm").Script)(code, { filename: process.argv[1] });
v8.setFlagsFromString("--lazy");
process.stdout.write(script.createCachedData());
`;

/**
 * Runs in a fresh Node, whose V8 flags are the default ones that the program will start with.
 * On Node 20, stack traces show the `name` that the cache was made under.
 */
export function makeCodeCache(
  code: string,
  node: string = process.execPath,
  name = "index.js",
): Promise<Buffer> {
  const { execFile } = require("node:child_process") as typeof import("node:child_process");
  return new Promise((resolve, reject) => {
    const settings = {
      encoding: "buffer",
      maxBuffer: 2 ** 31,
      env: { ...process.env, NODE_OPTIONS: "" },
    } as const;
    const child = execFile(
      node,
      ["-e", MAKE_CACHE, "--", name],
      settings,
      (failure, cache, stderr) => {
        if (failure)
          reject(
            new BuildError(
              errors.tool(
                "making the V8 cache",
                /^\w*Error.*/m.exec(stderr.toString())?.[0] ?? failure.message,
              ),
            ),
          );
        else resolve(cache);
      },
    );
    // If the child ends early, its exit says why.
    child.stdin!.on("error", () => undefined).end(code);
  });
}
