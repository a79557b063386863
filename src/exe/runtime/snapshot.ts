/**
 * The main script of an executable with a snapshot. It runs at build time, where `require` has only
 * Node's own modules.
 */
export function startForSnapshot(require: NodeJS.Require, code: string, name: string): void {
  const { compileFunction }: typeof import("node:vm") = require("vm");
  const { startupSnapshot }: typeof import("node:v8") = require("v8");
  // Node puts there whatever was typed to start the executable.
  startupSnapshot.addDeserializeCallback(() => void (process.argv[1] = process.execPath));
  const module = {
    id: ".",
    exports: {},
    filename: name,
    path: ".",
    paths: [],
    children: [],
    loaded: false,
  };
  const ownRequire = Object.assign((id: string) => require(id), require, { main: module });
  Object.assign(process, { mainModule: module });
  const run = compileFunction(code, ["exports", "require", "module", "__filename", "__dirname"], {
    filename: name,
  });
  run.call(module.exports, module.exports, ownRequire, module, name, ".");
  module.loaded = true;
}
