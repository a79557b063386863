// A module's flags and targets as JSON holds them, and the way back.
import type { BuildContext } from "../graph/context.js";
import { Module, type Source, type Target } from "../graph/module.js";
import type { DynamicImport, RequireCall } from "../parse/module-info.js";
import type { StoredBundle, StoredModule } from "../model/summaries.js";

export function flagsOf(module: Module): string {
  const keys = Object.keys(module) as (keyof Module)[];
  return keys.filter((key) => module[key] === true).join();
}

/** Those that rendering changes. An `import` statement is only removed. */
export function loadsOf({ source }: Module): (RequireCall | DynamicImport)[] {
  return [...source.requires, ...(source.syntax?.dynamicImports ?? [])];
}

/** A module and its targets, as the earlier build left them. `read` gives a file's source. */
export function restoreModule(
  stored: StoredModule,
  bundle: StoredBundle,
  { packages }: BuildContext,
  read: (file: string) => Source,
): Module {
  const moduleFrom = ({ id, file, flags }: StoredModule): Module => {
    const module = new Module(id, file, packages.of(file), () => read(file));
    const set = flags ? flags.split(",").map((flag) => [flag, true]) : [];
    return Object.assign(module, Object.fromEntries(set));
  };
  const module = moduleFrom(stored);
  for (const [n, load] of loadsOf(module).entries()) {
    const kept = stored.targets![n];
    const target: Target | null =
      typeof kept === "number"
        ? { kind: "module", module: moduleFrom(bundle.modules[kept]) }
        : kept;
    if (target) module.targets.set(load, target);
  }
  return module;
}
