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
