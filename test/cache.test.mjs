import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { resolveOptions } from "../dist/options/resolve.js";
import { cacheEntries, prune } from "../dist/output/cache.js";
import { produce } from "../dist/output/produce.js";
import { writeBuild } from "../dist/output/write.js";
import { CLI, ENGINES, node, project, ROOT, tempFolder, writeFiles } from "./helpers.mjs";
import { buildHere, holds, nccUnprivileged, reader, snapshot } from "./trials.mjs";

const FROM_CACHE = /comes from the cache/;

const START = {
  "package.json": {},
  "src/index.js": `const fs = require("fs");
    console.log(require("./a"), require("./lib"), require("dep"), require("./typed"), FLAG, fs.readdirSync(__dirname + "/data"));
    console.log(fs.readFileSync(__dirname + "/first", "utf8"), fs.readFileSync(__dirname + "/note.txt", "utf8"));
    exports.later = () => [require("./optional"), require("extra"), require("./plugins/" + process.argv[2])];`,
  "src/a.json": "0",
  "src/lib/index.js": 'module.exports = require("./inner");',
  "src/lib/inner.json": "0",
  "src/lib/other.js": "module.exports = 9;",
  "src/typed.ts": "export class A { field?: number }",
  "src/data/0.txt": "0",
  "src/plugins/0.js": "",
  "src/note.txt": "note",
  "src/first": { link: "../links/second" },
  "links/second": { link: "0.txt" },
  "links/0.txt": "0",
  "links/1.txt": "1",
  "node_modules/dep/package.json": { name: "dep", main: "0.js" },
  "node_modules/dep/0.js": 'module.exports = require("./part");',
  "node_modules/dep/1.js": "module.exports = 1;",
  "node_modules/dep/part.json": "0",
};

/** What each file may be changed to. `null` removes it. */
const CHOICES = {
  "src/a.json": ["1", "2"],
  "src/a.js": ["module.exports = 3;", null],
  "src/lib.js": ["module.exports = 4;", null],
  "src/lib/inner.js": ["module.exports = 5;", null],
  "src/lib/package.json": [{ main: "other.js" }, null],
  "src/optional.js": ["", null],
  "src/data/0.txt": ["1", { content: "0", mode: 0o755 }],
  "src/data/1.txt": ["1", { link: "0.txt" }, null],
  "src/plugins/1.js": ["exports.one = 1;", null],
  "src/note.txt": ["-----BEGIN PRIVATE KEY-----\n", "note", null],
  "links/second": [{ link: "1.txt" }, { link: "0.txt" }],
  "tsconfig.json": [
    { compilerOptions: { useDefineForClassFields: false } },
    { compilerOptions: { target: "esnext" } },
    null,
  ],
  "package.json": [{ ncc: { externals: ["dep"] } }, {}],
  "node_modules/dep/package.json": [
    { name: "dep", main: "1.js" },
    { name: "dep", main: "0.js" },
  ],
  "node_modules/dep/part.js": ["module.exports = 6;", null],
  "node_modules/extra/index.js": ["", null],
  "src/node_modules/dep/index.js": ["module.exports = 7;", null],
};
const EDITS = Object.entries(CHOICES).flatMap(([name, values]) => values.map((value) => ({ name, value })));

/** Edits in place where it can, and always leaves the same modification time. */
function apply(root, { name, value }) {
  const file = path.join(root, name);
  if (value === null || value.link || fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink())
    fs.rmSync(file, { force: true });
  if (value === null) return;
  writeFiles(root, { [name]: value });
  fs.lutimesSync(file, 1000, 1000);
}

/** Builds with the cache and without, and says whether the cache was used. */
async function assertSameAsUncached(folder, flag) {
  const outcome = async (out, cache) => {
    let isHit = false;
    const settings = { fast: true, transpileOnly: true, define: { FLAG: flag }, out: path.join(folder, out), cache };
    const debug = (message) => (isHit ||= FROM_CACHE.test(message));
    const { warnings } = await buildHere(path.join(folder, "project/src/index.js"), settings, { debug });
    return { isHit, result: JSON.parse(JSON.stringify({ warnings, files: snapshot(settings.out) })) };
  };
  const cached = await outcome("cached", path.join(folder, "cache"));
  assert.deepEqual(cached.result, (await outcome("uncached", false)).result);
  return cached.isHit;
}

function start(scratch) {
  const folder = fs.mkdtempSync(path.join(scratch, "trial-"));
  for (const [name, value] of Object.entries(START)) apply(path.join(folder, "project"), { name, value });
  return folder;
}

/** The cache trusts the times of files and folders only once they are some seconds old, so the clock is put forward. */
function letFilesAge(t) {
  const { now } = Date;
  t.mock.method(Date, "now", () => now() + 60_000);
}

test("each kind of edit to a project that has been at rest is seen", async (t) => {
  const scratch = tempFolder(t);
  letFilesAge(t);
  for (const [name, [value]] of Object.entries(CHOICES)) {
    const folder = start(scratch);
    await assertSameAsUncached(folder, "0");
    apply(path.join(folder, "project"), { name, value });
    assert.equal(await assertSameAsUncached(folder, "0"), false, name);
  }
});

test("after any sequence of edits, a cached build gives the files and warnings of an uncached one", async (t) => {
  const scratch = tempFolder(t);
  const steps = fc.array(fc.record({ edit: fc.constantFrom(...EDITS), flag: fc.constantFrom("0", "0", "1") }), {
    minLength: 8,
    maxLength: 8,
  });
  await holds(
    fc.asyncProperty(steps, async (sequence) => {
      const folder = start(scratch);
      for (const { edit, flag } of sequence) {
        apply(path.join(folder, "project"), edit);
        await assertSameAsUncached(folder, flag);
      }
      assert.ok(await assertSameAsUncached(folder, sequence.at(-1).flag), "an unchanged build comes from the cache");
    }),
    5,
  );
});

test("an unchanged build loads no engine, and an updated tool is not taken for unchanged", async (t) => {
  const p = project(t, {
    ...reader("a.txt", "a"),
    "list.cjs": 'process.on("exit", () => console.log(Object.keys(require.cache).join("\\n")));',
  });
  const home = path.join(p.scratch, "tool");
  for (const name of ["dist", "package.json"])
    fs.cpSync(path.join(ROOT, name), path.join(home, name), { recursive: true });
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(p.scratch, "node_modules"));
  const loadsEngine = async () => {
    const args = ["-r", "./list.cjs", path.join(home, path.relative(ROOT, CLI)), "build", "--fast"];
    const { code, stdout, stderr } = await node(args, { cwd: p.root, env: p.env });
    assert.equal(code, 0, stderr);
    return /rspack|webpack|oxc-parser/.test(stdout);
  };
  assert.deepEqual([await loadsEngine(), await loadsEngine()], [true, false]);
  writeFiles(home, { "node_modules/terser/package.json": { version: "99.0.0" } });
  assert.equal(await loadsEngine(), true);
});

for (const { name, flags } of ENGINES) {
  test(`${name}: after an edit, the other files' compiled code and the engine's work are used again`, async (t) => {
    const p = project(t, {
      "index.js":
        'console.log(1, require("./typed.ts").n); import("./barrel.mjs").then((all) => console.log({ ...all }));',
      "typed.ts": "export const n: number = 2;",
      "barrel.mjs": 'export * as all from "./a.mjs"; export { a as b } from "./a.mjs"; export * from "./c.mjs";',
      "a.mjs": "#!/usr/bin/env node\nexport const a = await 3;\n//# sourceMappingURL=a.map",
      "c.mjs": "export const c = 4;",
      "list.cjs": 'process.on("exit", () => console.log(Object.keys(require.cache).join("\\n")));',
      // The cache compares a file by content too while it is new, and so takes it for changed once it is not.
      "clock.cjs": "const { now } = Date; Date.now = () => now() + 60_000;",
    });
    const loadsTools = async () => {
      const args = ["-r", "./list.cjs", "-r", "./clock.cjs", CLI, "build", "-t", ...flags];
      const { code, stdout, stderr } = await node(args, { cwd: p.root, env: p.env });
      assert.equal(code, 0, stderr);
      await p.build(["-t", "-C", "-o", "fresh", ...flags]);
      assert.deepEqual(snapshot(p.path("dist")), snapshot(p.path("fresh")));
      return /node_modules.(?:@rspack|webpack|typescript)/.test(stdout);
    };
    assert.equal(await loadsTools(), true);
    p.write({ "index.js": p.read("index.js").replace("1", "5") });
    assert.equal(await loadsTools(), false);
    assert.match(await p.output(), /^5 2\n.*all:.*a: .*b: 3,\s+c: 4/s);
    p.write({ "c.mjs": "export const c = 6;", "typed.ts": "export const n: number = 7;" });
    assert.equal(await loadsTools(), true);
    assert.match(await p.output(), /^5 7\n.*c: 6/s);
  });
}

test("an unchanged build mends an output that was changed, and touches one that was not", async (t) => {
  const p = project(t, reader("a.txt", "a"));
  await p.build(["--fast"]);
  const [script, expected] = [p.path("dist/index.js"), snapshot(p.path("dist"))];
  const harms = [
    () => fs.writeFileSync(script, p.read("dist/index.js").replace("console.log", "console.dir")),
    () => fs.chmodSync(script, 0o600),
    () => fs.rmSync(p.path("dist/.nodecc.json")),
    () => undefined,
  ];
  for (const harm of harms) {
    harm();
    fs.utimesSync(script, 1000, 1000);
    await p.build(["--fast"]);
    assert.deepEqual(snapshot(p.path("dist")), expected);
    assert.notEqual(fs.statSync(script).mtimeMs, 1_000_000);
  }
});

test("a cached build is still written when the cache is emptied and the output touched meanwhile", async (t) => {
  const p = project(t, reader("a.txt", "a"));
  const settings = { fast: true, out: p.path("dist"), cache: path.join(p.scratch, "cache") };
  await buildHere(p.path("index.js"), settings);
  const { options } = resolveOptions([p.path("index.js")], settings, "dist");
  const build = await produce(options);
  assert.ok(build.files.some(({ inPlace }) => inPlace));
  fs.rmSync(settings.cache, { recursive: true });
  fs.utimesSync(p.path("dist/index.js"), 1000, 1000);
  await writeBuild(build, options.outDir);
  assert.equal(await p.output(), "a");
});

test("a cached build that cannot be written leaves the script's time alone", async (t) => {
  const p = project(t, reader("a.txt", "a"));
  const settings = { fast: true, out: p.path("dist"), cache: path.join(p.scratch, "cache") };
  await buildHere(p.path("index.js"), settings);
  fs.utimesSync(p.path("dist/index.js"), 1000, 1000);
  const { options } = resolveOptions([p.path("index.js")], settings, "dist");
  const build = await produce(options);
  fs.rmSync(p.path("a.txt"));
  await assert.rejects(writeBuild(build, options.outDir), { code: "unreadable" });
  assert.equal(fs.statSync(p.path("dist/index.js")).mtimeMs, 1_000_000);
});

test("a damaged, read-only or impossible cache costs only time", async (t) => {
  const p = project(t, reader("a.txt", "a"));
  const cache = path.join(p.env.XDG_CACHE_HOME, "nodecc");
  await p.build(["--fast"]);
  const expected = snapshot(p.path("dist"));
  const [{ file }] = cacheEntries(cache);
  const whole = fs.readFileSync(file);
  const harms = [
    () =>
      fs.writeFileSync(file, Buffer.from(whole.toString("latin1").replaceAll("console.log", "console.dir"), "latin1")),
    () => (fs.truncateSync(file, 10), fs.chmodSync(cache, 0o500)),
    () => (fs.chmodSync(cache, 0o700), fs.rmSync(file), fs.mkdirSync(file)),
    () => (fs.rmSync(cache, { recursive: true }), fs.writeFileSync(cache, "")),
  ];
  for (const harm of harms) {
    harm();
    fs.rmSync(p.path("dist"), { recursive: true });
    const { code, stderr } = await nccUnprivileged(p, ["build", "--fast"]);
    assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
    assert.deepEqual(snapshot(p.path("dist")), expected);
  }
});

test("the cache stays within its size by dropping its oldest entries, and touches nothing else", async (t) => {
  const p = project(t, { "index.js": "" });
  const cache = path.join(p.env.XDG_CACHE_HOME, "nodecc");
  const [older, newer] = ["a", "b"].map((digit) => `${digit.repeat(40)}.build`);
  writeFiles(cache, { [older]: "", [newer]: "", "notes.txt": "mine" });
  for (const [n, name] of [older, newer].entries()) {
    fs.truncateSync(path.join(cache, name), 300 * 2 ** 20);
    fs.utimesSync(path.join(cache, name), n + 1, n + 1);
  }
  await p.build(["--fast"]);
  assert.deepEqual(
    [older, newer].map((name) => fs.existsSync(path.join(cache, name))),
    [false, true],
  );
  assert.equal(cacheEntries(cache).length, 2);
  prune(cache, 0);
  assert.deepEqual(fs.readdirSync(cache), ["notes.txt"]);
});
