import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ENGINES, project } from "../support/helpers.mjs";

for (const { name, options: engine } of ENGINES) {
  describe(name, () => {
    test("define replaces names, and drops dead branches with their imports", async (t) => {
      const app = project(t, {
        "main.ts": `import { trace } from "not-installed"; import show from "./show.cjs";
          if (DEBUG) trace();
          const shadow = (VERSION: string) => VERSION
          SETTINGS.deep.toString()
          show({ VERSION }, shadow("own"), SETTINGS.deep, typeof DEBUG, import.meta.env.MODE, "DEBUG");`,
        "show.cjs": `if (process.env.NODE_ENV !== "production") { var tools = require("./absent"); }
          else module.exports = (...values) => console.log(JSON.stringify([...values, process.env["NODE_ENV"], tools]));
          DEBUG && require("./absent");
          process.env.NODE_ENV === "production" ? 0 : import("./absent");`,
      });
      const define = {
        DEBUG: false,
        VERSION: `"1.0"`,
        SETTINGS: `{ deep: 2 }`,
        "process.env.NODE_ENV": "production",
        "import.meta.env.MODE": `'test'`,
      };
      for (const type of ["commonjs", "module"]) {
        app.write({ "package.json": { type } });
        const { warnings } = await app.compile("main.ts", {
          ...engine,
          define,
          transpileOnly: true,
        });
        assert.deepEqual(warnings, []);
        assert.equal(
          await app.output(),
          `[{"VERSION":"1.0"},"own",2,"boolean","test","DEBUG","production",null]`,
        );
      }
    });

    test("define leaves the names that a dead branch declares, and the names that are assigned to", async (t) => {
      const app = project(t, {
        "main.js": `"use strict";
          if (DEBUG) { var level = 1; var unset; }
          level = 2;
          if (!DEBUG) console.log(level, unset); else if (DEBUG) require("./absent");
          process.env.MODE = "set"; delete process.env.MODE;
          console.log(process.env?.MODE);`,
      });
      await app.compile("main.js", {
        ...engine,
        define: { DEBUG: false, "process.env.MODE": `"defined"` },
      });
      assert.equal(await app.output(), "2 undefined\ndefined");
    });
  });
}
