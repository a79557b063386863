import type { Linker } from "./types.js";

type Registry = Record<symbol, Map<string, Linker | undefined>>;

/** Lets stubs find this bundle. Returns whether a stub asked for it, in which case the entry must not run. */
export function shareLinker(linker: Linker): boolean {
  const bundles = ((globalThis as unknown as Registry)[Symbol.for("nodecc.bundles")] ??= new Map());
  const wanted = bundles.has(linker.host.file) && !bundles.get(linker.host.file);
  bundles.set(linker.host.file, linker);
  return wanted;
}

/** For a stub: the bundle that is running in this thread, which is loaded first if need be. */
export function linkerAt(load: NodeJS.Require, request: string): Linker {
  const bundles = ((globalThis as unknown as Registry)[Symbol.for("nodecc.bundles")] ??= new Map());
  const file = load.resolve(request);
  if (!bundles.get(file)) {
    bundles.set(file, undefined);
    load(file);
    delete load.cache[file];
  }
  return bundles.get(file)!;
}
