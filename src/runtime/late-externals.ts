import type { LateTables, Linker, Namespace } from "./types.js";

type NodeModule = new (file: string) => {
  exports: Namespace;
  _compile(code: string, file: string, format: string): void;
};

/** A chunk to run, or an external to import. */
type Step = { id: number; external?: undefined } | { external: string | number };

/** Loads each external or carried module that comes after bundled code at its place in the order. */
export function addLateExternals(
  linker: Linker,
  { waiting, esModules, hasHooks }: LateTables,
): void {
  const { externals, records, host } = linker;
  const Module: NodeModule = host.require("module");
  const canRequireEsm = (process.features as { require_module?: boolean }).require_module;
  const started: Record<string, Promise<unknown> | undefined> = Object.create(null);
  let count = 0;

  const urlOf = (code: string) => `data:text/javascript,${encodeURIComponent(code)}`;
  const clauseFor = (key: string | number, specifier = key) => {
    const options = linker.optionsFor(key) as { with: object } | undefined;
    return JSON.stringify(specifier) + (options ? ` with ${JSON.stringify(options.with)}` : "");
  };
  // Node runs this module at once, as it does a required one, and resolves its imports as such.
  const runModule = (code: string) => {
    const file = `${host.file}.${count++}.mjs`;
    const holder = new Module(file);
    holder._compile(code, file, "module");
    return holder.exports;
  };
  // It waits at top level, or an `import()` is loading it already.
  const mustWait = (error: unknown) =>
    /^ERR_(?:REQUIRE|INTERNAL)_/.test((error as { code: string })?.code);

  linker.loadLate = (name) => {
    if (externals[name]) return undefined;
    if (started[name]) return started[name].then(() => linker.importAhead(name));
    if (waiting.includes(name)) return linker.importAhead(name);
    if (typeof name === "number" || !canRequireEsm) return undefined;
    try {
      externals[name] = runModule(`export * as all from ${clauseFor(name)};`).all as Namespace;
      return undefined;
    } catch (error) {
      if (mustWait(error)) return linker.importAhead(name);
      throw error;
    }
  };

  // Node refuses a module that waits before it runs any, and otherwise the first import throws.
  const anyWaits = (keys: (string | number)[]) => {
    if (keys.some((key) => waiting.includes(key))) return true;
    const imports = keys.map((key) => (typeof key === "string" ? `import ${clauseFor(key)};` : ""));
    try {
      return (
        imports.some(Boolean) && !runModule(`import "${urlOf("throw 0")}";${imports.join("")}`)
      );
    } catch (error) {
      return mustWait(error);
    }
  };

  // A chunk in a cycle must be started by the first of that cycle, so only that is a step.
  const stepsTo = (root: number) => {
    const steps: Step[] = [];
    const lowests = new Map<number, number>();
    const open: number[] = [];
    const visit = (id: number): number => {
      if (lowests.has(id)) return lowests.get(id)!;
      const { imports = [], external, lowest } = records[id];
      if (lowest !== undefined) return Infinity;
      const position = open.push(id) - 1;
      lowests.set(id, position);
      if (external && !externals[external]) steps.push({ external });
      for (const each of imports) lowests.set(id, Math.min(visit(each), lowests.get(id)!));
      if (lowests.get(id) !== position) return lowests.get(id)!;
      for (const member of open.splice(position)) lowests.set(member, Infinity);
      steps.push({ id });
      return Infinity;
    };
    visit(root);
    return steps;
  };

  const takeInTurn = async (steps: Step[], isDynamic?: boolean) => {
    for (const step of steps) {
      if (step.external === undefined) linker.evaluate(step.id);
      else await linker.importAhead(step.external, isDynamic);
    }
  };

  // Each step becomes a module, and one more imports them all. So Node takes them in one go, and
  // goes on to the next where an external waits.
  const takeAsImports = async (steps: Step[], resolve: (name: string) => string) => {
    const shared = urlOf(`export default [] // ${JSON.stringify(host.file)} ${count++}`);
    const callbacks = (await host.import(shared)).default as ((namespace: Namespace) => void)[];
    const endings: (() => void)[] = [];
    const modules = steps.map((step, n) => {
      const call = `import steps from "${shared}"; steps[${n}]`;
      if (step.external === undefined) {
        callbacks[n] = () => linker.evaluate(step.id);
        return `${call}();`;
      }
      const key = step.external;
      if (!esModules.includes(key)) return "";
      const url =
        typeof key === "string"
          ? resolve(key)
          : host.require("url").pathToFileURL(linker.fileOf(key)).href;
      started[key] = new Promise<void>((end) => {
        endings.push(end);
        callbacks[n] = (namespace) => {
          externals[key] = namespace;
          end();
        };
      });
      return `import * as all from ${clauseFor(key, url)}; ${call}(all);`;
    });
    const all = urlOf(modules.map((code) => `import "${urlOf(code)}";`).join(""));
    // After a failure, `loadLate` asks Node how each external has fared.
    await host.import(all).finally(() => endings.forEach((end) => end()));
  };

  linker.approach = (id, isDynamic) => {
    const steps = stepsTo(id);
    // Hooks see only a real `import` of a name.
    if (linker.isPreloaded || (isDynamic && hasHooks)) return takeInTurn(steps, isDynamic);
    const keys = steps.flatMap(({ external }) => external ?? []);
    // AWS Lambda turns `require` of ES modules off.
    const needsImport = canRequireEsm
      ? anyWaits(keys)
      : keys.some((key) => esModules.includes(key));
    if (!needsImport) return undefined;
    const resolve = canRequireEsm
      ? (runModule("export default import.meta.resolve").default as Linker["resolve"])
      : linker.resolve;
    return resolve ? takeAsImports(steps, resolve) : takeInTurn(steps, isDynamic);
  };
}
