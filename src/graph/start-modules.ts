// Which modules V8 is to compile with the script, and not on their first use.
import type { BuildOptions } from "../model/options.js";
import type { Module } from "./module.js";

/**
 * V8 holds the syntax trees of all that it compiles at once. For a longer module, that memory costs
 * as much time as the second parse.
 */
const LONGEST_EAGER_MODULE = 50_000;

const isWorthIt = (module: Module): boolean =>
  module.source.format !== "commonjs" || !module.isLongerThan(LONGEST_EAGER_MODULE);

/** V8's cache holds only what is compiled with the script, so for that it is every module. */
export function eagerModulesOf(entry: Module, bundled: Module[], options: BuildOptions): Module[] {
  return options.v8cache ? bundled : [...startModulesOf(entry)].filter(isWorthIt);
}

/** The modules that run at every start: the entry, and what those load at their top level. */
function startModulesOf(entry: Module): Set<Module> {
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
