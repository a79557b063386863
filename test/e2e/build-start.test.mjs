// What makes an output start sooner: functions that V8 compiles with the script, and its code cache.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import vm from "node:vm";
import { lambdaHeapFlags, lambdaNodeFlags } from "../../dist/model/lambda.js";
import { ANALYSIS_STANDS, ENGINES, node, project } from "../support/helpers.mjs";

const PROGRAM = {
  "main.mjs": `import first from "./first.js"; console.log(first, ("in main " + "module").length);`,
  "first.js": `const list = [\n  require("./second.js"),\n];
exports.later = function () {\n  return require("./later.js");\n};
module.exports = list + " in first module";`,
  "second.js": `module.exports = "in second module";`,
  "later.js": `module.exports = "in later module";`,
};

/** V8's cache of a script holds a string only if V8 has compiled the function around it. */
function compiledModules(code) {
  const cache = new vm.Script(code).createCachedData();
  return ["first", "second", "later"].filter((name) => cache.includes(`in ${name} module`));
}

for (const { name, flags, options } of ENGINES) {
  test(`V8 compiles the modules that surely run with the script, and no others (${name})`, async (t) => {
    const app = project(t, PROGRAM);
    for (const more of [{}, { minify: true }, { minify: true, sourceMap: true }]) {
      const { code } = await app.compile("main.mjs", { ...options, ...more, format: "cjs" });
      assert.deepEqual(compiledModules(code), ["first", "second"], JSON.stringify(more));
      assert.equal(await app.output(), "in second module in first module 14");
    }
  });

  test(`an edit keeps that, or follows a require that moves (${name})`, async (t) => {
    const app = project(t, PROGRAM);
    const build = async () => (await app.build(["first.js", "-m", "-d", ...flags])).stderr;
    await build();
    app.write({ "second.js": `module.exports = "edited in second module";` });
    assert.match(await build(), ANALYSIS_STANDS);
    assert.deepEqual(compiledModules(app.read("dist/index.js")), ["first", "second"]);
    app.write({ "first.js": PROGRAM["first.js"].replace(/function.*\n.*return (.*)\n.*/, "$1") });
    await build();
    assert.deepEqual(compiledModules(app.read("dist/index.js")), ["first", "second", "later"]);
  });
}

test("the code cache is made for the given flags, and NODE_DEBUG says if V8 took it", async (t) => {
  const app = project(t, PROGRAM);
  const build = () => app.compile("first.js", { fast: true, v8cacheFlags: "lambda:512" });
  const { assets } = await build();
  const start = async (flags) => {
    const env = { NODE_DEBUG: "nodecc" };
    return (await node([...flags, app.path("dist/index.js")], { env })).stderr;
  };
  assert.match(await start([...lambdaNodeFlags(), ...lambdaHeapFlags(512)]), /V8 took the code/);
  assert.match(await start(["--no-opt"]), /V8 refused the code cache .* the flags "--no-opt"/);
  const cache = assets["index.js.cache"].source;
  assert.ok(cache.includes("in later module"));
  assert.deepEqual((await build()).assets["index.js.cache"].source, cache);

  for (const [v8cacheFlags, message] of [
    ["lambda", /memory in MB/],
    ["--expose-cg", /bad option: --expose-cg/],
  ])
    await assert.rejects(app.compile("first.js", { fast: true, v8cacheFlags }), message);
});

test("the given Node makes the code cache", { skip: process.platform === "win32" }, async (t) => {
  const content = `#!/bin/sh\nexec "${process.execPath}" --no-opt "$@"\n`;
  const app = project(t, { ...PROGRAM, "other-node": { content, mode: 0o755 } });
  await app.build(["first.js", "--fast", "--v8-cache-node", "other-node"]);
  const script = path.join(app.deploy(), "index.js");
  const { stderr } = await node(["--no-opt", script], { env: { NODE_DEBUG: "nodecc" } });
  assert.match(stderr, /V8 took the code cache/);

  fs.rmSync(app.path("other-node"));
  const missing = await app.ncc(["build", "first.js", "--fast", "--v8-cache-node", "other-node"]);
  assert.match(missing.stderr, /making the V8 cache.*other-node/s);
});
