import type { Linker } from "./types.js";

/**
 * Node runs an ES module anew for each query, as in `import("./state.js?fresh=1")`. Each of these `ids` is a chunk by
 * itself, so its generator can be started again.
 */
export function addInstances(linker: Linker, ids: number[]): void {
  const { begin, namespaces, roots } = linker;
  const chunks = new Map<number, Parameters<Linker["begin"]>>();
  const instances = new Map<string, number>();
  let query = "";
  linker.begin = (...chunk) => {
    chunks.set(chunk[0], chunk);
    return begin(...chunk);
  };
  linker.instanceMeta = (id) => {
    const meta = linker.meta(id) as { url: string };
    return query ? Object.assign(Object.create(null), meta, { url: meta.url + query }) : meta;
  };
  linker.instanceOf = (id, specifier) => {
    const [found] = /(?!^)[?#].+/.exec(specifier) ?? [];
    if (!found || !ids.includes(id)) return id;
    if (instances.has(id + found)) return instances.get(id + found)!;
    // No module has an id with a fraction.
    const instance = instances.size + 0.5;
    instances.set(id + found, instance);
    const exported = linker.link(id);
    const namespace = namespaces[id];
    const [, ...rest] = chunks.get(id)!;
    query = found;
    begin(instance, ...rest);
    query = "";
    // The chunk has put its exports in the places of the first instance's.
    namespaces[instance] = namespaces[id];
    namespaces[id] = namespace;
    if (linker.exported) linker.exported[id] = exported;
    roots[instance] = roots[id];
    return instance;
  };
}
