import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { node, project, ROOT } from "../../support/helpers.mjs";

/** A copy of the package, whose scripts a test may change. */
function copyOfPackage(t) {
  const app = project(t, { "index.js": `console.log("built");` });
  const copy = path.join(app.scratch, "nodecc");
  for (const name of ["dist", "package.json"])
    fs.cpSync(path.join(ROOT, name), path.join(copy, name), { recursive: true });
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(copy, "node_modules"));
  const build = () =>
    node([path.join(copy, "dist/cli/main.js"), "build", "-C"], { cwd: app.root, env: app.env });
  return { app, build, dist: (name) => path.join(copy, "dist", name) };
}

test("a script that has changed, and kept its length, does not run from the compile cache", async (t) => {
  const { build, dist } = copyOfPackage(t);
  const text = fs.readFileSync(dist("cli/summary.js"), "utf8");
  fs.writeFileSync(dist("cli/summary.js"), text.replace('"use strict";', "throw 654321;"));
  assert.match((await build()).stderr, /654321/);
});

test("the command works without the compile cache", async (t) => {
  const { app, build, dist } = copyOfPackage(t);
  fs.rmSync(dist("compile-cache.bin"));
  assert.equal((await build()).code, 0);
  assert.equal(await app.output(), "built");
});
