import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { resolveOptions } from "../../dist/options/resolve.js";
import { cacheEntries, prune } from "../../dist/cache/build-cache.js";
import { produce } from "../../dist/build/produce.js";
import { writeBuild } from "../../dist/write/write.js";
import {
  ANALYSIS_STANDS,
  CLI,
  ENGINES,
  FROM_CACHE,
  IS_TRACED,
  node,
  project,
  ROOT,
  writeFiles,
} from "../support/helpers.mjs";
import { buildHere, nccUnprivileged, reader, snapshot } from "../support/trials.mjs";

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
    return /webpack|oxc-parser/.test(stdout);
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
      "barrel.mjs":
        'export * as all from "./a.mjs"; export { a as b } from "./a.mjs"; export * from "./c.mjs";',
      "a.mjs": "#!/usr/bin/env node\nexport const a = await 3;\n//# sourceMappingURL=a.map",
      "c.mjs": "export const c = 4;",
      "list.cjs": 'process.on("exit", () => console.log(Object.keys(require.cache).join("\\n")));',
    });
    const loadsTools = async () => {
      const args = ["-r", "./list.cjs", CLI, "build", "-t", ...flags];
      const { code, stdout, stderr } = await node(args, { cwd: p.root, env: p.env });
      assert.equal(code, 0, stderr);
      await p.build(["-t", "-C", "-o", "fresh", ...flags]);
      assert.deepEqual(snapshot(p.path("dist")), snapshot(p.path("fresh")));
      return /node_modules.(?:webpack|typescript|oxc-transform|esbuild)/.test(stdout);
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
    await p.buildFromCache(["--fast"]);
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
  assert.ok(build.files.some(({ inPlace }) => inPlace));
  for (const name of ["a.txt", "dist/a.txt"]) fs.rmSync(p.path(name));
  await assert.rejects(writeBuild(build, options.outDir), { code: "unreadable" });
  assert.equal(fs.statSync(p.path("dist/index.js")).mtimeMs, 1_000_000);
});

test("a damaged, read-only or impossible cache costs only time", async (t) => {
  const p = project(t, reader("a.txt", "a"));
  const cache = path.join(p.env.XDG_CACHE_HOME, "nodecc");
  await p.build(["--fast"]);
  const expected = snapshot(p.path("dist"));
  const { file } = cacheEntries(cache).find((each) => each.file.endsWith(".build"));
  const whole = fs.readFileSync(file);
  const harms = [
    () =>
      fs.writeFileSync(
        file,
        Buffer.from(whole.toString("latin1").replaceAll("console.log", "console.dir"), "latin1"),
      ),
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
  assert.equal(cacheEntries(cache).length, 3);
  prune(cache, 0);
  assert.deepEqual(fs.readdirSync(cache), ["notes.txt"]);
});

test("an input that an earlier build wrote gets a warning, until someone changes it", async (t) => {
  const p = project(t, {
    "package.json": { name: "app", version: "1.0.0", main: "dist/index.js" },
    "src/main.js": "console.log(1);",
  });
  assert.doesNotMatch((await p.build(["src/main.js", "--fast"])).stderr, /built-input/);
  const packed = await p.ncc(["pack", "--fast", "-o", "app.zip"]);
  assert.equal(packed.code, 0, packed.stderr);
  assert.match(
    packed.stderr,
    /warning\[built-input\]: the input dist.index.js is an output of an earlier build of app.src.main.js/,
  );
  assert.equal((await p.ncc(["build", "--fast", "--strict", "-o", "again"])).code, 1);
  p.write({ "dist/index.js": "console.log(2);" });
  await p.build(["--fast", "--strict", "-o", "again"]);
});

/** Builds a copy of a project at another place, with the same cache, and says whether the cache served the whole build. */
async function buildCopy(p, place, flags, changes = {}) {
  const cwd = path.join(p.scratch, place);
  fs.cpSync(p.root, cwd, {
    recursive: true,
    verbatimSymlinks: true,
    filter: (file) => file !== p.path("dist"),
  });
  writeFiles(cwd, changes);
  const { stderr } = await p.build([...flags, "--debug"], { cwd });
  const cached = snapshot(path.join(cwd, "dist"));
  fs.rmSync(path.join(cwd, "dist"), { recursive: true });
  await p.build([...flags, "-C"], { cwd });
  assert.deepEqual(cached, snapshot(path.join(cwd, "dist")));
  return { isCached: FROM_CACHE.test(stderr), stderr };
}

const PORTABLE = {
  "package.json": { name: "sample" },
  "index.ts":
    'import words from "words";\nconsole.log(words, require(process.argv[2] ?? "os").EOL);',
  "node_modules/words/index.js":
    'module.exports = require("fs").readFileSync(__dirname + "/words.txt", "utf8");',
  "node_modules/words/words.txt": "first",
};

test("the cache serves files with new times, and a checkout in another folder, whose own files then ship", async (t) => {
  const p = project(t, PORTABLE);
  const flags = ["index.ts", "--fast", "-m"];
  await p.build(flags);
  p.write(PORTABLE);
  await p.buildFromCache(flags);
  fs.renameSync(p.root, `${p.root}-gone`);
  fs.cpSync(`${p.root}-gone`, p.root, { recursive: true });
  const { isCached, stderr } = await buildCopy(p, "deeper/down/checkout", flags);
  assert.ok(isCached);
  assert.match(stderr, /^ {2}index\.ts:2:/m);
});

test("it does not serve a checkout that differs, in its files or in what lies above it", async (t) => {
  const p = project(t, PORTABLE);
  const flags = ["index.ts", "--fast", "-t"];
  await p.build(flags);
  const sameSize = { "index.ts": PORTABLE["index.ts"].replace("log", "dir") };
  assert.equal((await buildCopy(p, "a/checkout", flags, sameSize)).isCached, false);
  assert.equal(
    (await buildCopy(p, "b/checkout", flags, { "node_modules/words/words.txt": "other" })).isCached,
    false,
  );
  fs.rmSync(p.env.XDG_CACHE_HOME, { recursive: true });
  await p.build(flags);
  assert.equal(
    (await buildCopy(p, "c/d/checkout", flags, { "../../tsconfig.json": {} })).isCached,
    false,
  );
});

test("it does not serve another folder where the program names its own", async (t) => {
  const byPath = project(t, { "a.js": "" });
  byPath.write({ "index.js": `require(${JSON.stringify(byPath.path("a.js"))});` });
  const byName = project(t, {
    "index.js": 'console.log(require("./" + require("path").basename(__dirname) + ".json"));',
    "project.json": "1",
    "checkout.json": "2",
  });
  for (const p of [byPath, byName]) {
    await p.build(["--fast"]);
    assert.equal((await buildCopy(p, "checkout", ["--fast"])).isCached, false);
  }
});

test("a check that goes on from the last one finds what an edit breaks in other files", async (t) => {
  const sound = {
    "tsconfig.json": {
      compilerOptions: { strict: true, lib: ["es2022"], types: [], module: "nodenext" },
    },
    "index.ts": 'import { size } from "./middle"; export const doubled: number = size * FACTOR;',
    "middle.ts": 'export { size } from "./leaf";',
    "leaf.ts": "export const size = 2;",
    "globals.d.ts": "declare const FACTOR: number;",
  };
  const p = project(t, sound);
  const build = () => p.compile("index.ts", { fast: true, cache: path.join(p.scratch, "cache") });
  await build();
  for (const edit of [
    { "leaf.ts": 'export const size = "2";' },
    { "globals.d.ts": "declare const FACTOR: string;" },
  ]) {
    p.write(edit);
    await assert.rejects(build(), { code: "type", message: /index\.ts:1:/ });
    p.write({ ...sound, "leaf.ts": `${sound["leaf.ts"]} // ${Object.keys(edit)}` });
    await build();
  }
});

for (const { name, flags } of ENGINES) {
  test(`${name}: an unchanged module is not minified again, and the bytes are those of a fresh build`, async (t) => {
    const p = project(t, {
      "index.js": 'console.log(require("./a"), require("./b"));',
      // It reads globals with the names that a minifier gives out first.
      "a.js":
        "module.exports = [typeof e, typeof t, typeof n, typeof r, typeof i, typeof a, typeof o].every((type) => type === 'undefined');",
      "b.js": "module.exports = 1;",
      "list.cjs": 'process.on("exit", () => console.log(Object.keys(require.cache).join("\\n")));',
      "note.txt": "",
    });
    const loadsMinifier = async () => {
      const args = [CLI, "build", "-m", "--include", "note.txt", ...flags];
      const { code, stdout, stderr } = await node(["-r", "./list.cjs", ...args], {
        cwd: p.root,
        env: p.env,
      });
      assert.equal(code, 0, stderr);
      await p.build([...args.slice(2), "-C", "-o", "fresh"]);
      assert.deepEqual(snapshot(p.path("dist")), snapshot(p.path("fresh")));
      return /node_modules.(?:terser|oxc-minify)/.test(stdout);
    };
    assert.equal(await loadsMinifier(), true);
    p.write({ "note.txt": "changed" });
    assert.equal(await loadsMinifier(), false);
    p.write({ "b.js": "module.exports = 2;" });
    assert.equal(await loadsMinifier(), true);
    assert.equal(await p.output(), "true 2");
  });
}

/** Writes some files and builds. The result must be a fresh build's. Says whether the analysis stood. */
async function analysisStandsAfter(p, changes, flags) {
  p.write(changes);
  const { stderr } = await p.build([...flags, "--debug"]);
  await p.build([...flags, "-C", "-o", "fresh"]);
  assert.deepEqual(snapshot(p.path("dist")), snapshot(p.path("fresh")));
  return ANALYSIS_STANDS.test(stderr);
}

const SERVER = {
  "package.json": { dependencies: { serve: "1" } },
  "index.js": `const serve = require("serve");
    const pages = require("./pages.js");
    function greet(name) { return "Hello, " + name; }
    console.log(serve(pages.folder), greet("you"), pages.title(), require("./sum")(1, 2));`,
  "pages.js": `exports.folder = require("path").join(__dirname, "pages");
    exports.title = function () { return "First"; };`,
  "sum.js": "module.exports = (a, b) => a + b;",
  "pages/a.html": "",
  "others/b.html": "",
  "node_modules/serve/index.js": `module.exports = (folder) => require("./list")(folder).join();
    module.exports.home = __dirname;`,
  // `Buffer()` has this module kept as text, which must not stand in the way.
  "node_modules/serve/list.js": `module.exports = require("fs").readdirSync;
    module.exports.bytes = (text) => Buffer(text);`,
  "node_modules/serve/package.json": { name: "serve" },
};

for (const { name, flags } of ENGINES) {
  for (const more of [[], ["-m"]]) {
    test(`${[name, ...more].join(" ")}: the analysis stands after edits that it does not depend on`, async (t) => {
      const p = project(t, SERVER);
      const stands = (changes) => analysisStandsAfter(p, changes, [...flags, ...more]);
      const edit = (file, from, to) => ({ [file]: p.read(file).replace(from, to) });
      await p.build([...flags, ...more]);
      const together = {
        ...edit("index.js", '"Hello, " + name', 'name + ", have a very good morning"'),
        ...edit("pages.js", "First", "Second"),
        ...edit("sum.js", "a + b", "a * b + 100"),
      };
      assert.equal(await stands(together), true);
      assert.equal(await stands(edit("index.js", /$/, "\nconsole.log(0);")), true);
      assert.equal(await p.output(), "a.html you, have a very good morning Second 102\n0");
      await p.buildFromCache([...flags, ...more]);
      assert.equal(await stands(edit("pages.js", '"pages"', '"others"')), false);
      assert.match(await p.output(), /^b\.html /);
    });
  }
}

test("types are checked though the analysis stands", async (t) => {
  const p = project(t, {
    "tsconfig.json": { compilerOptions: { strict: true, lib: ["es2022", "dom"], types: [] } },
    "index.ts": 'import { size } from "./leaf"; const n: number = size; console.log(n);',
    "leaf.ts": "export const size = 2;",
  });
  const flags = ["index.ts", "--fast"];
  await p.build(flags);
  assert.equal(await analysisStandsAfter(p, { "leaf.ts": "export const size = 3;" }, flags), true);
  assert.equal(await p.output(), "3");
  p.write({ "leaf.ts": "export const size = [3];" });
  const { code, stderr } = await p.ncc(["build", ...flags]);
  assert.equal(code, 1);
  assert.match(stderr, /index\.ts:1:/);
});

test("a message moves with an edit above it, and stands after one below it", async (t) => {
  const code = 'exports.load = () => require("./missing");\nfunction other() { return 1; }';
  const p = project(t, { "index.js": code });
  await p.build(["--fast"]);
  for (const [text, line, stands] of [
    [code.replace("1", "1 + 1"), 1, true],
    [`\n${code}`, 2, false],
  ]) {
    p.write({ "index.js": text });
    const { stderr } = await p.build(["--fast", "--debug"]);
    assert.match(stderr, new RegExp(`index\\.js:${line}:`));
    assert.equal(ANALYSIS_STANDS.test(stderr), stands);
  }
});

test("an edit reaches a module's copy and its source map too", async (t) => {
  for (const flags of [["--include", "sum.js"], ["-s"]]) {
    const p = project(t, SERVER);
    await p.build(["--fast", ...flags]);
    const edit = { "sum.js": "module.exports = (a, b) => a - b;" };
    assert.equal(await analysisStandsAfter(p, edit, ["--fast", ...flags]), false);
  }
});

test("the analysis stands for an edited checkout in another folder, unless it names the old one", async (t) => {
  const p = project(t, SERVER);
  await p.build(["--fast"]);
  const edit = { "sum.js": "module.exports = (a, b) => a - b;" };
  assert.match((await buildCopy(p, "checkout", ["--fast"], edit)).stderr, ANALYSIS_STANDS);

  const byPath = project(t, { "a.js": "" });
  const code = `require(${JSON.stringify(byPath.path("a.js"))});`;
  byPath.write({ "index.js": code });
  await byPath.build(["--fast"]);
  const { stderr } = await buildCopy(byPath, "checkout", ["--fast"], { "index.js": `${code} 1;` });
  assert.doesNotMatch(stderr, ANALYSIS_STANDS);
});

test("damage to what an edit would reuse costs only time", async (t) => {
  for (const ending of [".build", ".modules"]) {
    const p = project(t, SERVER);
    await p.build(["--fast", "-m"]);
    const entries = cacheEntries(path.join(p.env.XDG_CACHE_HOME, "nodecc"));
    const { file } = entries.find((each) => each.file.endsWith(ending));
    fs.writeFileSync(file, fs.readFileSync(file, "latin1").replace("Hello", "Jello"), "latin1");
    const added = ending === ".build" ? "" : 'require("os");';
    const edit = { "sum.js": `module.exports = (a, b) => a - b;${added}` };
    assert.equal(await analysisStandsAfter(p, edit, ["--fast", "-m"]), false);
  }
});

const GREETS_B = 'require("./added"); module.exports = require("letters").of("b");';
const WITH_PACKAGES = {
  "index.js": 'console.log(require("./greet"), require("words"), require("plain"));',
  "greet.js": 'module.exports = require("letters").of("a");',
  "node_modules/words/package.json": { name: "words" },
  "node_modules/words/index.js": `const { readFileSync } = require("fs");
    module.exports = readFileSync(__dirname + "/" + require("./name").file, "utf8");`,
  "node_modules/words/name.js": 'exports.file = "one.txt";',
  "node_modules/words/one.txt": "one",
  "node_modules/words/two.txt": "two",
  "node_modules/letters/package.json": { name: "letters" },
  "node_modules/letters/index.js": 'exports.of = (name) => require("./" + name + ".json");',
  "node_modules/letters/a.json": '"A"',
  "node_modules/letters/b.json": '"B"',
  "node_modules/plain/package.json": { name: "plain" },
  "node_modules/plain/index.js": 'module.exports = "plain";',
};

for (const fast of [false, true]) {
  test(`${fast ? "--fast" : "webpack"}: only a package whose inputs have changed is analysed again`, async (t) => {
    const p = project(t, WITH_PACKAGES);
    // The times of files are trusted only once they are some seconds old.
    const { now } = Date;
    t.mock.method(Date, "now", () => now() + 60_000);
    const opened = t.mock.method(fs, "openSync");
    const settings = { fast, minify: true, out: p.path("dist"), cache: p.path(".cache") };
    const tracedAfter = async (changes) => {
      p.write(changes);
      opened.mock.resetCalls();
      const { options } = resolveOptions([p.path("index.js")], settings, "dist");
      const said = [];
      const build = await produce(options, { debug: (each) => said.push(each) });
      await writeBuild(build, options.outDir);
      return [...new Set(said.flatMap((each) => IS_TRACED.exec(each)?.[1] ?? []))].sort();
    };
    assert.deepEqual(await tracedAfter({}), ["letters", "words"]);

    assert.deepEqual(await tracedAfter({ "added.js": "", "greet.js": GREETS_B }), ["letters"]);
    assert.equal(await p.output(), "B one plain");
    const files = opened.mock.calls.map((call) => call.arguments[0]);
    assert.ok(files.includes(p.path("greet.js")));
    assert.ok(!files.includes(p.path("node_modules/plain/index.js")));

    assert.deepEqual(await tracedAfter({ "added.js": 'require("os");' }), []);
    // The trace of "letters" has looked into this module, but not at such a statement.
    assert.deepEqual(await tracedAfter({ "greet.js": `require("url"); ${GREETS_B}` }), []);
    const renamed = { "node_modules/words/name.js": 'exports.file = "two.txt";' };
    assert.deepEqual(await tracedAfter(renamed), ["words"]);
    assert.equal(await p.output(), "B two plain");
  });
}

test("minified modules are not reused where the script must be minified as a whole", async (t) => {
  for (const { flags } of ENGINES) {
    const p = project(t, SERVER);
    await p.build([...flags, "-m"]);
    const edit = { "sum.js": 'module.exports = () => "__nodecc_slot_" + require("os").EOL;' };
    assert.equal(await analysisStandsAfter(p, edit, [...flags, "-m"]), false);
  }
});
