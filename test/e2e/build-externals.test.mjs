// --external and --alias, which change what a specifier leads to.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ENGINES, node, project, writeFiles } from "../support/helpers.mjs";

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

    test("an external runs between the imports around it", async (t) => {
      const says = (text) => `console.log("${text}", globalThis.region);`;
      const app = project(t, {
        "package.json": {},
        "set-up.mjs": `globalThis.region = "north";`,
        "middle.mjs": `import { kind } from "dual"; ${says("middle")} export { kind };`,
        "last.cjs": says("last"),
        "main.mjs": `import "first"; import "./set-up.mjs"; import { kind } from "./middle.mjs";
          import "plain"; import "./last.cjs"; import { done } from "waits"; console.log(kind, done);`,
        "lazy.cjs": `import("./main.mjs");`,
      });
      writeFiles(app.scratch, {
        "node_modules/first/index.js": says("first"),
        "node_modules/plain/index.js": says("plain"),
        "node_modules/dual/package.json": { exports: { import: "./a.mjs", require: "./b.cjs" } },
        "node_modules/dual/a.mjs": `${says("dual")} export const kind = "import";`,
        "node_modules/dual/b.cjs": `exports.kind = "require";`,
        "node_modules/waits/package.json": { exports: "./index.mjs" },
        "node_modules/waits/index.mjs": `await null; ${says("waits")} export const done = true;`,
      });
      const expected = (await node([app.path("main.mjs")])).stdout.trimEnd();
      assert.match(expected, /^first undefined\ndual north\n[^]*import true$/);
      for (const entry of ["main.mjs", "lazy.cjs"]) {
        await app.compile(entry, { ...engine, externals: ["first", "plain", "dual", "waits"] });
        // The second is how AWS Lambda starts Node, and the third may register hooks.
        for (const NODE_OPTIONS of ["", "--no-experimental-require-module", "--import node:os"])
          assert.equal(await app.output({ env: { NODE_OPTIONS } }), expected, NODE_OPTIONS);
      }
    });

    test("an external that waits starts at its place, and the imports after it go on", async (t) => {
      const says = (text) =>
        `console.log("${text}"); Promise.resolve().then(() => console.log("${text}, later"));`;
      const app = project(t, {
        "package.json": {},
        "set-up.mjs": says("set-up"),
        "user.mjs": `import { done } from "waits"; console.log("user", done);`,
        "after.cjs": says("after"),
        "main.mjs": `import "./set-up.mjs"; import "./user.mjs"; import "./after.cjs"; import "plain";`,
        "shared.mjs": `import "./set-up.mjs"; export * as waits from "waits"; import "./after.cjs";`,
        "lazy.mjs": `import "./set-up.mjs"; import "plain"; import "./user.mjs"; import "./shared.mjs";
          await import("./user.mjs"); await import("./failing.mjs").catch(console.log);`,
        "failing.mjs": `import "./after.cjs"; import "fails"; console.log("not reached");`,
        "star.mjs": `import "./set-up.mjs"; export * from "waits";`,
        "first.mjs": `export * from "waits"; import "./set-up.mjs";`,
      });
      writeFiles(app.scratch, {
        "node_modules/plain/index.js": says("plain"),
        "node_modules/fails/package.json": { exports: "./index.mjs" },
        "node_modules/fails/index.mjs": `await null; throw "failure";`,
        "node_modules/waits/package.json": { exports: "./index.mjs" },
        "node_modules/waits/index.mjs": `${says("waits")} await new Promise(setImmediate); export const done = true;`,
      });
      const options = { ...engine, externals: ["plain", "waits", "fails"] };
      for (const entry of ["main.mjs", "lazy.mjs"]) {
        const expected = (await node([app.path(entry)])).stdout.trimEnd();
        await app.compile(entry, options);
        for (const NODE_OPTIONS of ["", "--no-experimental-require-module"])
          assert.equal(await app.output({ env: { NODE_OPTIONS } }), expected, NODE_OPTIONS);
      }
      const codesOf = async (entry) =>
        (await app.compile(entry, options)).warnings.map(({ code }) => code);
      assert.deepEqual(await codesOf("star.mjs"), ["early-external"]);
      assert.deepEqual(await codesOf("first.mjs"), []);
    });

    test("an ES module that is required, or is a worker's script, imports its externals in order", async (t) => {
      const app = project(t, {
        "package.json": {},
        "before.mjs": "export const wasThere = typeof globalThis.patched;",
        "task.mjs": `import { wasThere } from "./before.mjs"; import kind from "only-import"; console.log(wasThere, kind);`,
        "required.cjs": `require("./task.mjs");`,
        "started.mjs": `import "./task.mjs"; import { Worker } from "node:worker_threads";
          new Worker(new URL("./task.mjs", import.meta.url));`,
      });
      writeFiles(app.scratch, {
        "node_modules/only-import/package.json": { exports: { import: "./a.mjs" } },
        "node_modules/only-import/a.mjs": `globalThis.patched = true; export default "import";`,
      });
      for (const [entry, times] of [
        ["required.cjs", 1],
        ["started.mjs", 2],
      ]) {
        await app.compile(entry, { ...engine, externals: ["only-import"] });
        assert.equal(await app.output(), Array(times).fill("undefined import").join("\n"));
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
