type Import = (specifier: string, options?: ImportCallOptions) => Promise<unknown>;
type NodeModule = new (file: string) => {
  exports: Import;
  _compile(code: string, file: string): void;
};

/**
 * The main script of an executable with a snapshot. It runs at build time, where `require` has only
 * Node's own modules.
 */
export function startForSnapshot(
  require: NodeJS.Require,
  code: string,
  name: string,
  hostName: string,
): void {
  const { compileFunction }: typeof import("node:vm") = require("vm");
  const { startupSnapshot }: typeof import("node:v8") = require("v8");
  const path: typeof import("node:path") = require("path");
  // Node puts there whatever was typed to start the executable.
  startupSnapshot.addDeserializeCallback(() => void (process.argv[1] = process.execPath));
  // Where the executable will lie is not known yet, and Node resolves only from a whole path.
  const folder = path.resolve("/nodecc-snapshot");
  const filename = path.join(folder, name);

  // Code in a snapshot cannot `import()`. What Node's loader compiles after the start can.
  const importAtStart: Import = async (specifier, options) => {
    if (startupSnapshot.isBuildingSnapshot())
      throw new Error(`import(${JSON.stringify(specifier)}) ran before the snapshot was taken`);
    const Module: NodeModule = require("module");
    const importer = new Module(process.execPath);
    importer._compile(
      "module.exports = (name, options) => import(name, options)",
      process.execPath,
    );
    const { href } = require("url").pathToFileURL(folder + path.sep);
    const isBeside = specifier.startsWith(href);
    return importer.exports(isBeside ? `./${specifier.slice(href.length)}` : specifier, options);
  };

  const module = {
    id: ".",
    exports: {},
    filename,
    path: folder,
    paths: [],
    children: [],
    loaded: false,
  };
  const ownRequire = Object.assign((id: string) => require(id), require, { main: module });
  Object.assign(process, { mainModule: module });
  const parameters = ["exports", "require", "module", "__filename", "__dirname", hostName];
  const run = compileFunction(code, parameters, { filename });
  const host = { import: importAtStart };
  run.call(module.exports, module.exports, ownRequire, module, filename, folder, host);
  module.loaded = true;
}
