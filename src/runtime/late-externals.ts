import type { LateTables, Linker, Namespace } from "./types.js";

type NodeModule = new (file: string) => {
  exports: Namespace;
  _compile(code: string, file: string, format: string): void;
};

/** Loads each external or carried module that comes after bundled code at its place in the order. */
export function addLateExternals(
  linker: Linker,
  { waiting, hasEsModules, hasHooks }: LateTables,
): void {
  const { externals, records, host } = linker;
  const Module: NodeModule = host.require("module");
  const canRequireEsm = (process.features as { require_module?: boolean }).require_module;
  let count = 0;

  // Node runs this module at once, as it does a required one, and resolves its `export … from` as an import.
  linker.loadLate = (name) => {
    if (externals[name]) return undefined;
    if (waiting.includes(name)) return linker.importAhead(name);
    if (typeof name === "number" || !canRequireEsm) return undefined;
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
    isDynamic?: boolean,
  ): Promise<number> => {
    const { imports, external, lowest } = records[id];
    if (!imports || lowest !== undefined) return depth;
    if (seen.has(id)) return seen.get(id)!;
    seen.set(id, depth);
    if (external) await linker.importAhead(external, isDynamic);
    for (const each of imports) {
      const reached = await approach(each, depth + 1, seen, isDynamic);
      if (reached > depth) linker.evaluate(each);
      else seen.set(id, Math.min(reached, seen.get(id)!));
    }
    return seen.get(id)!;
  };

  // Hooks see only a real `import`, and AWS Lambda turns `require` of ES modules off.
  linker.approach = (id, isDynamic) =>
    linker.isPreloaded || (hasEsModules && !canRequireEsm) || (isDynamic && hasHooks)
      ? approach(id, 0, new Map(), isDynamic)
      : undefined;
}
