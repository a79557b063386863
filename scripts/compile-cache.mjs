// Makes the file that src/util/compile-cache.ts reads. V8 compiles a function when it is first
// called, so a few small builds run first.
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import { parseSync } from "oxc-parser";

const require = createRequire(import.meta.url);
const {
  COMPILE_CACHE,
  HOST,
  cacheNameOf,
  compileWrapped,
  hashOf,
  loadScriptsWith,
} = require("../dist/util/compile-cache.js");

/**
 * Only a script that Node compiles itself can use `import()`, or be an ES module, or start with
 * `#!`.
 */
function isPlainScript(text) {
  if (text.startsWith("#!")) return false;
  const { module, errors } = parseSync("script.cjs", text);
  return !errors.length && !module.hasModuleSyntax && !module.dynamicImports.length;
}

const compiled = new Map();
loadScriptsWith(
  (file) => {
    const text = fs.readFileSync(file, "utf8");
    if (!isPlainScript(text)) return undefined;
    const script = compileWrapped(text, file);
    compiled.set(cacheNameOf(file), { text, script });
    return script;
  },
  () => false,
);

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "nodecc-"));
const example = path.join(import.meta.dirname, "../example");
try {
  process.env.XDG_CACHE_HOME = process.env.XDG_STATE_HOME = folder;
  const { parseCommandLine } = require("../dist/cli/arguments.js");
  const build = (input, out, flags) => {
    const { command, invocation } = parseCommandLine(["build", input, "-q", "-o", out, ...flags]);
    return command.load()(invocation);
  };
  const inputs = [example, path.join(import.meta.dirname, "../dist/report/treemap.js")];
  for (const [n, input] of inputs.entries()) {
    for (const flags of [[], [], ["-m"], ["--fast", "-m"]])
      await build(input, `${folder}/${n}`, flags);
  }
  // After an edit, a build takes another way.
  const edited = path.join(folder, "edited/index.js");
  fs.mkdirSync(path.dirname(edited));
  for (const n of [1, 2]) {
    fs.writeFileSync(
      edited,
      `const fs = require("fs");\nconsole.log(${n});\nfs.existsSync(__filename + ".txt");`,
    );
    for (const flags of [[], ["-m"], ["--fast", "-m"]]) await build(edited, `${folder}/out`, flags);
  }
  // A build checks types in another thread, whose code cannot be reached from here.
  const ts = require("typescript");
  const options = { strict: true, skipLibCheck: true, module: ts.ModuleKind.NodeNext };
  ts.getPreEmitDiagnostics(ts.createProgram([path.join(example, "src/index.ts")], options));
} finally {
  fs.rmSync(folder, { recursive: true });
}

const scripts = {};
let offset = 0;
const codes = [...compiled].map(([name, { text, script }]) => {
  const code = script.createCachedData();
  scripts[name] = [hashOf(text), offset, code.length];
  offset += code.length;
  return code;
});
const index = Buffer.from(JSON.stringify({ host: HOST, scripts }));
const length = Buffer.alloc(4);
length.writeUInt32LE(index.length);
fs.writeFileSync(COMPILE_CACHE, Buffer.concat([length, index, ...codes]));
