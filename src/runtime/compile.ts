import type { Linker, Wrapper } from "./types.js";

/**
 * Compiles a module that is kept as text: one that must stay sloppy in an ES module, show its own name in stack
 * traces, or reach `import()` through `new Function`, which fails in code from V8's cache and warns in code from `vm`.
 */
export function addCompile(linker: Linker): void {
  const compileNow: Linker["compile"] = (file, runtimeName, text, hidesImport) => {
    const vm: typeof import("node:vm") = linker.host.require("vm");
    const filename = linker.host.require("path").join(linker.host.file, "..", file);
    const holder = { exports: {} };
    const options = { filename, importModuleDynamically: vm.constants?.USE_MAIN_CONTEXT_DEFAULT_LOADER };
    const evaluated =
      hidesImport &&
      linker.host.evaluate(`(function (module, ${runtimeName}) {${text}\n})\n//# sourceURL=${encodeURI(filename)}`);
    Reflect.apply(evaluated || vm.compileFunction(text, ["module", runtimeName], options), undefined, [holder, linker]);
    return holder.exports as Wrapper;
  };
  linker.compile = (...module) =>
    function (this: unknown, ...values) {
      compileNow(...module).apply(this, values);
    };
}
