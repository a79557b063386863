import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { started } from "../support/archive-helpers.mjs";
import { CLI, ENGINES, execute, project, writeFiles } from "../support/helpers.mjs";
import {
  assertRefused,
  interruptedAt,
  nccUnprivileged,
  reader,
  snapshot,
} from "../support/trials.mjs";

const FAST = ["--fast"];
const names = (p, out = "dist") => Object.keys(snapshot(p.path(out)));
const markOf = (text) => `sha256:${createHash("sha256").update(text).digest("hex")}`;

async function assertRefusedUnchanged(p, args, code, pattern, run = (all) => p.ncc(all)) {
  const before = snapshot(p.root);
  assertRefused(await run(["build", ...FAST, ...args]), code, pattern);
  assert.deepEqual(snapshot(p.root), before);
}

test("a build never overwrites its entry or an asset, even by way of a link", async (t) => {
  const p = project(t, {
    ...reader("a.txt", "a"),
    "main.js": 'require("./index.js");',
    here: { link: "." },
  });
  await assertRefusedUnchanged(
    p,
    ["index.js", "-o", "."],
    "would-overwrite",
    /one of its own inputs/,
  );
  await assertRefusedUnchanged(
    p,
    ["main.js", "-o", "here"],
    "would-overwrite",
    /one of its own inputs/,
  );
  await assertRefusedUnchanged(
    p,
    ["index.js", "-o", ".", "--filename", "out.js"],
    "would-overwrite",
    /a\.txt/,
  );
});

test("a report never overwrites an input", async (t) => {
  const p = project(t, reader("a.txt", "a"));
  assertRefused(await p.ncc(["build", ...FAST, "--depfile", "a.txt"]), "would-overwrite", /a\.txt/);
  assert.equal(p.read("a.txt"), "a");
});

const REPORT_FLAGS = ["--analyze", "--stats-out", "--depfile"];

test("a report replaces no file of another kind, and says so before it builds", async (t) => {
  const theirs = {
    "src/main.js": 'console.log("main");',
    "page.html": '<!doctype html>\n<html lang="en">\n<title>Mine</title>\n',
    "package.json": { modules: [] },
    Makefile: "all: \\\n  main.js\n\tcp a b\n",
  };
  const p = project(t, { ...theirs, "broken.js": "const = 1;", link: { link: "src/main.js" } });
  for (const flag of REPORT_FLAGS)
    for (const file of [...Object.keys(theirs), "link", "src"]) {
      const message = new RegExp(
        `${flag} would overwrite ${file}, which is [^]*${flag} takes the name of the file`,
      );
      await assertRefusedUnchanged(p, [flag, file, "broken.js"], "would-overwrite", message);
    }
  await assertRefusedUnchanged(p, ["--analyze", "src/main.js"], "would-overwrite", /not a treemap/);
  p.write({ "ncc.json": { analyze: "page.html" } });
  await assertRefusedUnchanged(
    p,
    ["broken.js", "--config", "ncc.json"],
    "would-overwrite",
    /page\.html/,
  );
});

test("a report takes the name of no other report, and of nothing in the output", async (t) => {
  const p = project(t, reader("data/a.txt", "a"));
  for (const file of ["dist", "dist/index.js", "dist/data", "dist/.nodecc.json"])
    await assertRefusedUnchanged(p, ["--analyze", file], "would-overwrite", /part of the output/);
  await assertRefusedUnchanged(
    p,
    ["--analyze", "r", "--depfile", "r"],
    "would-overwrite",
    /which --depfile writes/,
  );
});

for (const { name, flags } of ENGINES)
  test(`${name}: a report replaces an empty file or its own kind, and no other report`, async (t) => {
    const p = project(t, { "index.js": "", 0: "", 1: "", 2: "" });
    const args = [...flags, ...REPORT_FLAGS.flatMap((flag, n) => [flag, String(n)])];
    await p.build(args);
    p.write({ "index.js": 'require("./added one.js");', "added one.js": "" });
    await p.build(args);
    for (const [n, flag] of REPORT_FLAGS.entries()) {
      assert.match(p.read(String(n)), /added\\? one\.js/);
      await assertRefusedUnchanged(
        p,
        [flag, String((n + 1) % 3)],
        "would-overwrite",
        /which is not/,
      );
    }
  });

const backupIn = ({ stderr }) => /warning\[replaced-files\][^]* kept in (.*)/.exec(stderr)[1];

test("a file that no build wrote, or that was edited, is copied before it is replaced", async (t) => {
  const theirs = {
    "index.js": { content: "by hand", mode: 0o700 },
    "data/a.txt": "theirs",
    "data/b.txt": { link: "a.txt" },
  };
  const p = project(t, {
    "index.js": 'require("fs").readdirSync(__dirname + "/data"); console.log("built");',
    ...Object.fromEntries(["a", "b", "same"].map((name) => [`data/${name}.txt`, name])),
  });
  writeFiles(p.path("lib"), { ...theirs, "data/same.txt": "same", "other.txt": "other" });
  const before = snapshot(p.path("lib"));
  const args = [...FAST, "-o", "lib", "-q", "--strict"];
  const first = await p.build(args);
  assert.match(first.stderr, /replaces lib.data.a\.txt, lib.data.b\.txt, lib.index\.js, which/);
  assert.equal(await p.output({ out: "lib" }), "built");
  assert.equal((await p.build(args)).stderr, "");

  const edited = [];
  for (const text of ["one", "two", "one"]) {
    p.write({ "lib/index.js": text });
    edited.push(backupIn(await p.build(args)));
  }
  assert.equal((await p.ncc(["cache", "clean"])).code, 0);
  fs.rmSync(p.env.XDG_CACHE_HOME, { recursive: true });
  assert.deepEqual(
    edited.map((folder) => fs.readFileSync(path.join(folder, "index.js"), "utf8")),
    ["one", "two", "one"],
  );
  assert.equal(edited[2], edited[0]);
  assert.ok(backupIn(first).startsWith(p.env.XDG_STATE_HOME));
  const { data: _, ...copies } = snapshot(backupIn(first));
  assert.deepEqual(
    copies,
    Object.fromEntries(Object.keys(theirs).map((name) => [name, before[name]])),
  );
});

test("nothing is replaced where its copy cannot be made", async (t) => {
  const p = project(t, { ...reader("a.txt", "a"), "dist/index.js": "by hand" });
  const withoutState = (args) => p.ncc(args, { env: { XDG_STATE_HOME: p.path("a.txt") } });
  await assertRefusedUnchanged(
    p,
    [],
    "backup-failed",
    /dist.index\.js.*not a directory/,
    withoutState,
  );
  fs.chmodSync(p.path("dist/index.js"), 0o200);
  assertRefused(await nccUnprivileged(p, ["build", ...FAST]), "backup-failed", /permission denied/);
  fs.chmodSync(p.path("dist/index.js"), 0o644);
  assert.equal(p.read("dist/index.js"), "by hand");
});

/** A program that prints some assets. */
const printing = (...assets) =>
  assets
    .map((name) => `console.log(require("fs").readFileSync(__dirname + "/${name}", "utf8"));`)
    .join("\n");
const TEXTS = { "a.txt": "a", "b.txt": "b", "shared.txt": "shared" };
const buildAs = (p, entry, script = entry, out = "dist") =>
  p.build([...FAST, entry, "--filename", script, "-o", out]);

test("programs built in turn keep their files, and each removes only what it alone needed", async (t) => {
  const p = project(t, {
    ...TEXTS,
    "a.js": printing("a.txt", "shared.txt"),
    "b.js": printing("b.txt", "shared.txt"),
  });
  for (const entry of ["a.js", "b.js"]) await buildAs(p, entry);
  for (const entry of ["b.js", "a.js"]) await buildAs(p, entry, entry, "other/order");
  assert.deepEqual(snapshot(p.path("other/order")), snapshot(p.path("dist")));
  p.write({ "shared.txt": "changed" });
  for (const entry of ["a.js", "b.js"]) assert.equal((await buildAs(p, entry)).stderr, "");
  assert.equal(await p.output({ script: "a.js" }), "a\nchanged");

  p.write({ "a.js": "" });
  assert.match((await buildAs(p, "a.js")).stdout, /^ +removed {2}dist.a\.txt$/m);
  assert.equal(await p.output({ script: "b.js" }), "b\nchanged");
  p.write({ "b.js": "" });
  assert.match((await buildAs(p, "b.js")).stdout, /^ +removed {2}dist.b\.txt, dist.shared\.txt$/m);
  assert.deepEqual(names(p), [".nodecc.json", "a.js", "b.js"]);
  assert.doesNotMatch((await buildAs(p, "b.js")).stdout, /removed/);
});

test("a program keeps its files when its script is renamed, even where two packages' entries have one name", async (t) => {
  const p = project(t);
  for (const name of ["a", "b"])
    writeFiles(p.path(name), {
      ...TEXTS,
      "package.json": { name },
      "index.js": printing(`${name}.txt`, "shared.txt"),
    });
  await p.build([...FAST, "a"]);
  fs.renameSync(p.path("dist/index.js"), p.path("dist/a.js"));
  await p.build([...FAST, "b"]);
  p.write({ "b/index.js": "" });
  await p.build([...FAST, "b"]);
  assert.deepEqual(names(p), [".nodecc.json", "a.js", "a.txt", "index.js", "shared.txt"]);
  assert.equal(await p.output({ script: "a.js" }), "a\nshared");
});

test("an input that a build leaves out keeps its files", async (t) => {
  const p = project(t, {
    ...TEXTS,
    "a.js": printing("a.txt", "shared.txt"),
    "b.js": printing("b.txt", "shared.txt"),
  });
  await p.build([...FAST, "a.js", "b.js"]);
  p.write({ "a.js": "" });
  assert.equal((await buildAs(p, "a.js")).stderr, "");
  assert.equal(await p.output({ script: "b.js" }), "b\nshared");
  await p.build([...FAST, "b.js", "a.js"]);
  assert.deepEqual(names(p), [".nodecc.json", "a.js", "b.js", "b.txt", "shared.txt"]);
});

test("after an entry is renamed, the output is that of a fresh build", async (t) => {
  const p = project(t, reader("a.txt", "a"));
  await p.build(FAST);
  fs.renameSync(p.path("index.js"), p.path("main.js"));
  p.write({ "a.txt": "changed" });
  for (const out of ["dist", "fresh"])
    assert.equal((await p.build([...FAST, "main.js", "-o", out])).stderr, "");
  assert.deepEqual(snapshot(p.path("dist")), snapshot(p.path("fresh")));
});

test("programs share a package.json, and a build says what it takes from another", async (t) => {
  const p = project(t, {
    "package.json": { type: "module", version: "1.2.3" },
    "a.js":
      'import fs from "fs"; console.log(JSON.parse(fs.readFileSync(new URL("package.json", import.meta.url))).version);',
    "b.js": "console.log(typeof import.meta);",
    "c.cjs": "",
  });
  for (const entry of ["a.js", "b.js"]) assert.equal((await buildAs(p, entry)).stderr, "");
  assert.equal(await p.output({ script: "a.js" }), "1.2.3");
  p.write({ "a.js": "export {};" });
  await buildAs(p, "a.js");
  assert.equal(JSON.parse(p.read("dist/package.json")).type, "module");
  assert.equal(await p.output({ script: "b.js" }), "object");
  assert.equal((await buildAs(p, "c.cjs")).stderr, "");
  assert.match(
    (await buildAs(p, "c.cjs", "c.js")).stderr,
    /output-clash.*a\.js, dist.b\.js .* will not load/,
  );

  const q = project(t);
  for (const name of ["a", "b"]) writeFiles(q.path(name), reader("config.txt", name));
  await buildAs(q, "a", "a.js");
  for (const name of ["b", "a"])
    assert.match(
      (await buildAs(q, name, `${name}.js`)).stderr,
      /^warning\[output-clash\].* replaces dist.config\.txt,/,
    );
});

test("the files of a version 1 record are replaced without a copy, and never removed", async (t) => {
  const old = { "index.js": "old", "a.txt": "old a", "b.txt": "b", "shared.txt": "shared" };
  const files = Object.fromEntries(Object.entries(old).map(([name, text]) => [name, markOf(text)]));
  const p = project(t, {
    ...TEXTS,
    "index.js": printing("a.txt"),
    "other.js": printing("shared.txt"),
  });
  for (const out of ["same", "other"])
    writeFiles(p.path(out), { ...old, ".nodecc.json": { version: 1, files } });
  for (const isEmptied of [false, true]) {
    if (isEmptied) p.write({ "index.js": "", "other.js": "" });
    assert.equal((await buildAs(p, "index.js", "index.js", "same")).stderr, "");
    assert.equal((await buildAs(p, "other.js", "other.js", "other")).stderr, "");
  }
  assert.deepEqual(names(p, "same"), [".nodecc.json", "b.txt", "index.js", "shared.txt"]);
  for (const [name, text] of Object.entries(old)) assert.equal(p.read(`other/${name}`), text);
});

test(
  "a build that waits says for whom, and goes on once that one has ended",
  { skip: process.platform !== "linux" },
  async (t) => {
    const holder = spawn(process.execPath, ["-e", "process.stdin.resume()"]);
    t.after(() => holder.kill("SIGKILL"));
    holder.kill("SIGSTOP");
    const start = fs
      .readFileSync(`/proc/${holder.pid}/stat`, "latin1")
      .replace(/.*\) /s, "")
      .split(" ")[19];
    const p = project(t, {
      "index.js": "",
      [`dist/.nodecc-${holder.pid}-${start}-abcdef/0`]: "half",
    });
    const { printed, ended } = started(t, p, ["build", ...FAST, "-q"]);
    await printed(
      new RegExp(`waiting for process ${holder.pid}, .* dist\\s+That process is suspended`),
      "stderr",
    );
    assert.ok(!fs.existsSync(p.path("dist/index.js")));
    holder.kill("SIGKILL");
    const { code, stderr } = await ended;
    assert.deepEqual([code, stderr.match(/warning\[.*?\]/g)], [0, ["warning[output-locked]"]]);
    assert.deepEqual(names(p), [".nodecc.json", "index.js"]);
  },
);

test(
  "a read-only file system is named as the cause",
  { skip: spawnSync("unshare", ["-rm", "true"]).status !== 0 },
  async (t) => {
    const p = project(t, { "index.js": "", "ro/.keep": "" });
    const mounted = [
      "-rm",
      "sh",
      "-c",
      'mount -t tmpfs -o ro none ro && exec "$@"',
      "sh",
      process.execPath,
      CLI,
    ];
    for (const args of [
      "build -o ro",
      "build -o ro/a/b",
      "build --depfile ro/a/d",
      "pack -o ro/a/b.zip",
      "exe -o ro/a/b",
    ]) {
      const result = await execute("unshare", [...mounted, ...args.split(" "), ...FAST], {
        cwd: p.root,
        env: p.env,
      });
      assertRefused(result, "unwritable", /cannot write ro.*: read-only file system/);
    }
  },
);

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
  assert.deepEqual(names(p), [
    ".nodecc.json",
    "b.txt",
    "index.js",
    "mine.txt",
    "old",
    "old/mine.txt",
  ]);
  p.write({ "index.js": "", "dist/b.txt": "edited" });
  await p.build(FAST);
  assert.equal(p.read("dist/b.txt"), "edited");
});

for (const flags of [[], ["-C"]]) {
  test(`a rebuild copies only the assets that differ from the output's ${flags}`, async (t) => {
    const assets = ["same", "edited", "damaged", "made-runnable"];
    const p = project(t, {
      "index.js": 'require("fs").readdirSync(__dirname + "/data");',
      ...Object.fromEntries(assets.map((name) => [`data/${name}.txt`, "one"])),
    });
    const build = async () =>
      assert.equal((await p.ncc(["build", "index.js", ...FAST, ...flags])).code, 0);
    const statsOf = (name) => fs.statSync(p.path(`dist/data/${name}.txt`));
    await build();
    const before = statsOf("same");
    fs.writeFileSync(p.path("data/edited.txt"), "two");
    fs.writeFileSync(p.path("dist/data/damaged.txt"), "bad");
    fs.chmodSync(p.path("data/made-runnable.txt"), 0o755);
    await build();
    const texts = assets.map((name) => fs.readFileSync(p.path(`dist/data/${name}.txt`), "utf8"));
    assert.deepEqual(texts, ["one", "two", "one", "one"]);
    assert.equal(statsOf("made-runnable").mode & 0o777, 0o755);
    assert.deepEqual([statsOf("same").ino, statsOf("same").mtimeMs], [before.ino, before.mtimeMs]);
  });
}

test("a name can change between file, folder and link", async (t) => {
  const p = project(t);
  const forms = [
    reader("x", "file"),
    reader("x/y", "folder"),
    { ...reader("x", { link: "z" }), z: "link" },
  ];
  for (const [files, printed] of [0, 1, 2, 2, 1, 0].map((n) => [
    forms[n],
    ["file", "folder", "link"][n],
  ])) {
    fs.rmSync(p.path("x"), { recursive: true, force: true });
    p.write(files);
    await p.build(FAST);
    assert.equal((await p.runOutput()).stdout, `${printed}\n`);
  }
});

test("building over an output of @vercel/ncc gives what a fresh build gives", async (t) => {
  const p = project(t, {
    "package.json": { type: "module" },
    "index.js":
      'import fs from "fs"; console.log(fs.readFileSync(new URL("a.txt", import.meta.url), "utf8"));',
    "a.txt": "new",
    "dist/index.js": "/******/ var __webpack_modules__ = ({});",
    "dist/package.json": '{\n  "type": "module"\n}\n',
    "dist/a.txt": { link: "../a.txt" },
    "dist/42.index.js": "export const id = 42;",
  });
  await p.build([...FAST, "--strict"]);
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
  await assertRefusedUnchanged(
    p,
    [],
    "unwritable",
    /cannot write dist: file too large/,
    withSmallDisk,
  );
  await assertRefusedUnchanged(
    p,
    ["-o", "new/folder"],
    "unwritable",
    /file too large/,
    withSmallDisk,
  );

  for (const folder of ["dist", "dist/data"]) {
    fs.chmodSync(p.path(folder), 0o555);
    await assertRefusedUnchanged(p, [], "unwritable", /permission denied/, (args) =>
      nccUnprivileged(p, args),
    );
    fs.chmodSync(p.path(folder), 0o755);
  }
  await assertRefusedUnchanged(p, ["-o", "b.txt"], "unwritable", /b\.txt: it is not a folder/);
});

test("the next build mends a folder whose build was killed", async (t) => {
  const p = project(t, reader("old/a.txt", "a"));
  await p.build(FAST);
  p.write(reader("new/b.txt", "b"));
  for (const step of [4, 11])
    assert.equal(
      (await p.ncc(["build", ...FAST, "-C"], { env: interruptedAt(step, "kill") })).signal,
      "SIGKILL",
    );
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
    p.write({
      [`${side}/index.js`]: `console.log(require("fs").readdirSync(__dirname + "/${side}").length);`,
    });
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
    "dist/.nodecc.json": {
      version: 2,
      builds: [
        {
          entries: { "index.js": "index.js" },
          files: Object.fromEntries(stale.map((name) => [name, markOf("theirs")])),
        },
      ],
    },
  });
  await assertRefusedUnchanged(
    p,
    [],
    "would-overwrite",
    /data, a link that stands where a folder must go/,
  );
  fs.rmSync(p.path("dist/data"));
  await p.build(FAST);
  assert.equal(p.read("dist/mine.txt"), "mine");

  const cache = path.join(p.env.XDG_CACHE_HOME, "nodecc");
  for (const file of [
    p.path("dist/.nodecc.json"),
    ...fs.readdirSync(cache).map((name) => path.join(cache, name)),
  ]) {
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
    version: 2,
    builds: [
      {
        entries: { "index.js": "index.js" },
        type: "commonjs",
        files: { "index.js": markOf(p.read("dist/index.js")) },
      },
    ],
  });
  p.write({ "dist/.nodecc.json": { version: 3, entries: [] } });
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
        [...configs, "node_modules/bindings/index.js", "node_modules/node-gyp-build/index.js"].map(
          (file) => [file, trap],
        ),
      ),
      "package.json": { scripts: { build: "node trap.js", prepare: "node trap.js" } },
      "index.js": `${trap} require("dep"); require("bindings")("addon"); require("node-gyp-build")(__dirname);
        try { require("./trap.js!./index.js"); } catch {}
        new (require("worker_threads").Worker)(__dirname + "/trap.js");`,
    });
    await p.build([...flags, "-m", "--v8-cache"]);
    assert.ok(!fs.existsSync(p.path("ran")));
  });
