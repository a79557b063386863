import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { CLI, ENGINES, execute, project, writeFiles } from "./helpers.mjs";
import { assertRefused, interruptedAt, nccUnprivileged, reader, snapshot } from "./trials.mjs";

const FAST = ["--fast"];
const names = (p, out = "dist") => Object.keys(snapshot(p.path(out)));
const markOf = (text) => `sha256:${createHash("sha256").update(text).digest("hex")}`;

async function assertRefusedUnchanged(p, args, code, pattern, run = (all) => p.ncc(all)) {
  const before = snapshot(p.root);
  assertRefused(await run(["build", ...FAST, ...args]), code, pattern);
  assert.deepEqual(snapshot(p.root), before);
}

test("a build never overwrites its entry or an asset, even by way of a link", async (t) => {
  const p = project(t, { ...reader("a.txt", "a"), "main.js": 'require("./index.js");', here: { link: "." } });
  await assertRefusedUnchanged(p, ["index.js", "-o", "."], "would-overwrite", /one of its own inputs/);
  await assertRefusedUnchanged(p, ["main.js", "-o", "here"], "would-overwrite", /one of its own inputs/);
  await assertRefusedUnchanged(p, ["index.js", "-o", ".", "--filename", "out.js"], "would-overwrite", /a\.txt/);
});

test("a report never overwrites an input", async (t) => {
  const p = project(t, reader("a.txt", "a"));
  assertRefused(await p.ncc(["build", ...FAST, "--depfile", "a.txt"]), "would-overwrite", /a\.txt/);
  assert.equal(p.read("a.txt"), "a");
});

test("the user's package.json is left alone if its type fits, and stops the build if not", async (t) => {
  const p = project(t, {
    "package.json": { type: "module" },
    "index.js": "console.log(typeof require);",
    "dist/package.json": { name: "mine" },
  });
  await assertRefusedUnchanged(p, [], "would-overwrite", /package\.json.*"type"/);
  p.write({ "dist/package.json": { name: "mine", type: "module" } });
  await p.build(FAST);
  assert.equal(JSON.parse(p.read("dist/package.json")).name, "mine");
  assert.equal((await p.runOutput()).stdout, "undefined\n");
});

test("a rebuild removes what only the last build wrote, and keeps the user's files and edits", async (t) => {
  const p = project(t, reader("old/deep/a.txt", "a"));
  await p.build(FAST);
  p.write({ ...reader("b.txt", "b"), "dist/mine.txt": "mine", "dist/old/mine.txt": "mine" });
  await p.build(FAST);
  assert.deepEqual(names(p), [".nodecc.json", "b.txt", "index.js", "mine.txt", "old", "old/mine.txt"]);
  p.write({ "index.js": "", "dist/b.txt": "edited" });
  await p.build(FAST);
  assert.equal(p.read("dist/b.txt"), "edited");
});

test("a name can change between file, folder and link", async (t) => {
  const p = project(t);
  const forms = [reader("x", "file"), reader("x/y", "folder"), { ...reader("x", { link: "z" }), z: "link" }];
  for (const [files, printed] of [0, 1, 2, 2, 1, 0].map((n) => [forms[n], ["file", "folder", "link"][n]])) {
    fs.rmSync(p.path("x"), { recursive: true, force: true });
    p.write(files);
    await p.build(FAST);
    assert.equal((await p.runOutput()).stdout, `${printed}\n`);
  }
});

test("building over an output of @vercel/ncc gives what a fresh build gives", async (t) => {
  const p = project(t, {
    "package.json": { type: "module" },
    "index.js": 'import fs from "fs"; console.log(fs.readFileSync(new URL("a.txt", import.meta.url), "utf8"));',
    "a.txt": "new",
    "dist/index.js": "/******/ var __webpack_modules__ = ({});",
    "dist/package.json": '{\n  "type": "module"\n}\n',
    "dist/a.txt": { link: "../a.txt" },
    "dist/42.index.js": "export const id = 42;",
  });
  await p.build(FAST);
  await p.build([...FAST, "-o", "fresh"]);
  const { "42.index.js": chunk, ...rest } = snapshot(p.path("dist"));
  assert.match(chunk, /id = 42/);
  assert.deepEqual(rest, snapshot(p.path("fresh")));
  assert.equal((await p.runOutput()).stdout, "new\n");
});

test("no earlier output is swept up as an asset", async (t) => {
  const p = project(t, { "package.json": {}, "main.js": "", "data/a.txt": "a" });
  const args = [...FAST, "main.js", "--include", "**", "-o"];
  await p.build([...args, "build/one"]);
  const first = snapshot(p.path("build/one"));
  assert.ok("data/a.txt" in first);
  await p.build([...args, "two"]);
  await p.build([...args, "build/one"]);
  assert.deepEqual(snapshot(p.path("build/one")), first);
  assert.deepEqual(snapshot(p.path("two")), first);
});

test("a dependency that nodecc built keeps its own output", async (t) => {
  const p = project(t, {
    "index.js": "console.log(require(process.argv[2]));",
    "node_modules/built/package.json": { name: "built", main: "dist/index.js" },
    "node_modules/built/dist/index.js": 'module.exports = "built";',
    "node_modules/built/dist/.nodecc.json": { version: 1, files: {} },
  });
  await p.build([...FAST, "--include", "built"]);
  assert.equal((await p.runOutput({ args: ["built"] })).stdout, "built\n");
});

test("a failed build leaves the last output as it was", async (t) => {
  const p = project(t, reader("data/a.txt", "a"));
  await p.build(FAST);
  p.write({ "index.js": "const = 1;" });
  await assertRefusedUnchanged(p, [], "syntax", /index\.js:1/);

  p.write(reader("b.txt", "b".repeat(2 ** 20)));
  const withSmallDisk = (args) =>
    execute("sh", ["-c", 'ulimit -f 100; exec "$@"', "sh", process.execPath, CLI, ...args], {
      cwd: p.root,
      env: p.env,
    });
  await assertRefusedUnchanged(p, [], "unwritable", /cannot write dist: file too large/, withSmallDisk);
  await assertRefusedUnchanged(p, ["-o", "new/folder"], "unwritable", /file too large/, withSmallDisk);

  for (const folder of ["dist", "dist/data"]) {
    fs.chmodSync(p.path(folder), 0o555);
    await assertRefusedUnchanged(p, [], "unwritable", /permission denied/, (args) => nccUnprivileged(p, args));
    fs.chmodSync(p.path(folder), 0o755);
  }
  await assertRefusedUnchanged(p, ["-o", "b.txt"], "unwritable", /b\.txt: it is not a folder/);
});

test("the next build mends a folder whose build was killed", async (t) => {
  const p = project(t, reader("old/a.txt", "a"));
  await p.build(FAST);
  p.write(reader("new/b.txt", "b"));
  for (const step of [4, 11])
    assert.equal((await p.ncc(["build", ...FAST, "-C"], { env: interruptedAt(step, "kill") })).signal, "SIGKILL");
  p.write(reader("c.txt", "c"));
  await p.build(FAST);
  assert.deepEqual(names(p), [".nodecc.json", "c.txt", "index.js"]);
});

test(
  "a killed build's lock is not held by a program that now has its process id",
  { skip: process.platform !== "linux" },
  async (t) => {
    const p = project(t, { "index.js": "", [`dist/.nodecc-${process.pid}-1-abcdef/0`]: "half" });
    await p.build(FAST);
    assert.deepEqual(names(p), [".nodecc.json", "index.js"]);
  },
);

test("builds that run at once, into one folder and through one cache, leave one whole result", async (t) => {
  const p = project(t);
  for (const side of ["a", "b"]) {
    for (let n = 0; n < 200; n++) p.write({ [`${side}/${side}/${n}.txt`]: side });
    p.write({ [`${side}/index.js`]: `console.log(require("fs").readdirSync(__dirname + "/${side}").length);` });
  }
  await Promise.all(["a", "b", "a", "b"].map((side) => p.build([...FAST, side])));
  assert.match(fs.readdirSync(p.path("dist")).join(), /^\.nodecc\.json,[ab],index\.js$/);
  assert.equal((await p.runOutput()).stdout, "200\n");
});

test("links in the output folder and an old record lead nothing out of it", async (t) => {
  const p = project(t, reader("data/a.txt", "a"));
  const outside = path.join(p.scratch, "outside");
  writeFiles(outside, { "a.txt": "theirs", "index.js": "theirs" });
  const before = snapshot(outside);
  const stale = ["../../outside/a.txt", path.join(outside, "a.txt"), "away/a.txt", "mine.txt"];
  p.write({
    "dist/index.js": { link: "../../outside/index.js" },
    "dist/away": { link: "../../outside" },
    "dist/data": { link: "../../outside" },
    "dist/mine.txt": "mine",
    "dist/.nodecc.json": { version: 1, files: Object.fromEntries(stale.map((name) => [name, markOf("theirs")])) },
  });
  await assertRefusedUnchanged(p, [], "would-overwrite", /data, a link that stands where a folder must go/);
  fs.rmSync(p.path("dist/data"));
  await p.build(FAST);
  assert.equal(p.read("dist/mine.txt"), "mine");

  const cache = path.join(p.env.XDG_CACHE_HOME, "nodecc");
  for (const file of [p.path("dist/.nodecc.json"), ...fs.readdirSync(cache).map((name) => path.join(cache, name))]) {
    fs.rmSync(file);
    fs.symlinkSync(path.join(outside, "a.txt"), file);
  }
  await p.build(FAST);
  assert.deepEqual(snapshot(outside), before);
  assert.equal((await p.runOutput()).stdout, "a\n");
});

test("a damaged record counts as empty, and a newer one stops the build", async (t) => {
  const p = project(t, { "index.js": "", "dist/.nodecc.json": '{"version":1,"fil' });
  await p.build(FAST);
  assert.deepEqual(JSON.parse(p.read("dist/.nodecc.json")), {
    version: 1,
    files: { "index.js": markOf(p.read("dist/index.js")) },
  });
  p.write({ "dist/.nodecc.json": { version: 2, entries: [] } });
  await assertRefusedUnchanged(p, [], "newer-format", /Upgrade nodecc/);
});

test("no link in the output points out of it, and loops end", async (t) => {
  const p = project(t, {
    "package.json": {},
    "index.js":
      'const fs = require("fs"); fs.readdirSync(__dirname + "/data"); console.log(fs.readFileSync(__dirname + "/data/absolute", "utf8"));',
    "real.txt": "real",
    "../private.txt": "private",
    "data/away": { link: "../../private.txt" },
    "data/self": { link: "self" },
    "data/ping": { link: "pong" },
    "data/pong": { link: "ping" },
    "data/sub/up": { link: ".." },
    "data/dangling": { link: "nothing" },
  });
  p.write({ "data/absolute": { link: p.path("real.txt") } });
  await p.build(FAST);
  const copy = p.deploy();
  for (const [name, content] of Object.entries(snapshot(copy))) {
    assert.ok(`${fs.realpathSync(path.join(copy, name))}/`.startsWith(`${copy}/`), name);
    assert.doesNotMatch(content, /^\d+ private$/);
  }
  assert.equal((await p.runOutput()).stdout, "real\n");
});

for (const { name, flags } of ENGINES)
  test(`${name}: the build runs none of the program's code or configuration`, async (t) => {
    const p = project(t);
    const trap = `require("fs").writeFileSync(${JSON.stringify(p.path("ran"))}, __filename);`;
    const configs = [
      "webpack.config.js",
      "rspack.config.js",
      "babel.config.js",
      "trap.js",
      "node_modules/dep/index.js",
    ];
    p.write({
      ...Object.fromEntries(
        [...configs, "node_modules/bindings/index.js", "node_modules/node-gyp-build/index.js"].map((file) => [
          file,
          trap,
        ]),
      ),
      "package.json": { scripts: { build: "node trap.js", prepare: "node trap.js" } },
      "index.js": `${trap} require("dep"); require("bindings")("addon"); require("node-gyp-build")(__dirname);
        try { require("./trap.js!./index.js"); } catch {}
        new (require("worker_threads").Worker)(__dirname + "/trap.js");`,
    });
    await p.build([...flags, "-m", "--v8-cache"]);
    assert.ok(!fs.existsSync(p.path("ran")));
  });
