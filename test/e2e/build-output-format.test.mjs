// The form of the script: its name and type, --target, --minify and --v8-cache.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, test } from "node:test";
import { parseSync } from "oxc-parser";
import { ENGINES, node, project, writeFiles } from "../support/helpers.mjs";

const MODERN = `class Counter {
  #count = 1_000;
  static { this.made = true; }
  next(step) { return (this.#count += step?.size ?? 1); }
}
let label;
label ||= "count";
module.exports = async () => [label, new Counter().next(), Counter.name, Counter.made, { ...{ a: 2 ** 2 } }.a].join();`;

/** Prints, for each script that is given a cache, whether V8 took it. */
const CACHE_SPY = `const vm = require("vm");
vm.Script = class extends vm.Script {
  constructor(code, options) {
    super(code, options);
    if (options?.cachedData) console.log(this.cachedDataRejected ? "rejected" : "accepted");
  }
};`;

function nodeTypesOf(code) {
  const { program, errors } = parseSync("bundle.mjs", code);
  assert.deepEqual(errors, []);
  return new Set(JSON.stringify(program).match(/(?<="(?:type|operator)":")[^"]+/g));
}

for (const { name, options: engine } of ENGINES) {
  describe(name, () => {
    test("the script's name and type follow the entry, the format and the filename", async (t) => {
      const commonJs = `exports.answer = 42;`;
      const esm = `export const answer = 42;`;
      const app = project(t, {
        "a.js": commonJs,
        "a.cjs": commonJs,
        "a.mjs": esm,
        "a.cts": esm,
        "a.mts": esm,
        "esm/package.json": { type: "module" },
        "esm/a.js": esm,
      });
      const cases = [
        ["a.js", {}, "index.js", "require"],
        ["a.cjs", {}, "index.cjs", "require"],
        ["a.cts", {}, "index.cjs", "require"],
        ["a.mjs", {}, "index.mjs", "import"],
        ["a.mts", {}, "index.mjs", "import"],
        ["esm/a.js", {}, "index.js", "import"],
        ["a.js", { format: "esm" }, "index.js", "import"],
        ["a.js", { esm: true, filename: "handler.js" }, "handler.js", "import"],
        ["a.mjs", { format: "cjs" }, "index.cjs", "require"],
        ["esm/a.js", { esm: false }, "index.js", "require"],
        ["a.js", { filename: "handler.mjs" }, "handler.mjs", "import"],
      ];
      for (const [entry, options, script, how] of cases) {
        const { filename } = await app.compile(entry, {
          ...engine,
          ...options,
          transpileOnly: true,
        });
        assert.equal(filename, script);
        const probe = `Promise.resolve(${how}("./${script}")).then(({ answer }) => console.log(answer))`;
        const strictNode = ["--no-experimental-require-module", "--no-experimental-detect-module"];
        const { stdout, stderr } = await node([...strictNode, "-e", probe], { cwd: app.deploy() });
        assert.equal(stdout, "42\n", `${entry} ${JSON.stringify(options)}: ${stderr}`);
      }
    });

    test("a target lowers all bundled code, and without one it stays as written", async (t) => {
      const app = project(t, {
        "main.cjs": `require("modern")().then(console.log);`,
        "main.mjs": `import modern from "modern"; modern().then((text) => console.log(text ?? ""));`,
        "node_modules/modern/index.js": MODERN,
      });
      assert.ok((await app.compile("main.cjs", engine)).code.includes(MODERN));
      const newer = [
        "ChainExpression",
        "??",
        "||=",
        "??=",
        "PrivateIdentifier",
        "PropertyDefinition",
        "StaticBlock",
      ];
      const cases = [
        ["main.cjs", "es2019", newer],
        ["main.mjs", "es2019", newer],
        ["main.cjs", "es2015", [...newer, "**", "AwaitExpression"]],
        ["main.cjs", "es5", [...newer, "ArrowFunctionExpression", "ClassBody"]],
        ["main.cjs", "node12", ["ChainExpression", "??", "||=", "StaticBlock"]],
        ["main.mjs", "node20", []],
        ["main.cjs", "es2025", []],
      ];
      for (const [entry, target, gone] of cases) {
        const { code } = await app.compile(entry, { ...engine, target });
        const types = nodeTypesOf(code);
        assert.deepEqual(
          gone.filter((type) => types.has(type)),
          [],
          `${entry} for ${target}`,
        );
        assert.equal(code.includes("step?.size"), gone.length === 0);
        assert.equal(await app.output(), "count,1001,Counter,true,4", `${entry} for ${target}`);
      }
    });

    for (const extension of ["cjs", "mjs"]) {
      test(`minifying .${extension} keeps every function's and class's name`, async (t) => {
        const app = project(t, {
          [`main.${extension}`]: `function declared() {} class Declared {}
            const arrow = (first = (1)) => first, Unnamed = class {}, expression = async function* () {};
            let late; late ??= () => {};
            const { fallback = () => {} } = {};
            const aLongLocalName = [declared, Declared, arrow, Unnamed, expression, late, fallback];
            console.log(aLongLocalName.map((each) => each.name).join());`,
        });
        const { code } = await app.compile(`main.${extension}`, { ...engine, minify: true });
        assert.doesNotMatch(code, /aLongLocalName/);
        assert.equal(
          await app.output(),
          "declared,Declared,arrow,Unnamed,expression,late,fallback",
        );
      });

      test(`V8 accepts the cache of .${extension} on the first start from a read-only folder`, async (t) => {
        const app = project(t, {
          [`main.${extension}`]: `import("node:path").then(({ posix }) => console.log(posix.join("é", "b")));`,
          "spy.cjs": CACHE_SPY,
        });
        const { filename, assets } = await app.compile(`main.${extension}`, {
          ...engine,
          v8cache: true,
        });
        const folder = app.deploy();
        const before = fs.readdirSync(folder);
        const start = async (...flags) =>
          (await node([...flags, "-r", app.path("spy.cjs"), path.join(folder, filename)])).stdout;
        fs.chmodSync(folder, 0o555);
        try {
          assert.equal(await start(), "accepted\né/b\n");
          assert.deepEqual(fs.readdirSync(folder), before);
        } finally {
          fs.chmodSync(folder, 0o755);
        }

        // The header's second word is the hash of the V8 version that made the cache.
        const cache = Object.keys(assets).find((each) => each.endsWith(".cache"));
        writeFiles(folder, { [cache]: Buffer.from(assets[cache].source).fill(7, 4, 8) });
        assert.equal(await start(), "rejected\né/b\n");
      });
    }
  });
}
