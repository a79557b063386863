// --stats-out, --analyze and --depfile.
import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import { describe, test } from "node:test";
import { CLI, ENGINES, execute, project, ROOT } from "../support/helpers.mjs";

const api = createRequire(import.meta.url)(ROOT);

/** What a treemap's script is given. scripts/targets/treemap.mjs tries the page in a browser. */
const packagesIn = (page) => JSON.parse(/<script id="data".*?>(.*?)<\/script>/.exec(page)[1]);

const printFile = (name) =>
  `console.log(require("fs").readFileSync(__dirname + "/${name}", "utf8"));`;

const hasMake = await execute("make", ["--version"]).then(
  ({ stdout }) => stdout.includes("GNU Make"),
  () => false,
);

for (const { name, flags, options: engine } of ENGINES) {
  describe(name, () => {
    test("--stats-out and --analyze describe what ships, with names as text", async (t) => {
      const hostile =
        process.platform === "win32" ? "a&b'.js" : `<img src=x onerror="alert(1)">&'.js`;
      const app = project(t, {
        "main.js": `require(${JSON.stringify(`./${hostile}`)}); require("dep");`,
        [hostile]: `console.log("own");`,
        "node_modules/dep/package.json": { name: "</style><script>dep" },
        "node_modules/dep/index.js": printFile("data.txt"),
        "node_modules/dep/data.txt": "data",
      });
      // The cache holds no stats, so a build that needs them must not come from it.
      await app.build(["main.js", ...flags]);
      await app.buildFromCache(["main.js", ...flags]);
      await app.build([
        "main.js",
        "--stats-out",
        "out/stats.json",
        "--analyze",
        "out/page.html",
        ...flags,
      ]);
      assert.equal(await app.output(), "own\ndata");
      const { modules, assets, errors } = JSON.parse(app.read("out/stats.json"));
      for (const file of ["./main.js", `./${hostile}`, "./node_modules/dep/index.js"])
        assert.ok(modules.find((module) => module.name === file)?.size > 0, file);
      assert.ok(assets[0].size > 0);
      assert.deepEqual(errors, []);

      const page = app.read("out/page.html");
      assert.doesNotMatch(page, /<img|<script>dep/);
      const [own, dep] = packagesIn(page).toSorted((a, b) => a.name.length - b.name.length);
      assert.equal(
        own.files.find((file) => file.name === hostile).reason,
        "is required by main.js",
      );
      assert.equal(dep.name, "</style><script>dep");
      const { output, isBundled } = dep.files.find((file) => file.name === "data.txt");
      assert.deepEqual([output, isBundled], [4, false]);
    });

    test("--analyze measures each module in the output, which it leaves as it is", async (t) => {
      // Of each module, only the text and little else is left after minifying.
      const text = (letter, length) => `/* ${"-".repeat(9000)} */ "${letter.repeat(length)}"`;
      const app = project(t, {
        "plain.mjs": `import { first } from "./shaken.mjs"; import once from "./text.mjs";
          console.log(first(), once, ${text("p", 1000)});`,
        "main.mjs": `import "./plain.mjs"; import a from "./strict.cjs"; import b from "./sloppy.cjs";
          import("./later.mjs").then(({ later }) => console.log(a, b, later()));`,
        "shaken.mjs": `export function first() { return ${text("é", 1000)}; }
          export function unused() { return ${text("u", 9000)}; }`,
        "text.mjs": `export default ${text("t", 7000)};`,
        "later.mjs": `export function later() { return ${text("l", 3000)}; }`,
        "strict.cjs": `"use strict"; module.exports = [${text("s", 4000)}, require("./data.json")];`,
        "sloppy.cjs": `with (Math) module.exports = ${text("w", 5000)};`,
        "data.json": JSON.stringify(["d".repeat(6000)], null, 8),
      });
      const inPlain = { "plain.mjs": 1000, "shaken.mjs": 2000, "text.mjs": 7000 };
      const inCommonJs = { "strict.cjs": 4000, "sloppy.cjs": 5000, "data.json": 6000 };
      const inMain = { ...inPlain, ...inCommonJs, "main.mjs": 0, "later.mjs": 3000 };
      for (const [entry, options, expected] of [
        ["plain.mjs", {}, inPlain],
        ["main.mjs", {}, inMain],
        ["main.mjs", { format: "cjs", sourceMap: true }, inMain],
        ["main.mjs", { format: "cjs", target: "es5" }, inMain],
      ]) {
        const common = { ...engine, ...options, minify: true, cache: false, quiet: true };
        const build = async (more) => {
          const given = { ...common, ...more, out: app.path("dist") };
          const { files } = await api.build(app.path(entry), given);
          return files.map((file) => app.read(`dist/${file.name}`));
        };
        assert.deepEqual(await build({ analyze: app.path("page.html") }), await build({}));
        const [{ files }] = packagesIn(app.read("page.html"));
        assert.equal(files.length, Object.keys(expected).length);
        for (const file of files) {
          const code = file.output - expected[file.name];
          assert.ok(code > 0 && code < 300, `${JSON.stringify(options)}: ${JSON.stringify(file)}`);
        }
      }
    });

    test(
      "--depfile makes make build again only when an input changes",
      { skip: !hasMake },
      async (t) => {
        const odd = "a b#$%:[1].js";
        const app = project(t, {
          Makefile: `dist/index.js:\n\t@"$$NODE" "$$NCC" build src/main.js -q --depfile dist/index.d ${flags}\n-include dist/index.d\n`,
          "src/main.js": `require("./${odd}"); require("fs").readdirSync(__dirname + "/pages"); ${printFile("data.txt")}`,
          [`src/${odd}`]: "",
          "src/data.txt": "data",
          "src/pages/a": "",
          "src/unrelated.js": "",
        });
        const env = { ...app.env, NODE: process.execPath, NCC: CLI };
        const make = (...args) => execute("make", args, { cwd: app.root, env });
        const isStaleIfNew = async (file) =>
          (await make("--question", "--what-if", file)).code === 1;
        assert.equal((await make()).stderr, "");
        assert.equal((await make("--question")).code, 0);
        for (const file of ["src/main.js", `src/${odd}`, "src/data.txt", "src/pages"])
          assert.ok(await isStaleIfNew(file), file);
        assert.equal(await isStaleIfNew("src/unrelated.js"), false);

        // An input that is gone must not stop make, and a build that changes no byte must still satisfy it.
        fs.rmSync(app.path("src/pages/a"));
        assert.equal((await make()).stderr, "");
        assert.equal((await make("--question")).code, 0);
        assert.equal(await app.output(), "data");
      },
    );
  });
}

test("--analyze replaces a page of version 0.1.0, and follows edits through the cache", async (t) => {
  const app = project(t, {
    "index.js": `console.log("");`,
    "page.html": `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>What ships with index.js</title>
<style></style>
<h1>What ships with index.js</h1>
</html>
`,
  });
  const size = async () => {
    await app.build(["--fast", "-m", "--analyze", "page.html"]);
    return packagesIn(app.read("page.html"))[0].files[0].output;
  };
  const first = await size();
  assert.equal(await size(), first);
  app.write({ "index.js": `console.log("12345");` });
  assert.equal(await size(), first + 5);
});
