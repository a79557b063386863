import type { compileCached } from "../../runtime/code-cache.js";
import type { MainModule } from "./types.js";

/**
 * Starts a bundle from V8's cache of it. With `blankLength`, the cache is all there is, and blanks
 * stand in for the source.
 */
export function startCompiled(
  module: MainModule,
  require: NodeJS.Require,
  host: object,
  compile: typeof compileCached,
  blankLength?: number,
): void {
  const { Script }: typeof import("node:vm") = require("vm");
  const { filename, path: folder, exports } = module;
  const read =
    module.readCompanion ??
    ((suffix: string): Buffer => require("fs").readFileSync(filename + suffix));
  const cachedData = Buffer.from(read(".cache"));
  if (blankLength) {
    // V8 would drop the bytecode of idle functions, and compile them again from the blanks.
    require("v8").setFlagsFromString("--no-flush-bytecode");
    // The header holds a hash of V8's flags, which a mere heap limit changes.
    new Script("").createCachedData().copy(cachedData, 12, 12, 16);
  }
  // The blanks are in lines, since Node prints the line of an uncaught error.
  const source = blankLength
    ? "".padEnd(blankLength, "\n".padStart(80))
    : read(".cache.js").toString();
  const script = compile(require, source, filename, cachedData);
  if (blankLength && script.cachedDataRejected)
    throw new Error("This program's bytecode does not fit this machine.");
  script.runInThisContext().call(exports, exports, require, module, filename, folder, host);
}
