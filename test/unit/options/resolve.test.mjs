import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import { resolveOptions } from "../../../dist/options/resolve.js";
import { project } from "../../support/helpers.mjs";

function optionsOf(t, ncc, flags, files) {
  const app = project(t, { "package.json": { ncc }, "src/index.js": "", ...files });
  return { app, options: resolveOptions([app.path("src")], flags, "dist").options };
}

test("a flag replaces a single value of the configuration, and adds to a list or a table", (t) => {
  const { options } = optionsOf(
    t,
    {
      minify: true,
      strict: true,
      format: "esm",
      conditions: ["a"],
      define: { A: 1, B: 1 },
      limits: { assetCount: 5 },
    },
    { minify: false, esm: false, conditions: ["b"], define: { B: 2 }, limits: { assetSize: 6 } },
  );
  assert.deepEqual([options.minify, options.strict, options.format], [false, true, "cjs"]);
  assert.deepEqual(options.conditions, ["a", "b"]);
  assert.deepEqual(options.define, { A: "1", B: "2" });
  assert.deepEqual([options.limits.assetCount, options.limits.assetSize], [5, 6]);
});

test("paths count from the project in the configuration, and from the working folder in a flag", (t) => {
  const { app, options } = optionsOf(
    t,
    { out: "built", include: ["a"], alias: { file: "./a.js", name: "b" } },
    { tsconfig: "other.json", include: ["b"] },
  );
  assert.equal(options.outDir, app.path("built"));
  assert.deepEqual(options.alias, { file: app.path("a.js"), name: "b" });
  assert.equal(options.tsconfig, path.resolve("other.json"));
  assert.deepEqual(options.include, [
    { text: "a", folder: app.root },
    { text: "b", folder: process.cwd() },
  ]);
});

test("files may ship from the project, or from the whole workspace that it is part of", (t) => {
  const alone = optionsOf(t, {}, {});
  assert.equal(alone.options.assetBase.folder, alone.app.root);
  const member = optionsOf(t, {}, {}, { "../package.json": { workspaces: ["project"] } });
  assert.deepEqual(
    [member.options.projectRoot, member.options.assetBase.folder],
    [member.app.root, member.app.scratch],
  );
});

test("a filename that Node would load in the other format is refused", (t) => {
  assert.throws(() => optionsOf(t, { format: "esm" }, { filename: "a.cjs" }), {
    code: "bad-option",
    message: /a\.cjs/,
  });
});
