import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { assertRefused, MANIFEST, unpacked } from "../support/archive-helpers.mjs";
import { api, ENGINES, node, project, ROOT } from "../support/helpers.mjs";

const ncc = (await import(path.join(ROOT, "dist/bundle/index.mjs"))).default;

const FUNCTIONS = {
  "package.json": { name: "shop", scripts: { start: "node server.js" } },
  "server.js": "",
  "src/users/index.js": `
    const { read } = require("../shared");
    exports.handler = () => read(__dirname + "/users.txt") + require("lib");
    if (require.main === module) console.log(exports.handler());`,
  "src/users/users.txt": "users ",
  "src/orders/index.js": `
    const { read } = require("../shared");
    exports.handler = () => read(__dirname + "/orders.txt");
    if (require.main === module) console.log(exports.handler());`,
  "src/orders/orders.txt": "orders",
  "src/shared.js": 'exports.read = (file) => require("fs").readFileSync(file, "utf8");',
  "node_modules/lib/index.js": 'module.exports = "of the library";',
};
const INPUTS = ["src/users/index.js", "src/orders/index.js"];
const filesIn = (folder) =>
  fs
    .readdirSync(folder)
    .filter((name) => !name.startsWith("."))
    .sort();

async function called(script) {
  const call = `import(require("url").pathToFileURL(process.argv[2])).then((m) => console.log(m.handler()))`;
  const { stdout, stderr } = await node(["-e", call, "host", script]);
  assert.equal(stderr, "");
  return stdout.trimEnd();
}

for (const { name, flags } of ENGINES) {
  test(`entries are named, and namesakes keep their folders (${name})`, async (t) => {
    const app = project(t, FUNCTIONS);
    await app.build([`people=${INPUTS[0]}`, `api/v1/orders=${INPUTS[1]}`, ...flags]);
    assert.equal(await app.output({ script: "people.js" }), "users of the library");
    assert.equal(await app.output({ script: "api/v1/orders.js" }), "orders");
    await app.build([...INPUTS, "-o", "plain", ...flags]);
    assert.equal(
      await app.output({ out: "plain", script: "users/index.js" }),
      "users of the library",
    );
    assert.equal(await app.output({ out: "plain", script: "orders/index.js" }), "orders");
  });

  test(`a script in a folder has its workers, main check, map and code cache (${name})`, async (t) => {
    const main = (word) => `
      import { Worker } from "node:worker_threads";
      import { fileURLToPath } from "node:url";
      if (process.argv[1] === fileURLToPath(import.meta.url))
        new Worker(new URL("../worker.js", import.meta.url)).on("message", (said) =>
          console.log("${word}", said, new Error().stack.split("\\n")[1]));`;
    const app = project(t, {
      "package.json": { type: "module" },
      "a/index.js": main("a"),
      "b/index.js": main("b"),
      "worker.js":
        'import { parentPort } from "node:worker_threads"; parentPort.postMessage("worked");',
    });
    for (const more of [[], ["--v8-cache"]]) {
      await app.build(["a", "b", "-s", ...more, ...flags]);
      assert.match(await app.output({ script: "b/index.js" }), /^b worked .*\/b\/index\.js:6:/);
      const { stdout } = await node([app.path("dist/a/index.js")]);
      assert.ok(stdout.includes(`${app.path("a/index.js")}:6:`), stdout);
    }
  });
}

test("the configuration gives entries as a map or as globs", async (t) => {
  const app = project(t, {
    ...FUNCTIONS,
    "src/old/index.js": "",
    "a=b.js": 'console.log("a file");',
  });
  const scriptsFor = async (entries, args = []) => {
    app.write({ "package.json": { ncc: { version: 1, entries } } });
    fs.rmSync(app.path("dist"), { recursive: true, force: true });
    await app.build(["--fast", ...args]);
    return filesIn(app.path("dist")).filter((name) => name.endsWith(".js"));
  };
  assert.deepEqual(await scriptsFor({ people: "src/users" }), ["people.js"]);
  assert.deepEqual(await scriptsFor(["src/*/index.js", "!src/old/**"]), ["orders.js", "users.js"]);
  assert.equal(await app.output({ script: "users.js" }), "users of the library");
  assert.deepEqual(await scriptsFor("src/*.js"), ["shared.js"]);
  assert.deepEqual(await scriptsFor("src/*.js", ["a=b.js"]), ["index.js"]);
  assert.equal(await app.output(), "a file");
  app.write({ "package.json": { ncc: { entries: "lib/*.ts" } } });
  assertRefused(await app.ncc(["build"]), "no-input", /lib\/\*\.ts/);
});

test("names that clash or leave the output are refused", async (t) => {
  const app = project(t, FUNCTIONS);
  const build = (...args) => app.ncc(["build", "--fast", ...args]);
  assertRefused(
    await build(`a=${INPUTS[0]}`, `A=${INPUTS[1]}`),
    "name-clash",
    /would both be called a/,
  );
  assertRefused(await build(`a=${INPUTS[0]}`, `b=${INPUTS[0]}`), "name-clash", /given twice/);
  assertRefused(await build(`../a=${INPUTS[0]}`), "bad-option", /"\.\.\/a"/);
  assertRefused(
    await app.ncc(["pack", "--each", "-o", "one.zip", ...INPUTS]),
    "usage",
    /must be a folder/,
  );
  assert.deepEqual(filesIn(app.root), ["node_modules", "package.json", "server.js", "src"]);
});

test("--each gives every entry a zip or a folder with only what it needs", async (t) => {
  const app = project(t, FUNCTIONS);
  for (const _ of ["first", "again"]) {
    const { code, stdout, stderr } = await app.ncc([
      "pack",
      "--each",
      "-o",
      "zips",
      "--fast",
      "--strict",
      ...INPUTS,
    ]);
    assert.deepEqual([code, stderr], [0, ""]);
    assert.match(stdout, /^zips\/users\.zip: .*\nzips\/orders\.zip: .*\n2 zips in/);
  }
  assert.deepEqual(fs.readdirSync(app.path("zips")), ["orders.zip", "users.zip"]);
  await app.build(["--each", "--fast", ...INPUTS]);
  for (const [name, said] of Object.entries({ users: "users of the library", orders: "orders" })) {
    const folder = unpacked(app, app.path(`zips/${name}.zip`));
    assert.deepEqual(filesIn(folder), ["index.js", `${name}.txt`]);
    assert.deepEqual(JSON.parse(fs.readFileSync(path.join(folder, MANIFEST))).scripts, {});
    assert.equal(await called(path.join(folder, "index.js")), said);
    const alone = await api(app.path(`src/${name}`), { fast: true, cache: false });
    assert.equal(fs.readFileSync(path.join(folder, "index.js"), "utf8"), alone.code);
    assert.equal(app.read(`dist/${name}/index.js`), alone.code);
  }
});

test("build() and packEach() write what the commands do, and note an unknown option", async (t) => {
  const app = project(t, FUNCTIONS);
  const input = { users: app.path(INPUTS[0]), orders: app.path(INPUTS[1]) };
  const options = { fast: true, cache: false, quiet: true };
  const built = await ncc.build(input, {
    ...options,
    out: app.path("api"),
    minfy: true,
    analyze: app.path("a.html"),
  });
  assert.deepEqual([built.out, built.scripts], [app.path("api"), ["users.js", "orders.js"]]);
  assert.deepEqual(
    built.notes.map(({ code, hint }) => [code, hint]),
    [["unknown-option", 'Did you mean "minify"?']],
  );
  await app.build([`users=${INPUTS[0]}`, `orders=${INPUTS[1]}`, "--fast"]);
  for (const { name } of built.files)
    assert.equal(app.read(`api/${name}`), app.read(`dist/${name}`));
  assert.deepEqual(fs.readdirSync(app.path("api")), fs.readdirSync(app.path("dist")));
  assert.ok(fs.existsSync(app.path("a.html")));

  const { archives, notes } = await ncc.packEach(input, {
    ...options,
    out: app.path("zips"),
    setVersion: "1.0.0",
  });
  assert.deepEqual(notes, []);
  assert.equal(await called(path.join(unpacked(app, archives[1].file), "index.js")), "orders");

  const script = `require(${JSON.stringify(ROOT)})("server.js", { fast: true, cache: false, strict: true, sourcemap: true })`;
  const { stderr, code } = await node(["-e", script], { cwd: app.root });
  assert.equal(code, 0);
  assert.match(stderr, /^note\[unknown-option\]: .*"sourcemap".* Did you mean "sourceMap"\?\n$/);
});
