import assert from "node:assert/strict";
import fs from "node:fs";
import { SourceMap } from "node:module";
import path from "node:path";
import { describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { ENGINES, project } from "../support/helpers.mjs";

const PRINT_FRAME = `try { fail(); } catch (error) { console.log(error.stack.split("\\n")[1]); }`;

const FAIL = `function fail() {\n  const unused = "é";\n     throw new Error("boom");\n}`;

/** Programs that print the top frame of an error thrown at line 4, column 12 of the named file. */
const THROWERS = {
  "CommonJS with a shebang": [
    "main.js",
    "main.js",
    { "main.js": `#!/usr/bin/env node\n${FAIL}\n${PRINT_FRAME}` },
  ],
  "an ES module": [
    "main.mjs",
    "lib/fail.mjs",
    {
      "main.mjs": `#!/usr/bin/env node\nimport { fail } from "./lib/fail.mjs";\n${PRINT_FRAME}`,
      "lib/fail.mjs": `import "node:fs";\nexport ${FAIL}`,
    },
  ],
  TypeScript: [
    "main.ts",
    "fail.ts",
    {
      "main.ts": `import { fail } from "./fail";\n${PRINT_FRAME}`,
      "fail.ts": `interface Gone { a: 1 }\nexport ${FAIL}`,
    },
  ],
  "a module that follows line separators in strings": [
    "main.js",
    "fail.js",
    {
      "main.js": `require("./a.js"), require("./z.js");\nconst fail = require("./fail.js");\n${PRINT_FRAME}`,
      "a.js": `module.exports = "a\u2028b\u2029c";`,
      "z.js": `module.exports = "d\u2028e\u2028f";`,
      "fail.js": `module.exports = fail;\n${FAIL}`,
    },
  ],
  "sloppy CommonJS under an ES module": [
    "main.mjs",
    "node_modules/old/index.js",
    {
      "main.mjs": `import fail from "old";\n${PRINT_FRAME}`,
      "node_modules/old/index.js": `leaked = module.exports = fail;\n${FAIL}`,
    },
  ],
};

for (const { name, flags, options: engine } of ENGINES) {
  describe(name, () => {
    test("an inline map without the sources' text gives places below a banner", async (t) => {
      const banner = "/*! one\r\n two\u2028 three */";
      const options = { ...engine, banner, sourceMapMode: "inline", sourcesContent: false };
      for (const [kind, more] of [
        ["CommonJS with a shebang", { v8cache: true }],
        ["an ES module", { minify: true }],
        ["sloppy CommonJS under an ES module", {}],
      ]) {
        const [entry, thrower, files] = THROWERS[kind];
        const app = project(t, files);
        const { code, map, assets } = await app.compile(entry, { ...options, ...more });
        assert.ok((await app.output()).endsWith(`${path.join(app.scratch, thrower)}:4:12)`), kind);
        assert.deepEqual(
          [map, Object.keys(assets).filter((each) => each.endsWith(".map"))],
          [undefined, []],
        );
        const script = more.v8cache ? assets["index.js.cache.js"].source.toString() : code;
        assert.doesNotMatch(atob(script.split("base64,").at(-1)), /sourcesContent|boom/);
      }
    });

    test("a hidden map is written, and the script neither names nor applies it", async (t) => {
      const app = project(t, THROWERS["CommonJS with a shebang"][2]);
      const options = { ...engine, sourceMapMode: "hidden" };
      const { code, map, assets } = await app.compile("main.js", options);
      assert.deepEqual(Object.keys(assets), ["index.js.map"]);
      assert.doesNotMatch(code, /sourceMappingURL/);
      const [, line, column] = /index\.js:(\d+):(\d+)/.exec(await app.output());
      const origin = new SourceMap(JSON.parse(map)).findOrigin(Number(line), Number(column));
      assert.deepEqual([origin.fileName, origin.lineNumber], ["../main.js", 4]);
    });

    for (const [kind, [entry, thrower, files]] of Object.entries(THROWERS)) {
      test(`a source map gives the original place in ${kind}`, async (t) => {
        const app = project(t, files);
        for (const more of [{}, { minify: true }, { target: "es2017" }, { v8cache: true }]) {
          await app.compile(entry, { ...engine, ...more, sourceMap: true, transpileOnly: true });
          const frame = await app.output();
          assert.ok(
            frame.endsWith(`${path.join(app.scratch, thrower)}:4:12)`),
            `${JSON.stringify(more)}: ${frame}`,
          );
        }
      });
    }

    test("sources are URLs from the map's place, and Node's errors keep their text", async (t) => {
      const app = project(t, {
        "package.json": {},
        "index.js": `require("./c# 100%/fail.js");`,
        "c# 100%/fail.js": `try { Buffer.alloc("x"); } catch (error) { console.log(error.stack.split(":")[0]); }`,
      });
      await app.build(["index.js", "-s", "-o", "build/server", ...flags]);
      const map = pathToFileURL(app.path("build/server/index.js.map"));
      const sources = JSON.parse(fs.readFileSync(map)).sources.filter((source) =>
        source.includes("fail.js"),
      );
      assert.match(fs.readFileSync(new URL(sources[0], map), "utf8"), /Buffer\.alloc/);
      assert.equal(await app.output({ out: "build/server" }), "TypeError [ERR_INVALID_ARG_TYPE]");
    });

    test("a map outside the project names no folder of this machine", async (t) => {
      const app = project(t, { "package.json": {}, "index.js": "" });
      await app.build(["index.js", "-s", "-o", "../elsewhere", ...flags]);
      assert.ok(JSON.parse(app.read("../elsewhere/index.js.map")).sources.includes("../index.js"));
    });

    test("without the register, the map is there for Node's own support", async (t) => {
      const [entry, , files] = THROWERS.TypeScript;
      const app = project(t, files);
      const options = {
        sourceMap: true,
        sourceMapRegister: false,
        sourceMapBasePrefix: "/app/",
        transpileOnly: true,
      };
      const { assets, map } = await app.compile(entry, { ...engine, ...options });
      assert.deepEqual(Object.keys(assets), ["index.js.map"]);
      const { sources, sourcesContent } = JSON.parse(map);
      assert.equal(sourcesContent[sources.indexOf("/app/fail.ts")], files["fail.ts"]);
      assert.match(await app.output(), /index\.js:\d+/);
      assert.match(
        await app.output({ env: { NODE_OPTIONS: "--enable-source-maps" } }),
        /app.fail\.ts:4:12/,
      );
    });
  });
}
