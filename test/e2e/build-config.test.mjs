// Options in package.json and in a --config file.
import assert from "node:assert/strict";
import { test } from "node:test";
import { project } from "../support/helpers.mjs";
import { assertRefused } from "../support/trials.mjs";

const FAST = { fast: true, transpileOnly: true };

test("options stand in package.json or a config file, and flags win", async (t) => {
  const app = project(t, {
    "package.json": {
      main: "main.js",
      ncc: { version: 1, fast: true, out: "built", define: { A: 1, B: 1 } },
    },
    "config/ncc.json": `{ "fast": true, "out": "built", /* from this folder */ "define": { "A": 3, "B": 3 } }`,
    "main.js": `console.log(A, B);`,
  });
  await app.build(["--define", "B=2"]);
  assert.equal(await app.output({ out: "built" }), "1 2");
  await app.build(["--config", "config/ncc.json"]);
  assert.equal(await app.output({ out: "config/built" }), "3 3");
  await app.compile("main.js", { define: { A: 4 } });
  assert.equal(await app.output(), "4 1");
});

test("a mistake in the configuration is an error that names it", async (t) => {
  const app = project(t, { "main.js": "" });
  const cases = [
    [{ minfy: true }, /unknown option "minfy" in "ncc" of package\.json[^]*Did you mean "minify"/],
    [{ "source-map": true }, /Did you mean "sourceMap"/],
    [{ minify: "yes" }, /"minify" in .* must be true or false/],
    [{ version: 2 }, /"version" in .* must be 1/],
    [{ config: "other.json" }, /"config" in /],
    [["minify"], /must be an object/],
  ];
  for (const [ncc, message] of cases) {
    app.write({ "package.json": { ncc } });
    await assert.rejects(app.compile("main.js"), { code: "bad-option", message });
  }
  await assert.rejects(app.compile("main.js", { config: app.path("no.json") }), {
    code: "unreadable",
  });
});

test("a --config file that is code is named as such", async (t) => {
  const app = project(t, {
    "index.js": "",
    "ncc.config.js": "module.exports = { minify: true };",
    "ncc.config.ts": "const minify: boolean = true;\nexport default { minify };",
    ".nccrc": "// ours\nexport default {};",
    "broken.json": "{ minify: true }",
    "json.js": '{ "filename": "named.js" }',
  });
  for (const file of ["ncc.config.js", "ncc.config.ts", ".nccrc"])
    assertRefused(
      await app.ncc(["build", "--config", file]),
      "bad-json",
      /is code, but --config takes a JSON file/,
    );
  assertRefused(
    await app.ncc(["build", "--config", "broken.json"]),
    "bad-json",
    /broken\.json:1:3/,
  );
  assert.equal(
    (await app.compile("index.js", { ...FAST, config: app.path("json.js") })).filename,
    "named.js",
  );
});
