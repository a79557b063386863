import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { ANALYSIS_STANDS, ENGINES, project } from "../support/helpers.mjs";

const SHEBANG = "#!/usr/bin/env node\n";

for (const { name, options: engine } of ENGINES) {
  test(`${name}: each script starts with its shebang, and then the banner`, async (t) => {
    const app = project(t, {
      "a.js": `${SHEBANG}console.log(mark);`,
      "b.mjs": "console.log(mark);",
    });
    const banner = "/*! ours */ globalThis.mark = 7";
    for (const more of [{ minify: true }, { v8cache: true }]) {
      await app.compile(["a.js", "b.mjs"], { ...engine, ...more, banner });
      for (const [script, start] of [
        ["a.js", SHEBANG + banner],
        ["b.mjs", banner],
      ]) {
        assert.ok(app.read(`dist/${script}`).startsWith(start));
        assert.equal(await app.output({ script }), "7");
      }
    }
  });

  test(`${name}: a banner's names do not clash with the program's`, async (t) => {
    const app = project(t, {
      "index.mjs": `
        import { createRequire } from "node:module";
        const first = 1, second = 2, third = 3;
        console.log(typeof createRequire, first + second + third, read());`,
    });
    const banner = `import { createRequire } from "module"; const first = 9, e = 1, o = 1, t = 1;
      globalThis.read = () => first + e + o + t;`;
    for (const minify of [false, true]) {
      await app.compile("index.mjs", { ...engine, banner, minify });
      assert.equal(await app.output(), "function 6 12");
    }
  });

  test(`${name}: a banner that is not code of the script's format is refused`, async (t) => {
    const app = project(t, { "index.js": "" });
    for (const banner of ["Copyright 2027 Us", 'import "fs";', "const require = 1;", "/* open"])
      await assert.rejects(app.compile("index.js", { ...engine, banner }), /the banner cannot/);
  });
}

test("--banner may bring a shebang and outlasts a splice, and --main-fields takes a list", async (t) => {
  const app = project(t, {
    "index.js": `#!/bin/false\nconsole.log(require("dep"), 1);`,
    "node_modules/dep/package.json": { main: "a.js", small: "b.js" },
    "node_modules/dep/a.js": `module.exports = "a";`,
    "node_modules/dep/b.js": `module.exports = "b";`,
  });
  const banner = `${SHEBANG}// é😀`;
  const flags = ["--fast", "--debug", "--banner", banner, "--main-fields", "absent,small,main"];
  await app.build(flags);
  app.write({ "index.js": app.read("index.js").replace("1", "22") });
  assert.match((await app.build(flags)).stderr, ANALYSIS_STANDS);
  assert.ok(app.read("dist/index.js").startsWith(`${banner}\n`));
  assert.ok(fs.statSync(app.path("dist/index.js")).mode & 0o100);
  assert.equal(await app.output(), "b 22");
});
