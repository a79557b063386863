import type { BundledModule, Host, Linker, Wrapper } from "./types.js";

/** CommonJS as Node runs it, for modules that know nothing of their place. */
export function createLinker(host: Host): Linker {
  const cache: Record<number, BundledModule | undefined> = {};
  const wrappers = new Map<number, Wrapper>();
  // No arrow function, since `new require("stream").PassThrough()` constructs with it.
  const requireFor = (module: BundledModule) =>
    function require(request: string | number) {
      return linker.load(request, module);
    };
  const linker = {
    host,
    special: {},
    wrappers,
    roots: {},
    define(list) {
      for (let n = 0; n < list.length; n += 2)
        wrappers.set(list[n] as number, list[n + 1] as Wrapper);
    },
    run(id, module, require, file, folder) {
      wrappers.get(id)!.call(module.exports, module.exports, require, module, file, folder);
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
