import type { Script } from "node:vm";

/** V8 ignores a cache that does not fit, and says nothing. NODE_DEBUG=nodecc shows what it did. */
export function compileCached(
  require: NodeJS.Require,
  source: string,
  filename: string,
  cachedData: Buffer | undefined,
): Script {
  const vm: typeof import("node:vm") = require("vm");
  const script = new vm.Script(source, {
    filename,
    cachedData,
    importModuleDynamically: vm.constants?.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  });
  // Node warns of that loader at the first `import()` in evaluated text. The program never asked for it.
  const emit = process.emitWarning;
  process.emitWarning = function emitWarning(...args: unknown[]): void {
    const isOurs = typeof args[0] === "string" && args[0].startsWith("vm.USE_MAIN_CONTEXT_");
    if (!isOurs) Reflect.apply(emit, process, args);
  };
  require("util").debuglog("nodecc")(
    "V8 %s code cache of %s, in Node %s (%s-%s) with the flags %j",
    cachedData ? (script.cachedDataRejected ? "refused the" : "took the") : "found no",
    filename,
    process.version,
    process.platform,
    process.arch,
    [process.env.NODE_OPTIONS ?? ""].concat(process.execArgv).join(" ").trim(),
  );
  return script;
}

/** Starts a bundle from its source and V8's cache of it. */
export function startFromCache(
  module: NodeJS.Module,
  require: NodeJS.Require,
  file: string,
  host: object,
  compile: typeof compileCached,
): void {
  const fs: typeof import("node:fs") = require("fs");
  const filename = `${file}.cache.js`;
  const cachedData = fs.existsSync(`${file}.cache`) ? fs.readFileSync(`${file}.cache`) : undefined;
  const { exports } = module;
  compile(require, fs.readFileSync(filename, "utf8"), filename, cachedData)
    .runInThisContext()
    .call(exports, exports, require, module, file, require("path").dirname(file), host);
}
