import type { Linker } from "./types.js";

/** Makes the deprecated calls of dependencies' ES modules from a frame that lies in node_modules. */
export function addDeprecatedCalls(linker: Linker): void {
  const vm: typeof import("node:vm") = linker.host.require("vm");
  const code = "return function (...values) { return holder[name](...values); };";
  const callerOf = vm.compileFunction(code, ["holder", "name"], { filename: "/node_modules/" });
  const url = linker.host.require("url");
  linker.deprecated = {
    Buffer: callerOf(globalThis, "Buffer"),
    parse: callerOf(url, "parse"),
    resolve: callerOf(url, "resolve"),
    resolveObject: callerOf(url, "resolveObject"),
  };
}
