import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { node, project } from "../support/helpers.mjs";
import { CHAINS, moduleChain } from "../support/nested.mjs";
import { assertRefused, nccUnprivileged, reader } from "../support/trials.mjs";

test("deep code is refused by name, and a raised limit lets it through", async (t) => {
  const p = project(t, {
    "index.js": 'console.log(require("./deep.mjs").x);',
    "deep.mjs": CHAINS.array(100_000),
  });
  assertRefused(
    await p.ncc(["build", "--fast"]),
    "limit",
    /deep\.mjs nests.*500[^]*deep\.mjs:1:\d+[^]*--limit nesting=/,
  );
  p.write({ "deep.mjs": `export const x = 0${" + 1".repeat(1700)};` });
  assertRefused(await p.ncc(["build", "--fast"]), "limit", /deep\.mjs/);
  await p.build(["--fast", "--limit", "nesting=600"]);
  assert.equal((await p.runOutput()).stdout, "1700\n");
});

test("minifying does not turn a long run of statements into code that nests too deeply", async (t) => {
  const steps = Array.from({ length: 5000 }, (_, n) => `const v${n + 1} = next(v${n});`);
  const p = project(t, {
    "index.js": `const next = (n) => n + 1, v0 = 0; ${steps.join("\n")} console.log(v5000);`,
  });
  await p.build(["--fast", "-m"]);
  assert.equal(await p.output(), "5000");
});

test("a dependency's CommonJS meets the limit where a tool would parse it, or V8 cannot", async (t) => {
  const sum = `module.exports = 0${" + 1".repeat(1700)};`;
  const p = project(t, {
    "index.js": 'console.log(require("dep"));',
    "node_modules/dep/index.js": sum,
  });
  await p.build(["--fast"]);
  assert.equal(await p.output(), "1700");
  assertRefused(await p.ncc(["build", "--fast", "-m"]), "limit", /dep.index\.js nests/);
  for (const code of [`${sum} __dirname;`, `x = ${"[".repeat(100_000)}${"]".repeat(100_000)};`]) {
    p.write({ "node_modules/dep/index.js": code });
    assertRefused(await p.ncc(["build", "--fast"]), "limit", /dep.index\.js nests/);
  }
});

test("a long chain of modules is refused", async (t) => {
  const p = project(
    t,
    moduleChain(30, (next) => `export * from "${next}";`),
  );
  const build = () => p.ncc(["build", "m0.mjs", "--fast", "--limit", "nesting=5"]);
  assertRefused(await build(), "limit", /m\d+\.mjs starts a chain of more than 5 re-exports/);
  p.write(moduleChain(30, (next) => `import "${next}";`));
  assertRefused(await build(), "limit", /more than 20 imports/);
});

test("the limits on sizes and counts name the file and the flag", async (t) => {
  const p = project(t, { ...reader("a.bin", ""), "large.js": "" });
  fs.truncateSync(p.path("large.js"), 101 * 2 ** 20);
  assertRefused(
    await p.ncc(["build", "large.js"]),
    "limit",
    /large\.js is larger than 100 MB[^]*--limit sourceSize=/,
  );
  fs.truncateSync(p.path("a.bin"), 4097 * 2 ** 20);
  assertRefused(await p.ncc(["build"]), "limit", /a\.bin.*4096 MB[^]*--limit assetSize=/);
  p.write({ "a.bin": "", "b.bin": "" });
  assertRefused(
    await p.ncc(["build", "--include", "b.bin", "--limit", "assetCount=1"]),
    "limit",
    /\.bin.*limit of 1 [^]*--limit assetCount=/,
  );
});

test("what does not fit into the heap is left to Node, or refused by name", async (t) => {
  const functions = (start) =>
    Array.from(
      { length: 20_000 },
      (_, n) => `${start}${n} = (a, b) => [a, b].map((x) => x + ${n});`,
    );
  const esModule = functions("export const f").join("\n");
  const p = project(t, {
    "uses-module.mjs": 'import { f1, word } from "dep/all.mjs"; console.log(f1(1, 2), word);',
    "uses-script.js": 'console.log(require("dep/big.cjs").f1(1, 2));',
    "node_modules/dep/all.mjs": 'export * from "./big.mjs";',
    "node_modules/dep/big.mjs": `export { word } from "./word.mjs"; await import("./later.mjs"); ${esModule}`,
    "node_modules/dep/later.mjs": "",
    "node_modules/dep/word.mjs": 'export const word = "word";',
    "node_modules/dep/big.cjs": functions("exports.f").join("\n"),
    "big.mjs": esModule,
    "big.ts": esModule,
  });
  const build = (...args) =>
    p.ncc(["build", ...args], { env: { NODE_OPTIONS: "--max-old-space-size=80" } });
  assertRefused(await build("big.mjs"), "limit", /big\.mjs needs about[^]*--max-old-space-size=/);
  assertRefused(await build("big.ts", "-t"), "limit", /big\.ts needs about/);

  assert.equal((await build("uses-script.js", "-m", "-o", "script")).code, 0);
  assert.equal((await build("uses-module.mjs", "-o", "module")).code, 0);
  fs.rmSync(p.path("node_modules"), { recursive: true });
  assert.equal((await node([p.path("script/index.js")])).stdout, "[ 2, 3 ]\n");
  assert.equal((await node([p.path("module/index.mjs")])).stdout, "[ 2, 3 ] word\n");
});

const BAD_INPUTS = {
  "a binary file": [
    { "index.js": Buffer.from([0x7f, 0x45, 0x4c, 0x46, 2, 0, 0, 0, 0xff]) },
    "binary-source",
    /index\.js is a binary file/,
  ],
  "a binary ES module": [
    { "index.mjs": Buffer.from([0x7f, 0x45, 0x4c, 0x46, 2, 0, 0, 0, 0xff]) },
    "binary-source",
    /index\.mjs/,
  ],
  "broken JSON": [
    { "index.js": 'require("./a.json");', "a.json": '{\n"a": }' },
    "bad-json",
    /a\.json:2/,
  ],
  "JSON that never closes": [
    { "index.js": 'require("./a.json");', "a.json": "[".repeat(1e5) },
    "bad-json",
    /a\.json/,
  ],
  "a broken package.json": [{ "index.js": "", "package.json": "{,}" }, "bad-json", /package\.json/],
  "a dependency's broken package.json": [
    {
      "index.js": 'require("a");',
      "node_modules/a/package.json": "{,}",
      "node_modules/a/index.js": "",
    },
    "bad-json",
    /package\.json is not valid JSON/,
  ],
  "a broken tsconfig.json": [
    { "index.ts": "", "tsconfig.json": '{ "compilerOptions": ' },
    "bad-json",
    /tsconfig\.json/,
  ],
  "a circular extends": [
    {
      "index.ts": "",
      "tsconfig.json": { extends: "./b.json" },
      "b.json": { extends: "./tsconfig.json" },
    },
    "bad-tsconfig",
    /circular/i,
  ],
  "an unreadable source": [
    { "index.js": 'require("./a.js");', "a.js": { content: "", mode: 0 } },
    "unreadable",
    /a\.js: permission denied/,
  ],
  "an unreadable asset": [
    reader("a.txt", { content: "a", mode: 0 }),
    "unreadable",
    /a\.txt: permission denied/,
  ],
};

for (const [name, [files, code, pattern]] of Object.entries(BAD_INPUTS))
  test(`${name} gets one clear message`, async (t) => {
    const p = project(t, files);
    assertRefused(await nccUnprivileged(p, ["build", "--fast"]), code, pattern);
    assert.ok(!fs.existsSync(p.path("dist")));
  });
