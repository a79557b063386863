// --external and --alias, which change what a specifier leads to.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ENGINES, project, writeFiles } from "../support/helpers.mjs";

for (const { name, options: engine } of ENGINES) {
  describe(name, () => {
    test("externals cover subpaths and wildcards, and are found where the output runs", async (t) => {
      const app = project(t, {
        "package.json": { dependencies: { left: "1", "@cloud/s3": "1" } },
        "main.cjs": `console.log(require("left"), require("left/sub"), require("@cloud/s3"), require("leftover"));`,
        "main.mjs": `import a from "left"; import b from "left/sub.js"; import d from "leftover";
          console.log(a, b, (await import("@cloud/s3")).default, d);`,
      });
      const packages = (text) =>
        Object.fromEntries(
          ["left/index.js", "left/sub.js", "@cloud/s3/index.js", "leftover/index.js"].map(
            (file) => [`node_modules/${file}`, `module.exports = "${text}";`],
          ),
        );
      app.write(packages("bundled"));
      writeFiles(app.scratch, packages("external"));
      for (const entry of ["main.cjs", "main.mjs"]) {
        for (const options of [{ externals: ["left", "@cloud/*"] }, { externalDeps: true }]) {
          await app.compile(entry, { ...engine, ...options });
          assert.equal(await app.output(), "external external external bundled");
        }
      }
    });

    test("alias loads a package or a file in place of another, for dependencies too", async (t) => {
      const app = project(t, {
        "package.json": { ncc: { alias: { heavy: "light", "node:os": "./os.js" } } },
        "main.js": `console.log(require("user"), require("heavy/sub"), require("node:os"), require("heavyweight"));`,
        "os.js": `module.exports = "own";`,
        "node_modules/user/index.js": `module.exports = require("heavy");`,
        "node_modules/light/index.js": `module.exports = "light";`,
        "node_modules/light/sub.js": `module.exports = "sub";`,
        "node_modules/heavyweight/index.js": `module.exports = "kept";`,
      });
      await app.compile("main.js", engine);
      assert.equal(await app.output(), "light sub own kept");
    });
  });
}
