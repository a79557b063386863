import type { FileTables, Linker, Namespace } from "./types.js";

interface NodeModule {
  new (file: string): {
    exports: Namespace;
    _compile(code: string, file: string, format: string): void;
  };
  _load(file: string): unknown;
}

/**
 * Lets bundled ES modules import the modules that Node loads: files of the output, and late externals. Such a module
 * loads at its place in the order, as a real `import` could not: Node would run that before the whole bundle.
 */
export function addFiles(linker: Linker, { specifiers, kinds, hasHooks, late }: FileTables): void {
  const Module: NodeModule = linker.host.require("module");
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  const isPreloaded = /(?:^|\s)(?:-r|--(?:require|import|(?:experimental-)?loader))\b/.test(flags);
  const canRequireEsm = (process.features as { require_module?: boolean }).require_module;
  const { importAhead: importExternal, externals } = linker;
  linker.specifiers = specifiers;
  linker.loadFile = (id) => Module._load(linker.fileOf(id));

  // Hooks for `import` see only a real one, and some ES modules can be loaded in no other way.
  linker.importAhead = async (key, isDynamic) => {
    const isHooked = isPreloaded || (isDynamic && hasHooks);
    if (typeof key === "string") {
      if (isHooked || !canRequireEsm || !late.includes(key)) await importExternal(key);
    } else if (isHooked || kinds[key] === "waits" || (kinds[key] && !canRequireEsm)) {
      externals[key] ??= await linker.import(0, key, linker.optionsFor(key));
    }
  };

  // Node runs this module as it runs a required one, and resolves its `export … from` as an import.
  linker.loadLate = (name) => {
    if (externals[name]) return undefined;
    const file = `${linker.host.file}.${late.indexOf(name)}.mjs`;
    const options = linker.optionsFor(name) as { with: object } | undefined;
    const from = JSON.stringify(name) + (options ? ` with ${JSON.stringify(options.with)}` : "");
    const holder = new Module(file);
    try {
      holder._compile(`export * as namespace from ${from};`, file, "module");
      externals[name] = holder.exports.namespace as Namespace;
      return undefined;
    } catch (error) {
      // These say that it waits at top level, is being loaded already, or cannot be loaded this way.
      if (!canRequireEsm || /^ERR_(?:REQUIRE|INTERNAL)_/.test((error as { code: string })?.code))
        return importExternal(name);
      throw error;
    }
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
