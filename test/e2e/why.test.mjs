import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { project } from "../support/helpers.mjs";
import { assertUsage } from "../support/trials.mjs";

const PROGRAM = {
  "index.js": `require("./a");`,
  "a.js": `require("dep");`,
  "unused.js": "",
  "node_modules/dep/package.json": { name: "dep" },
  "node_modules/dep/index.js": `require("fs").readFileSync(__dirname + "/data.txt");`,
  "node_modules/dep/data.txt": "data",
};

test("why gives the chain from a module, a package or a file back to the entry, and writes nothing", async (t) => {
  const app = project(t, PROGRAM);
  const why = async (name) => (await app.ncc(["why", name, "--fast"])).stdout;
  assert.match(await why("a.js"), /^a\.js is bundled.*\n {2}it is required by index/);
  assert.match(
    await why("dep"),
    /^node_modules.dep.index\.js is bundled.*\n {2}it is required by a\.js\n/,
  );
  assert.deepEqual((await why("data.txt")).replaceAll("\\", "/").trimEnd().split("\n"), [
    "node_modules/dep/data.txt ships as a file (4 B) because",
    "  it is read by node_modules/dep/index.js",
    "  node_modules/dep/index.js is required by a.js",
    "  a.js is required by index.js",
    "  index.js is the entry",
  ]);
  assert.equal(fs.existsSync(app.path("dist")), false);
});

test("why leads back to the entry from a module that is bundled first and ships as a file later", async (t) => {
  const app = project(t, {
    "index.js": 'require("dep");',
    "node_modules/dep/index.js": 'require("./lib/main.js");',
    "node_modules/dep/lib/main.js":
      'exports.open = () => require("fs").readFileSync(require("path").join(__dirname, process.argv[2]));',
    "node_modules/dep/lib/data.txt": "data",
  });
  const { stdout } = await app.ncc(["why", "data.txt", "--fast"]);
  assert.deepEqual(stdout.replaceAll("\\", "/").trimEnd().split("\n").slice(2), [
    "  node_modules/dep/lib/main.js is required by node_modules/dep/index.js",
    "  node_modules/dep/index.js is required by index.js",
    "  index.js is the entry",
  ]);
});

test("why fails for what does not ship, and needs a name", async (t) => {
  const app = project(t, PROGRAM);
  const { code, stdout, stderr } = await app.ncc(["why", "unused.js", "--fast"]);
  assert.deepEqual([code, stdout, stderr], [1, "", "unused.js does not ship.\n"]);
  await assertUsage(app, ["why"], /needs the name of a file or a package/);
});
