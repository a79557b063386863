import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import { packed } from "../support/archive-helpers.mjs";
import { project } from "../support/helpers.mjs";

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const topOf = ({ entries }) =>
  entries.map(({ name }) => name).filter((name) => !name.includes("/"));
const reading = (name) =>
  `import { readFileSync } from "node:fs"; export const handler = () => readFileSync(new URL("${name}", import.meta.url), "utf8");`;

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
