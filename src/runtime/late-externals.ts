import type { Linker, Namespace } from "./types.js";

type NodeModule = new (file: string) => {
  exports: Namespace;
  _compile(code: string, file: string, format: string): void;
};

/**
 * Loads each external that comes after bundled code at its place in the order. `hasHooks` says that the program
 * registers hooks for `import`.
 */
export function addLateExternals(linker: Linker, hasHooks: boolean): void {
  const { externals, records, host } = linker;
  const Module: NodeModule = host.require("module");
  const canRequireEsm = (process.features as { require_module?: boolean }).require_module;
  let count = 0;

  // Node runs this module at once, as it does a required one, and resolves its `export … from` as an import.
  linker.loadLate = (name) => {
    if (externals[name] || !canRequireEsm) return undefined;
    const file = `${host.file}.${count++}.mjs`;
    const options = linker.optionsFor(name) as { with: object } | undefined;
    const from = JSON.stringify(name) + (options ? ` with ${JSON.stringify(options.with)}` : "");
    const holder = new Module(file);
    try {
      holder._compile(`export * as namespace from ${from};`, file, "module");
      externals[name] = holder.exports.namespace as Namespace;
      return undefined;
    } catch (error) {
      // It waits at top level, or an `import()` is loading it already.
      if (/^ERR_(?:REQUIRE|INTERNAL)_/.test((error as { code: string })?.code))
        return linker.importAhead(name);
      throw error;
    }
  };

  // Runs what comes before each external, and then imports it. Gives the least depth that a cycle leads back to: a
  // chunk in a cycle must be started by the first of that cycle.
  const approach = async (
    id: number,
    depth: number,
    seen: Map<number, number>,
  ): Promise<number> => {
    const { imports, external, lowest } = records[id];
    if (!imports || lowest !== undefined) return depth;
    if (seen.has(id)) return seen.get(id)!;
    seen.set(id, depth);
    if (external) await linker.importAhead(external);
    for (const each of imports) {
      const reached = await approach(each, depth + 1, seen);
      if (reached > depth) linker.evaluate(each);
      else seen.set(id, Math.min(reached, seen.get(id)!));
    }
    return seen.get(id)!;
  };

  // Hooks see only a real `import`, and AWS Lambda turns `require` of ES modules off.
  linker.approach = (id, isDynamic) =>
    linker.isPreloaded || !canRequireEsm || (isDynamic && hasHooks)
      ? approach(id, 0, new Map())
      : undefined;
}
