import type { Linker, Wrapper } from "./types.js";

type NodeModule = new (file: string) => {
  exports: unknown;
  _compile(code: string, file: string): void;
};

/**
 * Compiles a module that is kept as text: one that must stay sloppy in an ES module, show its own name in stack
 * traces, or have an `import()` in a direct `eval` start from its own folder.
 */
export function addCompile(linker: Linker): void {
  // In code that Node's loader has compiled, `import()` starts from the given file. In code from `vm` it warns.
  const compileAsNode = (filename: string, code: string): unknown => {
    const Module: NodeModule = linker.host.require("module");
    const holder = Object.assign(new Module(filename), { linker });
    holder._compile(code, filename);
    return holder.exports;
  };
  linker.evaluateAt = (id, evaluator, ...texts) => {
    const code = `module.exports = (texts) => (0, ${evaluator})(...texts);`;
    return (compileAsNode(linker.fileOf(id), code) as (texts: unknown[]) => unknown)(texts);
  };

  const compileNow: Linker["compile"] = (file, runtimeName, text, hidesImport) => {
    const vm: typeof import("node:vm") = linker.host.require("vm");
    const filename = linker.host.require("path").join(linker.host.file, "..", file);
    if (hidesImport)
      return compileAsNode(filename, `var ${runtimeName} = module.linker; ${text}`) as Wrapper;
    const holder = { exports: {} };
    const options = {
      filename,
      importModuleDynamically: vm.constants?.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    };
    vm.compileFunction(text, ["module", runtimeName], options)(holder, linker);
    return holder.exports as Wrapper;
  };
  linker.compile = (...module) =>
    function (this: unknown, ...values) {
      compileNow(...module).apply(this, values);
    };
}
