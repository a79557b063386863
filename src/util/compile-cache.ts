// A small build spends most of its time in finding and compiling nodecc's own scripts and
// webpack's. So the package holds V8's compiled code for them, which scripts/compile-cache.mjs
// makes. Node's own compile cache would be empty on a CI runner.
import { hash } from "node:crypto";
import fs from "node:fs";
import Module from "node:module";
import path from "node:path";
import vm from "node:vm";

const PACKAGE_ROOT = path.join(__dirname, "../..");
export const COMPILE_CACHE = path.join(PACKAGE_ROOT, "dist/compile-cache.bin");

/**
 * The file starts with the length of this as JSON, in four bytes. The compiled code follows the
 * JSON.
 */
export interface CompileCacheIndex {
  host: string;
  /** By `cacheNameOf`. V8 itself compares only the lengths of two texts. */
  scripts: Record<string, [textHash: string, offset: number, length: number]>;
}

/** Compiled code serves only the V8 that made it. */
export const HOST = `${process.versions.v8} ${process.platform} ${process.arch}`;

export const hashOf = (text: string): string => hash("sha1", text, "base64");

/**
 * A script's path from its node_modules folder or from this package, which is the same in every
 * install.
 */
export function cacheNameOf(file: string): string {
  const installed = file.lastIndexOf(`${path.sep}node_modules${path.sep}`);
  const isOwn = installed < PACKAGE_ROOT.length && file.startsWith(PACKAGE_ROOT);
  return file.slice(isOwn ? PACKAGE_ROOT.length : installed).replaceAll(path.sep, "/");
}

/**
 * What `path.join` gives for a tidy relative name, at a fraction of its cost. Any other gives a
 * path that is not known.
 */
function scriptAt(folder: string, request: string): string {
  if (request.startsWith("../")) return scriptAt(path.dirname(folder), request.slice(3));
  const name = request.slice(request.startsWith("./") ? 2 : 0).replaceAll("/", path.sep);
  return folder + path.sep + (name.endsWith(".js") ? name : `${name}.js`);
}

function loadFile(file: string, parent: Module): Module {
  const module = new Module(file, parent) as Module & { load(file: string): void };
  require.cache[file] = module;
  try {
    module.load(file);
  } finally {
    if (!module.loaded) delete require.cache[file];
  }
  return module;
}

/** A script with V8's code for it, or nothing if Node should load the file. */
export type Compile = (file: string) => vm.Script | undefined;

export const compileWrapped = (text: string, filename: string, cachedData?: Buffer): vm.Script =>
  new vm.Script(`(function (exports, require, module, __filename, __dirname) {${text}\n})`, {
    filename,
    cachedData,
  });

/**
 * From now on, loads the scripts that `compile` takes. A relative name for one that `isKnown` needs
 * no search.
 */
export function loadScriptsWith(compile: Compile, isKnown: (file: string) => boolean): void {
  const requireFor = (parent: Module): unknown => {
    const load = (request: string): unknown => {
      // `loadWithPeers` gives a module a `require` of its own, which must see every name.
      const mayShortcut = request[0] === "." && !Object.hasOwn(parent, "require");
      const file = mayShortcut && scriptAt(parent.path, request);
      if (!file || !(require.cache[file] || isKnown(file))) return parent.require(request);
      return (require.cache[file] ?? loadFile(file, parent)).exports;
    };
    const resolve = (request: string, options?: { paths?: string[] }): string =>
      Module.createRequire(parent.filename).resolve(request, options);
    return Object.assign(load, { resolve, cache: require.cache, main: require.main });
  };
  const loadPlainly = require.extensions[".js"];
  require.extensions[".js"] = (module, file) => {
    const run = compile(file)?.runInThisContext();
    if (run)
      run.call(module.exports, module.exports, requireFor(module), module, file, module.path);
    else loadPlainly(module, file);
  };
}

/**
 * For a process or thread that is nodecc's own. Under Plug'n'Play, Yarn decides how scripts load.
 */
export function useCompileCache(): void {
  if (process.versions.pnp || !fs.existsSync(COMPILE_CACHE)) return;
  const descriptor = fs.openSync(COMPILE_CACHE, "r");
  const read = (offset: number, length: number): Buffer => {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, length, offset));
  };
  const start = 4 + read(0, 4).readUInt32LE();
  const { host, scripts }: CompileCacheIndex = JSON.parse(read(4, start - 4).toString());
  const compile: Compile = (file) => {
    const [textHash, offset, length] = scripts[cacheNameOf(file)] ?? [];
    const text = textHash && fs.readFileSync(file, "utf8");
    if (!text || hashOf(text) !== textHash) return undefined;
    return compileWrapped(text, file, host === HOST ? read(start + offset, length) : undefined);
  };
  loadScriptsWith(compile, (file) => cacheNameOf(file) in scripts && fs.existsSync(file));
}
