/** Starts a bundle from its source and V8's cache of it. V8 ignores a cache that another version made. */
export function startFromCache(
  module: NodeJS.Module,
  require: NodeJS.Require,
  file: string,
  host: object,
): void {
  const fs: typeof import("node:fs") = require("fs");
  const vm: typeof import("node:vm") = require("vm");
  const filename = `${file}.cache.js`;
  const cachedData = fs.existsSync(`${file}.cache`) ? fs.readFileSync(`${file}.cache`) : undefined;
  const script = new vm.Script(fs.readFileSync(filename, "utf8"), { filename, cachedData });
  script
    .runInThisContext()
    .call(
      module.exports,
      module.exports,
      require,
      module,
      file,
      require("path").dirname(file),
      host,
    );
}
