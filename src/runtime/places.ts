import type { BundledModule, Linker, PlaceTables } from "./types.js";

type NodeModule = typeof import("node:module") & {
  _cache: Record<string, NodeJS.Module | undefined>;
  _nodeModulePaths(folder: string): string[];
};

/**
 * Gives modules their places under the output folder. They live in Node's own cache under those names, so a module is
 * one instance however it is reached. A name that is not in the bundle goes to Node, from that place.
 */
export function addPlaces(linker: Linker, { places, names }: PlaceTables): void {
  const Module: NodeModule = linker.host.require("module");
  const native = (linker.host.require = Module.createRequire(linker.host.file));
  const path: typeof import("node:path") = native("path");
  const url: typeof import("node:url") = native("url");
  const adoptPlain = linker.adopt;
  const ids = new Map<string, number>();
  const running = new WeakSet<object>();
  const metas: Record<number, object> = {};
  const endings = ["", ".js", ".json", ".node", ".ts", ".tsx"];
  const fileOf = (linker.fileOf = (id) =>
    places[id] ? path.join(linker.host.file, "..", places[id]) : linker.host.file);

  // Node starts from the parent's `filename` and `paths` as they are now, and gives it to the module as `module.parent`.
  const askNode = (request: string, parent: unknown, otherwise: NodeJS.Require): unknown =>
    parent instanceof Module ? Module.prototype.require.call(parent, request) : otherwise(request);

  linker.find = (owner, from, request, how) => {
    if (typeof request !== "string") return undefined;
    const isUrl = how === "import" && /^(?:file:|\.\.?\/)/.test(request);
    const named = names[owner]?.[`${how}:${request}`];
    if (!isUrl && !/^\.\.?(?:[\\/]|$)/.test(request) && !path.isAbsolute(request))
      return named ?? names[0]?.[`${how}:${request}`];
    if (named !== undefined && from === fileOf(owner)) return named;
    const file = isUrl
      ? url.fileURLToPath(new URL(request, url.pathToFileURL(from)))
      : path.resolve(from, "..", request);
    const candidates = [file, path.join(file, "index")].flatMap((stem) =>
      endings.map((ending) => stem + ending),
    );
    return ids.get(
      [...candidates, file.replace(/js(x?)$/, "ts$1")].find((candidate) => ids.has(candidate))!,
    );
  };

  linker.createRequire = (owner, from, parent) => {
    const node = Module.createRequire(from);
    const file = String(from).startsWith("file:") ? url.fileURLToPath(from) : String(from);
    // From outside the output, such as from the working folder, what is installed there comes first.
    const isOutside = !file.startsWith(path.dirname(linker.host.file));
    const find = (request: string) => {
      const id = linker.find(owner, /[\\/]$/.test(file) ? `${file}_` : file, request, "require");
      if (id === undefined || !isOutside) return id;
      try {
        return ids.get(node.resolve(request));
      } catch {
        return id;
      }
    };
    function require(request: string) {
      const id = typeof request === "number" ? request : find(request);
      return id === undefined ? askNode(request, parent, node) : linker.load(id, parent);
    }
    const resolve = (request: string, options?: { paths?: string[] }) => {
      const id = options?.paths && request[0] === "." ? undefined : find(request);
      if (id === undefined) return node.resolve(request, options);
      if (!options?.paths) return fileOf(id);
      try {
        return node.resolve(request, options);
      } catch {
        return fileOf(id);
      }
    };
    return Object.assign(require, node, { resolve: Object.assign(resolve, node.resolve) });
  };

  linker.adopt = (id, module) => {
    if (!(id in places)) return adoptPlain(id, module);
    const file = fileOf(id);
    const folder = path.dirname(file);
    const require = linker.createRequire(id, file, module);
    Object.defineProperty(module, "require", {
      value: require,
      writable: true,
      configurable: true,
    });
    running.add(
      (Module._cache[file] = Object.assign(module as NodeJS.Module, {
        filename: file,
        path: folder,
        paths: Module._nodeModulePaths(folder),
      })),
    );
    linker.run(id, module, require as BundledModule["require"], file, folder);
  };

  for (const id of Object.keys(places).map(Number)) {
    const file = fileOf(id);
    ids.set(file, id);
    linker.special[id] = (parent) => {
      const cached = Module._cache[file];
      if (cached && (cached.loaded || running.has(cached))) return cached.exports;
      if (cached || !linker.wrappers.has(id)) return askNode(file, parent, native);
      const module = new Module(file, parent as NodeJS.Module);
      try {
        linker.adopt(id, module);
        module.loaded = true;
      } finally {
        if (!module.loaded) delete Module._cache[file];
      }
      return module.exports;
    };
  }

  const [major, minor] = process.versions.node.split(".").map(Number);
  const hasMain = major > 24 || (major === 24 && minor >= 2) || (major === 22 && minor >= 18);
  linker.markMain = (id) => hasMain && Object.assign(linker.meta(id), { main: true });

  linker.meta = (id) => {
    const filename = fileOf(id);
    const { href } = url.pathToFileURL(filename);
    const resolve = (request: string): string => {
      const found = linker.find(id, filename, request, "import");
      if (found !== undefined) return url.pathToFileURL(fileOf(found)).href;
      if (Module.isBuiltin(request)) return request.replace(/^(?:node:)?/, "node:");
      if (/^(?:\.{0,2}\/|\w+:)/.test(request)) return new URL(request, href).href;
      try {
        return url.pathToFileURL(Module.createRequire(filename).resolve(request)).href;
      } catch (error) {
        throw (error as { code?: string }).code === "MODULE_NOT_FOUND"
          ? Object.assign(error as Error, { code: "ERR_MODULE_NOT_FOUND" })
          : error;
      }
    };
    return (metas[id] ??= Object.assign(Object.create(null), {
      dirname: path.dirname(filename),
      filename,
      ...(hasMain && { main: false }),
      resolve,
      url: href,
    }));
  };
}

/** Makes the usual "am I the main module?" checks hold for an entry that is not itself the script that Node started. */
export function addMainClaim(linker: Linker, script: string): void {
  linker.claimMain = (id, pointArgv, asCommonJs) => {
    const { require, file } = linker.host;
    const fs: typeof import("node:fs") = require("fs");
    const started = require("path").join(file, "..", script);
    const given = process.argv[1] ?? "";
    const isScript = (each: string): boolean =>
      fs.existsSync(each) && fs.realpathSync(each) === started;
    if (![given, `${given}.js`].some(isScript)) {
      // After `node dist`, `argv[1]` names the folder, as it would have named the sources' folder.
      if (isScript(`${given}/index.js`)) linker.markMain(id);
      return;
    }
    linker.markMain(id);
    if (pointArgv) process.argv[1] = linker.fileOf(id);
    if (!asCommonJs) return;
    const module: NodeJS.Module = new (require("module"))(".");
    Object.assign(process, { mainModule: module });
    linker.adopt(id, module);
    module.loaded = true;
  };
}
