import type { BundledModule, Host, Linker } from "./types.js";

/** CommonJS as Node runs it, for modules that know nothing of their place. */
export function createLinker(host: Host): Linker {
  const cache: Record<number, BundledModule | undefined> = {};
  const requireFor = (module: BundledModule) => (request: string | number) => linker.load(request, module);
  const linker = {
    host,
    special: {},
    link(engine, engineIds) {
      linker.engine = engine;
      linker.engineIds = engineIds;
    },
    run(id, module, require, file, folder) {
      (linker.engine(linker.engineIds[id]) as (...values: unknown[]) => void).call(
        module.exports,
        module.exports,
        require,
        module,
        file,
        folder,
      );
    },
    adopt(id, module) {
      linker.run(id, (cache[id] = module), requireFor(module));
    },
    load(id, parent) {
      if (typeof id !== "number") return host.require(id);
      const special = linker.special[id];
      if (special) return special(parent);
      if (cache[id]) return cache[id].exports;
      const module = (cache[id] = { exports: {} } as BundledModule);
      let failed = true;
      try {
        linker.run(id, module, (module.require = requireFor(module)));
        failed = false;
      } finally {
        if (failed) cache[id] = undefined;
      }
      return module.exports;
    },
  } as Linker;
  return linker;
}
