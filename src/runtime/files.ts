import type { FileTables, Linker } from "./types.js";

/** What Node loads before the program may register hooks for `import`. */
export function findPreloads(linker: Linker): void {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  linker.isPreloaded = /(?:^|\s)(?:-r|--(?:require|import|(?:experimental-)?loader))\b/.test(flags);
}

/**
 * Lets bundled ES modules import the modules that Node loads from their own files. Such a module loads at its place in
 * the order, as a real `import` could not: Node would run that before the whole bundle.
 */
export function addFiles(linker: Linker, { specifiers, kinds, hasHooks }: FileTables): void {
  const Module = linker.host.require("module") as { _load(file: string): unknown };
  const canRequireEsm = (process.features as { require_module?: boolean }).require_module;
  const { importAhead: importExternal } = linker;
  linker.specifiers = specifiers;
  linker.loadFile = (id) => Module._load(linker.fileOf(id));
  // Hooks for `import` see only a real one, and some ES modules can be loaded in no other way.
  linker.importAhead = async (id, isDynamic) => {
    if (typeof id === "string") return importExternal(id);
    const mustImport = kinds[id] === "waits" || (kinds[id] && !canRequireEsm);
    if (mustImport || linker.isPreloaded || (isDynamic && hasHooks))
      linker.externals[id] ??= await linker.import(0, id, linker.optionsFor(id));
  };
}

/** Makes Node's own `require` give the bundled module for a TypeScript file, and lets code see that it can. */
export function addSourceExtensions(
  linker: Linker,
  extensions: string[],
  switches: string[],
): void {
  const handlers = linker.host.require.extensions;
  for (const extension of extensions) {
    const before = handlers[extension] ?? handlers[".js"];
    handlers[extension] = (module, file) => {
      const id = linker.find(0, file, file, "require");
      if (id !== undefined && linker.wrappers.has(id)) linker.adopt(id, module as never);
      else if (id !== undefined && id in linker.roots) module.exports = linker.load(id);
      else before(module, file);
    };
  }
  for (const name of switches) process.env[name] ??= "1";
}
