// --stats-out, --analyze and --depfile.
import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, test } from "node:test";
import { CLI, ENGINES, execute, project } from "../support/helpers.mjs";

const printFile = (name) =>
  `console.log(require("fs").readFileSync(__dirname + "/${name}", "utf8"));`;

const hasMake = await execute("make", ["--version"]).then(
  ({ stdout }) => stdout.includes("GNU Make"),
  () => false,
);

for (const { name, flags } of ENGINES) {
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
      assert.doesNotMatch(page, /<img|<script|<link|https?:|url\(/);
      const text = page
        .replace(/<[^>]*>/g, " ")
        .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
      assert.ok(text.includes(`bundled ${hostile} is required by main.js`));
      assert.ok(text.includes("</style><script>dep"));
      assert.match(text, /4 B as a file data\.txt .* node_modules.dep.index\.js/);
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
