import type { Linker } from "./types.js";

/** Compiles a module that is kept as text: one that must stay sloppy in an ES module, or show its own name in stack traces. */
export function addCompile(linker: Linker): void {
  linker.compile = (file, runtimeName, text) => {
    const vm: typeof import("node:vm") = linker.host.require("vm");
    const filename = linker.host.require("path").join(linker.host.file, "..", file);
    const holder = { exports: {} };
    const options = { filename, importModuleDynamically: vm.constants?.USE_MAIN_CONTEXT_DEFAULT_LOADER };
    vm.compileFunction(text, ["module", runtimeName], options)(holder, linker);
    return holder.exports;
  };
}
