import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, test } from "node:test";
import ncc, { BuildError } from "nodecc";
import { ENGINES, node, project, ROOT, writeFiles } from "../support/helpers.mjs";

const printFile = (name) =>
  `console.log(require("fs").readFileSync(__dirname + "/${name}", "utf8"));`;
const INSTALLED = { "node_modules/nodecc": { link: ROOT } };

for (const { name, options: engine } of ENGINES) {
  describe(name, () => {
    test("the result holds a working program, and nothing is written", async (t) => {
      const app = project(t, {
        "main.js": `${printFile("files/link.txt")} console.log(require("fs").statSync(__dirname + "/tool.sh").mode & 0o777);`,
        "files/real.txt": "real",
        "files/link.txt": { link: "real.txt" },
        "tool.sh": { content: "", mode: 0o755 },
      });
      const before = fs.readdirSync(app.root);
      const result = await ncc(app.path("main.js"), { ...engine, cache: false });
      assert.deepEqual(fs.readdirSync(app.root), before);
      assert.equal(result.map, undefined);
      assert.deepEqual(result.warnings, []);
      assert.deepEqual(result.symlinks, { "files/link.txt": "real.txt" });
      assert.deepEqual(result.assets["tool.sh"], { source: Buffer.alloc(0), permissions: 0o755 });
      assert.equal(result.stats.hasErrors(), false);
      assert.ok(result.stats.toJson().modules.some((module) => module.name === "./main.js"));
      assert.ok(result.stats.compilation.fileDependencies.has(app.path("main.js")));

      await app.compile("main.js", engine);
      assert.equal(await app.output(), `real\n${0o755}`);
    });

    test("externals may be a map, with regular expressions", async (t) => {
      const app = project(t, {
        "main.js": `console.log(require("old/sub"), require("icons-red"), require("local"), require("kept-a"));`,
      });
      writeFiles(app.scratch, {
        "node_modules/new/sub.js": `module.exports = "sub";`,
        "node_modules/icons/red.js": `module.exports = "red";`,
        "node_modules/kept-a.js": `module.exports = "kept";`,
        "beside.js": `module.exports = "beside";`,
      });
      const externals = {
        old: "new",
        "/^icons-(.+)$/": "icons/$1",
        local: "../beside.js",
        "kept-*": "kept-*",
      };
      await app.compile("main.js", { ...engine, externals });
      assert.equal(await app.output(), "sub red beside kept");
    });

    test("filterAssetBase reaches the workspace's root unless it is given", async (t) => {
      const app = project(t, {
        "package.json": { workspaces: ["apps/*"] },
        "shared.txt": "shared",
        "apps/a/package.json": { name: "a" },
        "apps/a/index.js": printFile("../../shared.txt"),
      });
      await app.compile("apps/a", engine);
      assert.equal(await app.output(), "shared");
      const { warnings } = await app.compile("apps/a", {
        ...engine,
        filterAssetBase: app.path("apps/a"),
      });
      assert.equal(warnings[0].code, "outside-project");
      assert.match((await app.runOutput()).stderr, /ENOENT/);
    });

    test("mainFields and conditions choose a package's file", async (t) => {
      const app = project(t, {
        "main.mjs": `import a from "fields"; import b from "exports"; console.log(a, b);`,
        "node_modules/fields/package.json": { main: "main.js", module: "module.js" },
        "node_modules/fields/main.js": `module.exports = "main";`,
        "node_modules/fields/module.js": `export default "module";`,
        "node_modules/exports/package.json": {
          exports: { edge: "./edge.js", default: "./default.js" },
        },
        "node_modules/exports/edge.js": `module.exports = "edge";`,
        "node_modules/exports/default.js": `module.exports = "default";`,
      });
      await app.compile("main.mjs", engine);
      assert.equal(await app.output(), "main default");
      await app.compile("main.mjs", {
        ...engine,
        mainFields: ["module", "main"],
        conditions: ["edge"],
      });
      assert.equal(await app.output(), "module edge");
    });

    test("NODE_ENV is read when the program runs, whatever production says", async (t) => {
      const app = project(t, { "main.js": `console.log(process.env.NODE_ENV);` });
      await app.compile("main.js", {
        ...engine,
        production: true,
        assetBuilds: true,
        aWrappersOwnKey: 1,
      });
      assert.equal(await app.output({ env: { NODE_ENV: "staging" } }), "staging");
    });

    test("no asset takes one of the existingAssetNames", async (t) => {
      const app = project(t, { "main.js": printFile("data.txt"), "data.txt": "ours" });
      const { assets } = await app.compile("main.js", {
        ...engine,
        existingAssetNames: ["data.txt"],
      });
      assert.equal(assets["data.txt"], undefined);
      app.write({ "dist/data.txt": "theirs" });
      assert.equal(await app.output(), "ours");
    });

    test("customEmit leaves a path out, or puts code in its place", async (t) => {
      const app = project(t, {
        "main.js": `const { join } = require("path"), fs = require("fs");
          console.log(fs.existsSync(join(__dirname, "out.txt")), fs.readFileSync(join(__dirname, "moved.txt"), "utf8"));
          ${printFile("kept.txt")}`,
        "out.txt": "",
        "moved.txt": "",
        "kept.txt": "kept",
      });
      const askers = new Set();
      const customEmit = (file, { id }) => {
        askers.add(id);
        return { "out.txt": false, "moved.txt": `process.cwd() + "/elsewhere.txt"` }[
          path.basename(file)
        ];
      };
      const { assets } = await app.compile("main.js", { ...engine, customEmit });
      assert.deepEqual(Object.keys(assets), ["kept.txt"]);
      assert.deepEqual([...askers], [app.path("main.js")]);
      writeFiles(app.scratch, { "elsewhere.txt": "elsewhere" });
      assert.equal(await app.output(), "false elsewhere\nkept");
    });

    test("cache names a folder, and a build from it is the same", async (t) => {
      const app = project(t, { "main.js": printFile("data.txt"), "data.txt": "data" });
      const options = { ...engine, cache: path.join(app.scratch, "own cache"), sourceMap: true };
      const { stats: _, ...first } = await app.compile("main.js", options);
      // A build that cannot use the entry puts a new file in its place.
      const entries = () =>
        fs
          .readdirSync(options.cache)
          .map((name) => fs.statSync(path.join(options.cache, name)).ino);
      const stored = entries();
      assert.equal(stored.length, 2, "an entry, and the work on its modules");
      const { stats, ...second } = await app.compile("main.js", options);
      assert.deepEqual(entries(), stored, "the second build did not come from the cache");
      assert.deepEqual(second, first);
      assert.ok(stats.toJson().modules.some((module) => module.name === "./main.js"));
      assert.equal(await app.output(), "data");
    });

    test("a failed build rejects with its errors as data", async (t) => {
      const app = project(t, { "main.js": `require("./bad.js");`, "bad.js": `\nconst a = ;` });
      await assert.rejects(app.compile("main.js", engine), (error) => {
        assert.ok(error instanceof BuildError);
        const [{ code, place }] = error.diagnostics;
        assert.deepEqual(
          [code, place.file, place.line, place.column],
          ["syntax", app.path("bad.js"), 2, 11],
        );
        return true;
      });
    });
  });
}

test("builds that run at once do not disturb each other", async (t) => {
  const apps = [0, 1, 2, 3, 4, 5].map((n) =>
    project(t, {
      "tsconfig.json": { compilerOptions: { jsx: "react", jsxFactory: `make${n}`, types: [] } },
      "main.tsx": `declare const NUMBER: number, require: any, __dirname: string;
        const make${n} = (tag: string) => tag + ${n};
        const checked: number = ${n === 5 ? '"wrong"' : n};
        console.log(<b />, NUMBER); ${printFile("data.txt")} export {};`,
      "data.txt": `data${n}`,
    }),
  );
  const results = await Promise.allSettled(
    apps.map((app, n) =>
      app.compile("main.tsx", {
        fast: n % 2 === 1,
        minify: n < 2,
        sourceMap: n % 3 === 0,
        transpileOnly: n < 4,
        define: { NUMBER: n },
      }),
    ),
  );
  assert.match(results.pop().reason.message, /TS2322/);
  for (const [n, { reason }] of results.entries()) {
    assert.ifError(reason);
    assert.equal(await apps[n].output(), `b${n} ${n}\ndata${n}`);
  }
});

test("bad options and inputs reject, and name their cause", async (t) => {
  const app = project(t, { "main.js": "" });
  const cases = [
    [{ target: "es2014" }, /"target" must be/],
    [{ externals: "left" }, /"externals" must be a list/],
    [{ externals: ["/(/"] }, /not a regular expression/],
    [{ filename: "../up.js" }, /"filename" must be/],
    [{ license: "../up.txt" }, /"license" must be/],
    [{ define: { "a-b": "1" } }, /a-b/],
    [{ define: { A: "two words" } }, /two words/],
    [{ format: "cjs", filename: "a.mjs" }, /a\.mjs/],
  ];
  for (const [options, message] of cases)
    await assert.rejects(app.compile("main.js", options), { code: "bad-option", message });
  await assert.rejects(ncc(42), { code: "bad-option" });
  await assert.rejects(app.compile("absent.js"), { code: "no-input" });
});

test("require gives the same function, which prints only to standard error and lets the process end", async (t) => {
  const app = project(t, {
    ...INSTALLED,
    "main.js": `require(process.argv[2]);`,
    "build.cjs": `require("nodecc")("main.js", { fast: true, cache: false, ...JSON.parse(process.argv[2]) })
      .then(({ warnings }) => console.log(warnings[0].code));`,
  });
  const run = (options) => node(["build.cjs", JSON.stringify(options)], { cwd: app.root });
  assert.deepEqual(await run({ quiet: true }), {
    code: 0,
    signal: null,
    stdout: "dynamic-load\n",
    stderr: "",
  });
  const { stdout, stderr } = await run({ debugLog: true });
  assert.equal(stdout, "dynamic-load\n");
  assert.match(stderr, /bundles main\.js: it is [^]*warning\[dynamic-load\]/);
});

test("the published types fit CommonJS and ES modules", async (t) => {
  const use = `
    export async function build(options: Options): Promise<string | Buffer> {
      const { code, assets, warnings }: Result = await ncc("a.js", options);
      const watcher = ncc("a.js", { watch: true, externals: { a: "b" } });
      watcher.handler((event) => (event.err ? event.err.message : event.code.length));
      await watcher.close();
      // @ts-expect-error: minify is true or false
      await ncc("a.js", { minify: "yes" });
      return assets[warnings[0].code].source ?? code;
    }
    export const codeOf = (error: unknown) => error instanceof BuildError && error.diagnostics[0].code;`;
  const app = project(t, {
    ...INSTALLED,
    "node_modules/@types/node": { link: path.join(ROOT, "node_modules/@types/node") },
    "a.cts": `import ncc = require("nodecc"); import { BuildError, type Options, type Result } from "nodecc";${use}`,
    "b.mts": `import ncc, { BuildError, type Options, type Result } from "nodecc";${use}`,
  });
  const flags = ["--noEmit", "--strict", "--module", "node16", "--lib", "es2022", "a.cts", "b.mts"];
  const { code, stdout } = await node(
    [path.join(ROOT, "node_modules/typescript/bin/tsc"), ...flags],
    {
      cwd: app.root,
    },
  );
  assert.equal(code, 0, stdout);
});
