import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { zipStream } from "../../dist/pack/zip.js";
import {
  assertRefused,
  binaryFor,
  MANIFEST,
  ownTemp,
  packed,
  sha256,
  started,
  unpacked,
} from "../support/archive-helpers.mjs";
import { ENGINES, execute, node, project } from "../support/helpers.mjs";

const ADDON = `#include <node_api.h>
NAPI_MODULE_INIT() { napi_value answer; napi_create_int32(env, 42, &answer); napi_set_named_property(env, exports, "answer", answer); return exports; }`;
const LISTS_DATA = `const fs = require("fs"), data = __dirname + "/data";
  for (const name of fs.readdirSync(data)) console.log(name, fs.statSync(data + "/" + name).isFile() && fs.readFileSync(data + "/" + name).length);`;
const namesOf = ({ entries }, type) =>
  entries.filter((entry) => entry.type === type).map(({ name }) => name);
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

function compileAddon(file) {
  const headers = path.resolve(process.execPath, "../../include/node");
  const lazily = process.platform === "darwin" ? ["-undefined", "dynamic_lookup"] : [];
  execFileSync("cc", ["-shared", "-fPIC", ...lazily, "-I", headers, "-x", "c", "-", "-o", file], {
    input: ADDON,
  });
}

/** Calls a handler as Lambda does: from a folder that it cannot write to, and that another user may own. */
async function callHandler(app, folder, script, env) {
  const caller = `if (process.getuid() === 0) process.setuid(65534);
    import(require("url").pathToFileURL(process.argv[1])).then(async (m) => console.log(await (m.handler ?? m.default.handler)("event")))`;
  fs.chmodSync(app.scratch, 0o755);
  fs.chmodSync(folder, 0o755);
  execFileSync("chmod", ["-R", "a-w", folder]);
  // A second path makes the handler an import, and not the script that Node was started on.
  const result = await node(
    ["-e", caller.replace("argv[1]", "argv[2]"), "runtime", path.join(folder, script)],
    {
      cwd: folder,
      env,
    },
  );
  execFileSync("chmod", ["-R", "u+w", folder]);
  return result;
}

for (const { name, options } of ENGINES) {
  test(`Lambda handlers with an addon run from a read-only folder (${name})`, async (t) => {
    const app = project(t, {
      "node_modules/native/index.js": `module.exports = require("./build/native.node");`,
      "node_modules/native/build/.keep": "",
      "handler.js": `exports.handler = async (event) => event + require("native").answer;`,
      "handler.mjs": `import native from "native"; export const handler = async (event) => event + native.answer;`,
    });
    compileAddon(app.path("node_modules/native/build/native.node"));
    fs.chmodSync(app.path("node_modules/native/build/native.node"), 0o700);
    const temp = ownTemp(app);
    fs.chmodSync(temp.folder, 0o777);
    for (const ending of ["js", "mjs"]) {
      for (const links of ["keep", "restore"]) {
        const { file } = await packed(app, `handler.${ending}`, { fast: false, ...options, links });
        const { stdout, stderr } = await callHandler(
          app,
          unpacked(app, file),
          `index.${ending}`,
          temp.env,
        );
        assert.equal(stdout, "event42\n", stderr);
      }
    }
  });
}

test("a zip has fixed modes, its links and a manifest of it all", async (t) => {
  const app = project(t, {
    "package.json": { name: "@team/app", version: "1.2.3" },
    "index.js": LISTS_DATA,
    "data/private é.txt": { content: "text", mode: 0o600 },
    "data/tool": { content: "#!/bin/sh\n", mode: 0o700 },
    "data/link": { link: "tool" },
  });
  fs.mkdirSync(app.path("data/empty"));
  const { stdout, stderr } = await app.ncc(["pack", "--fast"]);
  const file = app.path("team-app-1.2.3.zip");
  assert.ok(stdout.includes(`SHA-256: ${sha256(fs.readFileSync(file))}`), stdout + stderr);
  const folder = unpacked(app, file);
  const modeOf = (name) => (fs.statSync(path.join(folder, name)).mode & 0o777).toString(8);
  assert.deepEqual(["index.js", "data", "data/private é.txt", "data/tool"].map(modeOf), [
    "644",
    "755",
    "644",
    "755",
  ]);
  assert.equal(fs.readlinkSync(path.join(folder, "data/link")), "tool");
  assert.equal((await node([folder])).stdout, (await node([app.root])).stdout);
  const { entries, ...head } = JSON.parse(fs.readFileSync(path.join(folder, MANIFEST), "utf8"));
  assert.deepEqual(head, {
    formatVersion: 1,
    name: "@team/app",
    version: "1.2.3",
    main: "index.js",
    scripts: {},
  });
  assert.deepEqual(entries.slice(0, 4), [
    { name: "data", type: "folder", mode: "755" },
    { name: "data/empty", type: "folder", mode: "755" },
    { name: "data/link", type: "link", target: "tool" },
    { name: "data/private é.txt", type: "file", mode: "644", size: 4, sha256: sha256("text") },
  ]);
});

test("the same input gives the same bytes, wherever and whenever it is packed", async (t) => {
  const many = Array.from({ length: 150 }, (_, n) => [
    `data/${"long-".repeat(n % 30)}${n}`,
    "x".repeat(n * 50),
  ]);
  const files = [
    ["package.json", { name: "app" }],
    ["index.js", LISTS_DATA],
    ["data/big", randomBytes(3e6)],
    ...many,
  ];
  const [first, second] = [files, files.toReversed()].map((each) =>
    project(t, Object.fromEntries(each)),
  );
  fs.utimesSync(second.path("data/big"), 1e9, 1e9);
  fs.chmodSync(second.path("data/big"), 0o600);
  for (const out of ["../app.zip", "../app.tgz"]) {
    const env = (TZ) => ({ env: { TZ, SOURCE_DATE_EPOCH: "1710037800" } });
    await first.ncc(["pack", "--fast", "-o", out], env("America/New_York"));
    await second.ncc(["pack", "--fast", "-o", out], env("Asia/Tokyo"));
    assert.equal(
      sha256(fs.readFileSync(first.path(out))),
      sha256(fs.readFileSync(second.path(out))),
    );
    const folder = unpacked(first, first.path(out));
    assert.equal(fs.statSync(path.join(folder, MANIFEST)).mtimeMs, 1710037800_000);
    assert.equal((await node([folder])).stdout, (await node([first.root])).stdout);
    assert.match((await first.ncc(["archive", "verify", out])).stdout, /is intact/);
  }
  const listed = execFileSync("unzip", ["-Z1", first.path("../app.zip")], { encoding: "utf8" })
    .trim()
    .split("\n");
  assert.deepEqual(listed, listed.toSorted());
});

test("an earlier archive in a folder that ships is not packed again, and an asset is never replaced", async (t) => {
  const app = project(t, { "index.js": LISTS_DATA, "data/theirs.zip": "the user's" });
  const first = await packed(app, ".", { out: "data/app.zip" });
  assert.equal((await packed(app, ".", { out: "data/app.zip" })).sha256, first.sha256);
  await assert.rejects(packed(app, ".", { out: "data/theirs.zip" }), { code: "would-overwrite" });
  assert.equal(app.read("data/theirs.zip"), "the user's");
});

test("an archive replaces only an earlier one or an empty file, and says so before it builds", async (t) => {
  const app = project(t, {
    "index.js": "",
    "broken.js": "const = 1;",
    "notes.zip": "notes",
    "empty.zip": "",
  });
  execFileSync("tar", ["-czf", "theirs.tgz", "index.js"], { cwd: app.root });
  const theirs = zipStream(
    [{ kind: "generated", name: "photo", content: "photo", mode: 0o644 }],
    new Date(),
  );
  await fs.promises.writeFile(app.path("theirs.zip"), theirs);
  for (const out of ["notes.zip", "theirs.zip", "theirs.tgz"]) {
    const before = fs.readFileSync(app.path(out));
    await assert.rejects(packed(app, "broken.js", { out }), {
      code: "would-overwrite",
      message: /did not make/,
    });
    assert.deepEqual(fs.readFileSync(app.path(out)), before);
  }
  for (const out of ["empty.zip", "new.tgz"]) {
    await packed(app, ".", { out });
    const again = await packed(app, ".", { out, setVersion: "2.0.0" });
    assert.equal(sha256(fs.readFileSync(app.path(out))), again.sha256);
  }
});

test("the next pack clears a killed one's draft, ships none of it, and leaves those in use", async (t) => {
  const app = project(t, {
    "index.js": LISTS_DATA,
    "data/a.txt": "a",
    "../stop.cjs": `const fs = require("fs"), { renameSync } = fs;
      fs.renameSync = (from, to) => {
        if (to.endsWith(".zip")) fs.writeSync(1, "drafted"), process.kill(process.pid, "SIGSTOP");
        renameSync(from, to);
      };`,
  });
  const drafts = () => fs.readdirSync(app.path("data")).filter((name) => name.startsWith("."));
  const pack = () => packed(app, ".", { out: "data/app.zip" });
  const { child, printed, ended } = started(t, app, ["pack", "--fast", "-o", "data/app.zip"], {
    NODE_OPTIONS: "-r ../stop.cjs",
  });
  t.after(() => child.kill("SIGKILL"));
  await printed(/drafted/);
  assert.deepEqual(namesOf(await pack(), "file"), ["data/a.txt", "index.js"]);
  assert.equal(drafts().length, 1);
  child.kill("SIGKILL");
  await ended;
  // Of these two, nothing tells whether their processes live.
  app.write({
    "data/.nodecc-draft-1-1-elsewhere-abcdef/archive": "",
    "data/.nodecc-draft-oldone/archive": "",
  });
  fs.utimesSync(app.path("data/.nodecc-draft-oldone"), 1000, 1000);
  await pack();
  assert.deepEqual(drafts(), [".nodecc-draft-1-1-elsewhere-abcdef"]);
});

test("each way with links gives a program that sees the same files", async (t) => {
  const big = randomBytes(200_000);
  const app = project(t, {
    "index.js": `${LISTS_DATA} console.log(fs.readdirSync(data + "/to-folder"), require.main === module, process.argv.slice(2));`,
    "data/a.bin": big,
    "data/b.bin": big,
    "data/folder/small": "small",
    "data/to-folder": { link: "folder" },
    "data/to-file": { link: "folder/small" },
  });
  const expected = (await node([app.root, "arg"])).stdout;
  const temp = ownTemp(app);
  const results = {};
  for (const links of ["keep", "copy", "restore"]) {
    results[links] = await packed(app, ".", { links });
    const { stdout, stderr } = await node([unpacked(app, results[links].file), "arg"], {
      env: temp.env,
    });
    assert.equal(stdout, expected, stderr);
  }
  const { keep, copy, restore } = results;
  assert.deepEqual(namesOf(keep, "link"), ["data/b.bin", "data/to-file", "data/to-folder"]);
  assert.deepEqual([namesOf(copy, "link"), namesOf(restore, "link")], [[], []]);
  assert.ok(keep.size < 250_000 && restore.size < 250_000 && copy.size > 400_000);
  const hashes = restore.entries.flatMap((entry) => entry.sha256 ?? []);
  assert.equal(new Set(hashes).size, hashes.length);
});

test("a restored tree is private, made once by many starts, and keeps what the program writes", async (t) => {
  const app = project(t, {
    "index.js": `const fs = require("fs"), link = __dirname + "/link";
      console.log(fs.readlinkSync(link), fs.readFileSync(link, "utf8"), require("outside")); console.error(__dirname);`,
    target: "text",
    link: { link: "target" },
    "../node_modules/outside/index.js": `module.exports = "external";`,
  });
  const folder = unpacked(
    app,
    (await packed(app, ".", { links: "restore", externals: ["outside"] })).file,
  );
  const temp = ownTemp(app);
  const start = async () => {
    const { stdout, stderr } = await node([folder], { env: { ...app.env, ...temp.env } });
    assert.equal(stdout, "target text external\n", stderr);
    return stderr.trim();
  };
  const [tree, ...others] = new Set(await Promise.all(Array.from({ length: 6 }, start)));
  assert.deepEqual(others, []);
  const home = path.join(app.env.XDG_STATE_HOME, "nodecc-apps");
  assert.equal(fs.statSync(home).mode & 0o777, 0o700);
  fs.rmSync(path.join(tree, "index.js"));
  fs.writeFileSync(path.join(tree, "notes.txt"), "mine");
  assert.equal(await start(), tree);
  assert.deepEqual(
    [fs.readFileSync(path.join(tree, "notes.txt"), "utf8"), temp.left()],
    ["mine", []],
  );

  fs.chmodSync(home, 0o777);
  fs.writeFileSync(path.join(tree, "target"), "planted");
  assert.notEqual(await start(), tree);
  assert.equal(temp.left().length, 1);
});

test("a failed pack --each changes no zip", async (t) => {
  const handlers = (word) =>
    Object.fromEntries(["a", "b", "c"].map((n) => [`${n}.js`, `exports.n = "${word} ${n}";`]));
  const app = project(t, handlers("old"));
  const pack = (...flags) =>
    app.ncc(["pack", "--each", "--fast", "-o", "zips", "a.js", "b.js", "c.js", ...flags]);
  const zips = () =>
    fs.readdirSync(app.path("zips")).map((name) => [name, fs.readFileSync(app.path("zips", name))]);
  assert.equal((await pack()).code, 0);
  fs.rmSync(app.path("zips/b.zip"));
  const before = zips();
  app.write(handlers("new"));
  assert.match((await pack("--prepare", '! grep -q "new c" index.js')).stderr, /prepare-failed/);
  assert.deepEqual(zips(), before);
  // The last name is taken while the zips are being made.
  const takesName = 'if grep -q "new c" index.js; then echo mine > "$NCC_DESTINATION"; fi';
  assert.match((await pack("--prepare", takesName)).stderr, /would-overwrite/);
  assert.deepEqual(zips(), [before[0], ["c.zip", Buffer.from("mine\n")]]);
});

test("copying warns of links that a copy cannot stand for", async (t) => {
  const app = project(t, {
    "index.js": `for (const name of require("fs").readdirSync(__dirname + "/data")) require("fs").readFileSync(__dirname + "/data/" + name);`,
    "data/folder/file": "",
    "data/folder/up": { link: ".." },
  });
  const result = await packed(app, ".", { links: "copy" });
  assert.deepEqual([codesOf(result), namesOf(result, "link")], [["copied-link"], []]);
  await assert.rejects(
    packed(app, ".", { links: "copy", strict: true, out: "../strict.zip" }),
    /--strict/,
  );
  assert.ok(!fs.existsSync(app.path("../strict.zip")));
});

test("--platform picks its binaries, and refuses any for another", async (t) => {
  const platforms = ["linux-x64", "linux-arm64", "darwin-arm64"];
  const app = project(t, {
    "index.js": `require("prebuilt"); require("split");`,
    "node_modules/prebuilt/package.json": { name: "prebuilt" },
    "node_modules/prebuilt/index.js":
      "require(`./prebuilds/${process.platform}-${process.arch}/a.node`);",
    "node_modules/split/package.json": {
      name: "split",
      optionalDependencies: Object.fromEntries(platforms.map((name) => [`split-${name}`, "1"])),
    },
    "node_modules/split/index.js": "require(`split-${process.platform}-${process.arch}`);",
    "own.js": `require("./own.node");`,
    "own.node": binaryFor("darwin-arm64"),
    "glibc.js": `require("./glibc.node");`,
    "glibc.node": binaryFor("linux-x64", "\0libc.so.6\0"),
  });
  for (const name of platforms) {
    const [os, cpu] = name.split("-");
    app.write({
      [`node_modules/prebuilt/prebuilds/${name}/a.node`]: binaryFor(name),
      [`node_modules/split-${name}/package.json`]: {
        name: `split-${name}`,
        os: [os],
        cpu: [cpu],
        main: "b.node",
      },
      [`node_modules/split-${name}/b.node`]: binaryFor(name),
    });
  }
  for (const platform of ["linux-arm64", "darwin-arm64"]) {
    assert.deepEqual(
      namesOf(await packed(app, ".", { platform }), "file").filter((name) =>
        name.endsWith(".node"),
      ),
      [
        `node_modules/prebuilt/prebuilds/${platform}/a.node`,
        `node_modules/split-${platform}/b.node`,
      ],
    );
  }
  const refused = await app.ncc([
    "pack",
    "--fast",
    "--platform",
    "linux-riscv64",
    "-o",
    "out/app.zip",
  ]);
  assertRefused(refused, "foreign-binary", /build on linux-riscv64/);
  assert.ok(!fs.existsSync(app.path("out")));
  await assert.rejects(
    packed(app, "own.js", { platform: "linux-x64" }),
    /darwin-arm64[^]*build on linux-x64/,
  );
  await assert.rejects(
    packed(app, "glibc.js", { platform: "linux-x64-musl" }),
    /and build on linux-x64-musl/,
  );
  await assert.rejects(packed(app, ".", { platform: "linux-arm46" }), /Did you mean linux-arm/);
  await assert.rejects(packed(app, ".", { platform: "linux-riscv64", withNode: true }), {
    code: "no-runtime",
  });
  const nodeBinary = app.path("own.node");
  await assert.rejects(packed(app, ".", { platform: "linux-arm64", nodeBinary }), {
    code: "foreign-node",
  });
  assert.ok(
    namesOf(await packed(app, ".", { platform: "darwin-arm64", nodeBinary }), "file").includes(
      ".nodecc-node/node",
    ),
  );
});

test("--prepare changes the staged folder, and what it leaves is checked", async (t) => {
  const app = project(t, {
    "index.js": LISTS_DATA,
    "data/drop": "",
    "data/move": "1",
    extra: "22",
  });
  const prepare = `cp "$NCC_SOURCE_DIR/extra" data && rm data/drop && mv data/move data/moved && ln -s "$PWD/data/moved" data/link && printf %s "$NCC_DESTINATION" > where`;
  const { file } = await packed(app, ".", { prepare });
  const folder = unpacked(app, file);
  assert.equal((await node([folder])).stdout, "extra 2\nlink 1\nmoved 1\n");
  assert.equal(fs.readFileSync(path.join(folder, "where"), "utf8"), file);
  assert.deepEqual(fs.readdirSync(app.path("data")), ["drop", "move"]);

  const before = fs.readFileSync(file);
  app.write({ "mac.node": binaryFor("darwin-arm64") });
  const refusals = {
    "exit 3": "prepare-failed",
    'ln -s "$NCC_SOURCE_DIR" out': "unpackable",
    "mkfifo pipe": "unpackable",
    'cp "$NCC_SOURCE_DIR/mac.node" .': "foreign-binary",
  };
  for (const [command, code] of Object.entries(refusals))
    await assert.rejects(packed(app, ".", { prepare: command, platform: "linux-x64" }), { code });
  assert.deepEqual(fs.readFileSync(file), before);
  assert.deepEqual(
    fs.readdirSync(app.scratch).filter((name) => name.startsWith(".")),
    [],
  );
});

test("a pack that is interrupted or cannot write leaves nothing", async (t) => {
  const app = project(t, { "index.js": LISTS_DATA, "data/big": randomBytes(2e6) });
  const temp = ownTemp(app);
  const args = ["pack", "--fast", "-C", "-o", "new/app.zip"];
  const { child, printed, ended } = started(
    t,
    app,
    [...args, "--prepare", "echo ready; exec sleep 60"],
    temp.env,
  );
  await printed(/ready/, "stderr");
  child.kill("SIGTERM");
  assert.equal((await ended).signal, "SIGTERM");
  assert.deepEqual(temp.left(), []);

  const limited = [
    "-c",
    `trap "" XFSZ; ulimit -f 500; exec "$@"`,
    "sh",
    ...child.spawnargs.slice(0, 2),
    ...args,
  ];
  assertRefused(await execute("sh", limited, { cwd: app.root }), "unwritable");
  assert.deepEqual(fs.readdirSync(app.root), ["data", "index.js"]);
});

test("--with-node runs where there is no Node", async (t) => {
  const app = project(t, {
    "package.json": { name: "tool" },
    "index.js": `console.log(process.argv[2], require("child_process").execFileSync("node", ["-p", "process.execPath"]) + "");`,
  });
  const { file } = await packed(app, ".", { withNode: true });
  const folder = unpacked(app, file);
  const ran = await execute(path.join(folder, "tool"), ["a b"], { env: { PATH: "/nowhere" } });
  assert.equal(ran.stdout, `a b ${folder}/.nodecc-node/node\n\n`, ran.stderr);
  fs.symlinkSync(
    path.relative(app.scratch, path.join(folder, "tool")),
    path.join(app.scratch, "linked"),
  );
  assert.equal((await execute(path.join(app.scratch, "linked"), ["a b"])).stdout, ran.stdout);
  assert.match((await app.ncc(["run", file])).stdout, /nodecc-run-.*\.nodecc-node\/node/);
});

test("bad options are refused before the build", async (t) => {
  const app = project(t, { "index.js": "not JavaScript", "folder.zip/file": "" });
  const bad = [
    { out: "app.rar" },
    { links: "hard" },
    { out: "a.tgz", links: "keep" },
    { setVersion: "1.x" },
    { prepare: 1 },
  ];
  for (const options of bad)
    await assert.rejects(packed(app, ".", options), { code: "bad-option" });
  await assert.rejects(packed(app, ".", { out: "folder.zip" }), { code: "unwritable" });
  assert.equal((await app.ncc(["pack", "-o", "dist"])).code, 2);
  assertRefused(
    await app.ncc(["pack"], { env: { SOURCE_DATE_EPOCH: "today" } }),
    "bad-option",
    /SOURCE_DATE_EPOCH/,
  );
});
