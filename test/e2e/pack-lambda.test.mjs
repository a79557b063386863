import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { lambdaNodeFlags } from "../../dist/model/lambda.js";
import { packed, unpacked } from "../support/archive-helpers.mjs";
import { node, project } from "../support/helpers.mjs";

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const topOf = ({ entries }) =>
  entries.map(({ name }) => name).filter((name) => !name.includes("/"));
const reading = (name) =>
  `import { readFileSync } from "node:fs"; export const handler = () => readFileSync(new URL("${name}", import.meta.url), "utf8");`;

/** What the handler of a zip gives under Lambda's flags, or the error. */
async function invoked(app, { file }, script = "index.js") {
  const call = `import("./${script}").then((f) => f.handler()).then(console.log)`;
  const { stdout, stderr } = await node([...lambdaNodeFlags(), "-e", call], {
    cwd: unpacked(app, file),
  });
  return stdout.trim() + stderr;
}

test("nothing that ships takes a name that Lambda tries ahead of the script", async (t) => {
  const app = project(t, {
    "package.json": {},
    "folder.mjs": reading("./index/words.txt"),
    "file.mjs": reading("./index.js"),
    "index/words.txt": "word",
    "index.js": "browser();",
    "plain.js":
      'exports.handler = () => require("fs").readFileSync(__dirname + "/index/words.txt");',
  });
  for (const entry of ["folder.mjs", "file.mjs"]) {
    const result = await packed(app, entry);
    assert.deepEqual([topOf(result), codesOf(result)], [["app", "index.mjs"], []]);
  }
  const plain = await packed(app, "plain.js");
  assert.deepEqual([topOf(plain), codesOf(plain)], [["index.js", "index"], []]);
  assert.deepEqual(codesOf(await packed(app, "folder.mjs", { prepare: "mkdir index" })), [
    "lambda-handler",
  ]);
});

test("an ES module that Node's own require must load is warned of", async (t) => {
  const app = project(t, {
    "package.json": {},
    "handler.js": 'exports.handler = () => require("modern").value;',
    "handler.mjs": 'import { value } from "modern"; export const handler = () => value;',
    "server.js": 'require("modern");',
    "node_modules/modern/package.json": { name: "modern", type: "module" },
    "node_modules/modern/index.js": "export const value = 1;",
  });
  const asFiles = { include: ["modern"] };
  assert.deepEqual(codesOf(await packed(app, "handler.js")), []);
  assert.deepEqual(codesOf(await packed(app, "handler.js", asFiles)), ["lambda-require"]);
  assert.deepEqual(codesOf(await packed(app, "handler.mjs", asFiles)), []);
  assert.deepEqual(codesOf(await packed(app, "server.js", asFiles)), []);
});

test("Lambda's size limit is a warning only for a zip that it could run", async (t) => {
  const read = 'require("fs").readFileSync(__dirname + "/model.bin");';
  const app = project(t, {
    "server.js": read,
    "handler.js": `exports.handler = () => ${read}`,
    "model.bin": randomBytes(53e6),
  });
  assert.deepEqual(codesOf(await packed(app, "handler.js")), ["lambda-limit"]);
  assert.deepEqual(codesOf(await packed(app, "server.js")), []);
  assert.deepEqual(codesOf(await packed(app, "handler.js", { platform: "linux-x64-musl" })), []);
});

test('what Lambda takes in place of "module-sync" ships, and gets no warning', async (t) => {
  const hooked = `const Module = require("module"), load = Module._load;
    Module._load = function (...values) { return load.apply(this, values); };`;
  const dual = { "module-sync": "./sync.mjs", import: "./modern.mjs", default: "./plain.js" };
  const app = project(t, {
    "package.json": { dependencies: { web: "1", dual: "1", only: "1" } },
    "through.js": `${hooked} const web = require("web"); exports.handler = () => web;`,
    "direct.js": `${hooked} const dual = require("dual"); exports.handler = () => dual.name;`,
    "broken.js": `${hooked} const only = require("only"); exports.handler = () => only.name;`,
    "node_modules/web/package.json": {
      name: "web",
      imports: { "#own": dual },
      dependencies: { dual: "1" },
    },
    "node_modules/web/index.js": `module.exports = require("dual").name + " " + require("#own");`,
    "node_modules/web/sync.mjs": "export default 1;",
    "node_modules/web/plain.js": `module.exports = "own";`,
    "node_modules/dual/package.json": { name: "dual", exports: dual },
    "node_modules/dual/sync.mjs": `export const name = "sync";`,
    "node_modules/dual/plain.js": `exports.name = require("./name.js");`,
    "node_modules/dual/name.js": `module.exports = "plain";`,
    "node_modules/only/package.json": {
      name: "only",
      exports: { "module-sync": "./a.mjs", default: "./a.mjs" },
    },
    "node_modules/only/a.mjs": `export const name = "only";`,
  });
  for (const [entry, expected] of [
    ["through.js", "plain own"],
    ["direct.js", "plain"],
  ]) {
    const result = await packed(app, entry);
    assert.deepEqual([await invoked(app, result), codesOf(result)], [expected, []]);
  }
  assert.deepEqual(codesOf(await packed(app, "broken.js")), ["lambda-require"]);
});

test("an ES module that only its syntax shows gets a type, or else a warning", async (t) => {
  const handler = (name) => `import { word } from "${name}"; export const handler = () => word;`;
  const app = project(t, {
    "package.json": {},
    "pure.mjs": handler("outer"),
    "mixed.mjs": handler("mixed"),
    "site.js": `exports.handler = () => require("fs").readdirSync(__dirname + "/public").join();`,
    "public/browser.js": `import "./other.js";`,
    "node_modules/outer/package.json": {
      name: "outer",
      main: "index.js",
      type: "module",
      dependencies: { pure: "1" },
    },
    "node_modules/outer/index.js": `export * from "pure";`,
    "node_modules/pure/package.json": `\uFEFF{\r\n  "name": "pure"\r\n}\r\n`,
    "node_modules/pure/index.js": `export * from "./lib/word.js";`,
    "node_modules/pure/lib/word.js": `export const word = "pure";`,
    "node_modules/mixed/package.json": { name: "mixed" },
    "node_modules/mixed/index.js": `export { word } from "./old.js";`,
    "node_modules/mixed/old.js": `exports.word = "mixed";`,
  });
  const pure = await packed(app, "pure.mjs", { include: ["outer"] });
  assert.deepEqual([await invoked(app, pure, "index.mjs"), codesOf(pure)], ["pure", []]);
  const mixed = await packed(app, "mixed.mjs", { include: ["mixed"] });
  assert.deepEqual(codesOf(mixed), ["lambda-module-type"]);
  assert.match(mixed.warnings[0].message, /mixed.index\.js$/);
  assert.deepEqual(codesOf(await packed(app, "mixed.mjs")), []);
  assert.deepEqual(codesOf(await packed(app, "site.js")), []);
});

test(
  "a binary that needs a newer glibc than Lambda's is warned of",
  { skip: process.platform !== "linux" },
  async (t) => {
    const app = project(t, {
      "index.js": `exports.handler = () => require("./addon.node");`,
      "library.c": "void used(void) {}",
      // Only what the dynamic linker asks for counts.
      "addon.c": `void used(void); const char *text = "GLIBC_2.99"; void start(void) { used(); }`,
    });
    const cc = (...args) => execFileSync("cc", ["-shared", "-fPIC", ...args], { cwd: app.root });
    for (const [version, codes] of [
      ["2.35", ["lambda-glibc"]],
      ["2.34", []],
      ["2.4", []],
    ]) {
      app.write({ versions: `GLIBC_${version} { global: used; };` });
      cc("library.c", "-Wl,--version-script=versions", "-o", "../libused.so");
      cc("addon.c", "-L..", "-lused", "-o", "addon.node");
      assert.deepEqual(codesOf(await packed(app, "index.js")), codes, version);
    }
    fs.truncateSync(app.path("addon.node"), 100);
    assert.deepEqual(codesOf(await packed(app, "index.js")), []);
  },
);

test("a zip says for which Node and flags its code cache is", async (t) => {
  const app = project(t, { "index.js": "exports.handler = () => 1;" });
  const [plain] = (await packed(app, "index.js", { v8cache: true })).notes;
  assert.ok(plain.message.includes(process.versions.node), plain.message);
  assert.match(plain.hint, /--v8-cache-flags lambda:/);
  const [made] = (await packed(app, "index.js", { v8cacheFlags: "lambda:1024" })).notes;
  assert.match(made.message, /--expose-gc .* --max-old-space-size=922/);
});

test("a zip holds the declarations that the program reads, and none of the build's", async (t) => {
  const app = project(t, {
    "tsconfig.json": {
      compilerOptions: { declaration: true, types: [], lib: ["es5"], skipLibCheck: true },
    },
    "index.ts": `declare const require: any, __dirname: string;
      export const handler = (): string => require("fs").readFileSync(__dirname + "/read.d.ts", "utf8");`,
    "read.d.ts": "export {};",
  });
  const folder = unpacked(app, (await packed(app, "index.ts")).file);
  const declarations = fs.readdirSync(folder).filter((name) => path.extname(name) === ".ts");
  assert.deepEqual(declarations, ["read.d.ts"]);
});
