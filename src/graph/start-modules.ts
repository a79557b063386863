import type { Module } from "./module.js";

/** The modules that run at every start: the entry, and what those load at their top level. */
export function startModulesOf(entry: Module): Set<Module> {
  const found = new Set([entry]);
  for (const module of found) {
    const { requires, syntax } = module.source;
    const nested = new Set(requires.length ? module.ask("nestedRequires") : []);
    const loads = [...requires.filter((_, n) => !nested.has(n)), ...(syntax?.imports ?? [])];
    for (const load of loads) {
      const target = module.targets.get(load);
      if (target?.kind === "module" && target.module.bundled) found.add(target.module);
    }
  }
  return found;
}
