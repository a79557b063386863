import type { Binding, Linker, ModuleTables, Namespace } from "./types.js";

/** What Node does where ES modules import CommonJS and externals. */
export function addModules(
  linker: Linker,
  { modules, exports: exportNames, attributes }: ModuleTables,
): void {
  const { host } = linker;
  const namespaces: Linker["namespaces"] = (linker.namespaces = {});
  const namespaceOf = (members: PropertyDescriptorMap): Namespace => {
    const namespace = Object.create(null, { [Symbol.toStringTag]: { value: "Module" } });
    for (const name of Object.keys(members).sort())
      Object.defineProperty(
        namespace,
        name,
        Object.assign(Object.create(null), members[name], { enumerable: true }),
      );
    return Object.preventExtensions(namespace);
  };

  // From Node 23.1, the namespace of a CommonJS module has its whole exports under a second name.
  const hasSecondName = Number.parseFloat(process.versions.node) >= 23.1;
  linker.withWholeExports = (members, whole) =>
    hasSecondName ? { ...members, "module.exports": whole } : members;
  const wholeExports = (value: unknown): PropertyDescriptorMap =>
    linker.withWholeExports({ default: { value } }, { value });

  linker.optionsFor = (key) =>
    Object.hasOwn(attributes, key) ? { with: attributes[key] } : undefined;

  linker.roots = modules;
  linker.namespaceOf = namespaceOf;
  linker.externals = Object.create(null);
  linker.importAhead = async (name) => {
    linker.externals[name] ??= await host.import(name as string, linker.optionsFor(name));
  };
  linker.external = (specifier) => {
    if (linker.externals[specifier]) return linker.externals[specifier];
    const value =
      typeof specifier === "number" ? linker.loadFile(specifier) : host.require(specifier);
    if (value?.[Symbol.toStringTag] === "Module") return value;
    const members: PropertyDescriptorMap = {};
    for (const [name, found] of Object.entries(Object.getOwnPropertyDescriptors(Object(value)))) {
      if (found.enumerable)
        members[name] = found.get ? { get: () => value[name] } : { value: found.value };
    }
    const whole = host.require("module").isBuiltin(`${specifier}`)
      ? { default: { value } }
      : wholeExports(value);
    return (linker.externals[specifier] = namespaceOf({ ...members, ...whole }));
  };

  linker.copy = (exports, name) => {
    try {
      return (exports as Namespace)[name];
    } catch {
      return undefined;
    }
  };

  // Unlike `require`, an import does not try again.
  const failures = new Map<number, unknown>();
  const loadOnce = (id: number): unknown => {
    if (failures.has(id)) throw failures.get(id);
    try {
      return linker.load(id);
    } catch (error) {
      failures.set(id, error);
      throw error;
    }
  };

  linker.namespace = (id) => {
    if (modules[id]) {
      linker.link(id);
      linker.evaluate(id);
    }
    if (namespaces[id]) return namespaces[id];
    const value = loadOnce(id);
    const members: PropertyDescriptorMap = {};
    for (const name of exportNames[id] ?? []) members[name] = { value: linker.copy(value, name) };
    // JSON has only its default export, and is told from CommonJS by its `null` in the table.
    const whole = exportNames[id] === null ? { default: { value } } : wholeExports(value);
    return (namespaces[id] = namespaceOf({ ...members, ...whole }));
  };
}

/** `import()`. */
export function addImportCalls(linker: Linker): void {
  const { host, roots: modules } = linker;
  linker.instanceOf = (id) => id;
  linker.import = async (owner, request, options) => {
    const specifier = String(request);
    const from = owner && linker.fileOf(owner);
    const id = from
      ? linker.find(owner, from, specifier, "import")
      : typeof request === "number"
        ? request
        : undefined;
    if (id === undefined || !(id in modules || linker.wrappers.has(id))) {
      const { pathToFileURL } = host.require("url");
      const loaded = !options && linker.externals[specifier];
      if (loaded) return loaded;
      if (id !== undefined)
        return host.import(
          linker.specifiers?.[id] ?? pathToFileURL(linker.fileOf(id)).href,
          options,
        );
      return host.import(
        from && /^\.\.?\//.test(specifier)
          ? new URL(specifier, pathToFileURL(from)).href
          : specifier,
        options,
      );
    }
    const [waiting, ...externals] = modules[id] ?? [""];
    await undefined;
    for (const key of externals) await linker.importAhead(key, true);
    linker.checkLinks?.(id);
    const instance = linker.instanceOf(id, specifier);
    if (waiting) await linker.settle(instance, true);
    return linker.namespace(instance);
  };
}

/** `require` of an ES module. */
export function addRequiredModules(linker: Linker): void {
  const { namespaceOf, roots: modules } = linker;
  const required: Record<number, unknown> = {};
  const refuseToWait = () => {
    const message =
      "require() cannot be used on an ESM graph with top-level await. Use import() instead.";
    throw Object.assign(new Error(message), { code: "ERR_REQUIRE_ASYNC_MODULE" });
  };
  for (const id of Object.keys(modules).map(Number)) {
    linker.special[id] = () => {
      const [waiting] = modules[id]!;
      if (waiting === "waits") refuseToWait();
      linker.checkLinks?.(id);
      const namespace = linker.namespace(id);
      if (waiting && linker.records[id].order) refuseToWait();
      if ("module.exports" in namespace) return namespace["module.exports"];
      if (!("default" in namespace) || "__esModule" in namespace) return namespace;
      return (required[id] ??= namespaceOf({
        ...Object.getOwnPropertyDescriptors(namespace),
        __esModule: { value: true },
      }));
    };
  }
}

/** Node links all that an `import()` leads to before it runs any of it, and a program may have a fallback for a failure. */
export function addLinkChecks(
  linker: Linker,
  bindings: Binding[],
  byModule: Record<number, number[] | undefined>,
): void {
  const exportsOf = (from: Binding[1]): object =>
    from === null
      ? {}
      : typeof from === "number"
        ? Object(linker.load(from))
        : linker.external(from);
  linker.checkLinks = (id) => {
    for (const [specifier, from, ...names] of (byModule[id] ?? []).map((n) => bindings[n])) {
      const absent = names.find((name) => !(name in exportsOf(from)));
      if (absent !== undefined)
        throw new SyntaxError(
          `The requested module '${specifier}' does not provide an export named '${absent}'`,
        );
    }
  };
}

/** Lets `syncBuiltinESMExports` reach the names that bundled modules import from Node's own. */
export function addBuiltinSync(linker: Linker): void {
  const Module: typeof import("node:module") = linker.host.require("module");
  const { external } = linker;
  const { syncBuiltinESMExports: syncNodes } = Module;
  const live: Record<string, Namespace> = {};
  linker.external = (specifier) => {
    const namespace = external(specifier);
    if (typeof specifier !== "string" || !Module.isBuiltin(specifier)) return namespace;
    if (live[specifier]) return live[specifier];
    const view = Object.create(null, { [Symbol.toStringTag]: { value: "Module" } });
    for (const name of Object.keys(namespace))
      Object.defineProperty(view, name, { get: () => external(specifier)[name], enumerable: true });
    return (live[specifier] = Object.preventExtensions(view));
  };
  Module.syncBuiltinESMExports = function syncBuiltinESMExports() {
    syncNodes();
    for (const specifier of Object.keys(live)) {
      delete linker.externals[specifier];
      external(specifier);
    }
  };
  syncNodes();
}

/** Inside a CommonJS bundle, an ES module's `require` or `__dirname` is read from here, so that it is a global or throws. */
export function addGlobals(linker: Linker): void {
  const check = (name: string | symbol): object => {
    if (name in globalThis) return globalThis;
    throw new ReferenceError(`${String(name)} is not defined`);
  };
  linker.globals = new Proxy(
    {},
    {
      get: (_, name) => Reflect.get(check(name), name),
      set: (_, name, value) => Reflect.set(check(name), name, value),
    },
  );
}
