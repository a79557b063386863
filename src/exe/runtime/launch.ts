import type { unpack } from "../../runtime/unpack.js";
import type { FillHome } from "../../runtime/unpack-types.js";
import type { createChildren } from "./children.js";
import type {
  MainModule,
  ExeManifest,
  NodeCommand,
  PackedEntry,
  PackedFile,
  ReadPacked,
} from "./types.js";

export interface LaunchParts {
  createChildren: typeof createChildren;
  fillHome: FillHome;
  unpack: typeof unpack;
}

type Compilable = MainModule & { _compile(code: string, file: string, format: string): unknown };
type NodeModule = typeof import("node:module") & {
  _cache: Record<string, NodeJS.Module>;
  _nodeModulePaths(folder: string): string[];
  _findPath(request: string, paths: null, isMain: boolean): string | false;
};

/**
 * The main script of an executable: it starts the program, or stands in for Node where the program
 * asks for one.
 */
export function launch(require: NodeJS.Require, manifest: ExeManifest, parts: LaunchParts): void {
  const Module: NodeModule = require("module");
  const path: typeof import("node:path") = require("path");
  const { execPath } = process;
  const { entries, compression, nodeOptions } = manifest;

  let payload: Buffer | undefined;
  const asset = (key: string): Buffer => Buffer.from(require("node:sea").getRawAsset(key));
  const read: ReadPacked = ({ at, size }) => {
    if (typeof at === "string") return size ? asset(at) : Buffer.alloc(0);
    payload ??= compression
      ? require("zlib")[compression === "gzip" ? "gunzipSync" : "brotliDecompressSync"](
          asset(manifest.payloadKey),
        )
      : asset(manifest.payloadKey);
    return payload!.subarray(at, at + size);
  };

  /**
   * Packages that were left to Node are found beside the executable, as they are beside a built
   * script.
   */
  function packagesAbove(folder: string): string | undefined {
    const packages = path.join(folder, "node_modules");
    if (require("fs").existsSync(packages)) return packages;
    return path.dirname(folder) === folder ? undefined : packagesAbove(path.dirname(folder));
  }

  function unpackedFolder(): string {
    const inApp: PackedEntry[] = [
      { kind: "folder", name: "app", isCode: true },
      ...entries.map((entry) => ({ ...entry, name: `app/${entry.name}` })),
    ];
    const trees = [{ owner: execPath, id: manifest.id, entries: inApp, read }];
    const target = packagesAbove(path.dirname(execPath));
    // It is only the first choice, since not every disk takes a link.
    if (target) {
      const link: PackedEntry = { kind: "link", name: "node_modules", target, isCode: true };
      trees.unshift({ ...trees[0], id: `${manifest.id} ${target}`, entries: [link, ...inApp] });
    }
    const folder = path.join(parts.unpack(require, trees, parts.fillHome), "app");
    payload = undefined;
    // Above the program's own folder lie places such as /tmp/node_modules, where anyone may put a
    // package.
    const home = path.dirname(folder) + path.sep;
    const pathsFrom = Module._nodeModulePaths;
    Module._nodeModulePaths = (from) =>
      from.startsWith(home)
        ? [
            ...pathsFrom(from).filter((each) => each.startsWith(home)),
            ...pathsFrom(path.dirname(execPath)),
          ]
        : pathsFrom(from);
    return folder;
  }

  function moduleAt(file: string): Compilable {
    const paths = Module._nodeModulePaths(path.dirname(file));
    return Object.assign(new Module(file), { filename: file, paths }) as Compilable;
  }

  function runFromMemory(): void {
    const companion = (suffix: string): Buffer =>
      read(entries.find(({ name }) => name === manifest.script + suffix) as PackedFile);
    const module = Object.assign(moduleAt(execPath), { id: "." });
    Object.defineProperty(module, "readCompanion", { value: companion });
    Object.assign(process, { mainModule: (Module._cache[execPath] = module) });
    module._compile(companion("").toString(), execPath, "commonjs");
    module.loaded = true;
    payload = undefined;
  }

  function evaluate({ code, prints, flags }: NodeCommand): void {
    const module = moduleAt(path.resolve("[eval]"));
    if (/--input-type[= ]module/.test(flags.join(" "))) {
      const url = `data:text/javascript,${encodeURIComponent(code!)}`;
      return void module._compile(`import(${JSON.stringify(url)})`, module.filename, "commonjs");
    }
    for (const name of Module.builtinModules.filter(
      (each) => /^[a-z]\w+$/.test(each) && !(each in globalThis),
    )) {
      const set = (value: unknown): unknown =>
        Object.defineProperty(globalThis, name, { value, writable: true });
      Object.defineProperty(globalThis, name, {
        get: () => require(name),
        set,
        configurable: true,
      });
    }
    const value = module._compile(
      `return eval(${JSON.stringify(code)})`,
      module.filename,
      "commonjs",
    );
    if (prints) console.log(value);
  }

  // Newer versions of Node have applied the baked flags themselves.
  const missing = process.execArgv.length ? [] : nodeOptions;
  const children = parts.createChildren(require, missing, manifest.valueFlags);
  const folder = manifest.unpacks ? unpackedFolder() : undefined;
  const main = folder ? path.join(folder, manifest.script) : execPath;

  /**
   * The command line as Node would read it, if it is meant for Node. A shell or a worker starts a
   * copy without saying so.
   */
  function commandForNode(): NodeCommand | undefined {
    const args = process.argv.slice(2);
    const isOwn = (file: string): boolean =>
      folder
        ? path.resolve(file).startsWith(folder + path.sep)
        : manifest.spawns && file === execPath;
    const isAsked = children.parent?.asNode;
    if (!isAsked && !args.some((each) => path.isAbsolute(each) && isOwn(each))) return undefined;
    const command = children.parse(args);
    if (command.code !== undefined) return isAsked ? command : undefined;
    const [script] = command.operands;
    return script &&
      (isAsked || isOwn(script)) &&
      Module._findPath(path.resolve(script), null, true)
      ? command
      : undefined;
  }

  const command = commandForNode();
  const unapplied = children.parent ? [] : [...missing, ...(command?.portable ?? [])];
  if (unapplied.length) return children.relaunch(unapplied);
  // `fork` hands the baked flags on, and they are in force already.
  const given = command?.flags ?? [];
  process.execArgv = nodeOptions.every((flag, n) => given[n] === flag)
    ? given
    : [...nodeOptions, ...given];
  for (const flag of command?.others ?? [])
    if (!nodeOptions.includes(flag)) require("v8").setFlagsFromString(flag);
  if (manifest.spawns) children.adopt();

  if (command?.code !== undefined) {
    process.argv = [execPath, ...command.operands];
    return evaluate(command);
  }
  const [script, ...args] = command?.operands ?? [main, ...process.argv.slice(2)];
  const file = path.resolve(script) === execPath ? main : path.resolve(script);
  process.argv = [execPath, file, ...args];
  // A copy that stands in for Node, or that the program has started, has the working folder that it
  // was given.
  if (manifest.chdir && !command && !children.parent?.asNode)
    process.chdir((process.env.PWD = folder!));
  if (file === execPath) runFromMemory();
  else Module.runMain(file);
}
