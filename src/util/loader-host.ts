import Module, { createRequire } from "node:module";

export type LoaderCallback = (problem: Error | null, code?: string, map?: object) => void;
export type Loader = (this: object, source: string) => unknown;

/**
 * Runs a webpack loader outside a compilation. The program is read before either engine starts,
 * so that both link the same modules, and loaders take part at that stage.
 */
export function runLoader(
  loader: Loader,
  context: { resourcePath: string },
  options: object,
  source: string,
  callback: LoaderCallback,
): unknown {
  const ignore = (): void => undefined;
  const host = {
    query: options,
    getOptions: () => options,
    async: () => callback,
    callback,
    cacheable: ignore,
    addDependency: ignore,
    addBuildDependency: ignore,
    clearDependencies: ignore,
    emitFile: ignore,
  };
  return loader.call({ ...host, context: "", rootContext: "", ...context }, source);
}

/**
 * Loads a copy of a loader that gets the given peer dependencies. A package manager may hoist the
 * loader to where it would find the project's versions of them. The copy stays out of Node's cache,
 * since the project may use the loader too.
 */
export function loadWithPeers(main: string, peers: Record<string, unknown>): Loader {
  const loaded = new Map<string, Module>();
  const load = (file: string): unknown => {
    if (!loaded.has(file)) {
      const ordinary = createRequire(file);
      const copy = new Module(file) as Module & { load(file: string): void };
      copy.require = (name: string): unknown => {
        if (Object.hasOwn(peers, name)) return peers[name];
        return name.startsWith("./") ? load(ordinary.resolve(name)) : ordinary(name);
      };
      loaded.set(file, copy);
      copy.load(file);
    }
    return loaded.get(file)!.exports;
  };
  return load(main) as Loader;
}
