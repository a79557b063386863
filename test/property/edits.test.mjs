// After random edits to a project, a cached build and a watcher must give what a build from nothing gives.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { resolveOptions } from "../../dist/options/resolve.js";
import { produce } from "../../dist/build/produce.js";
import {
  ANALYSIS_STANDS,
  api,
  FROM_CACHE,
  IS_TRACED,
  tempFolder,
  until,
  writeFiles,
} from "../support/helpers.mjs";
import { assertReached, holds } from "../support/property.mjs";

const KEY = "-----BEGIN PRIVATE KEY-----\n";
const tsconfig = (options, rest) => ({
  compilerOptions: { lib: ["es5"], types: [], ...options },
  ...rest,
});

const START = {
  "package.json": {},
  "tsconfig.json": tsconfig(),
  "src/main.js": `const fs = require("fs");
    console.log(require("./a"), require("./lib"), require("dep"), require("./typed"), require("./account.json"));
    console.log(fs.readdirSync(__dirname + "/data"), fs.readFileSync(__dirname + "/first", "utf8"));
    console.log(fs.readFileSync(__dirname + "/page.ejs", "utf8"));
    exports.later = () => [require("./optional"), require("extra"), require("./plugins/" + process.argv[2])];`,
  "src/a.json": "0",
  "src/account.json": { key: KEY },
  "src/lib/index.js": 'module.exports = require("./inner");',
  "src/lib/inner.json": "0",
  "src/lib/other.js": "module.exports = 9;",
  "src/typed.ts": "export class A { field?: number }\nexport const settings: Settings = { a: 1 };",
  "src/globals.d.ts": "interface Settings { a: number }",
  "src/unreached.ts": "export {};",
  "src/empty/.keep": "",
  "src/data/0.txt": "0",
  "src/plugins/0.js": "",
  "src/page.ejs": '<%- include("part") %>',
  "src/first": { link: "../links/second" },
  "links/second": { link: "0.txt" },
  "links/0.txt": "0",
  "links/1.txt": "1",
  "node_modules/dep/package.json": { name: "dep", main: "0.js" },
  "node_modules/dep/0.js": 'module.exports = require("./part");',
  "node_modules/dep/1.js": "module.exports = 1;",
  "node_modules/dep/part.json": "0",
};

/** What each file may be changed to. The first choice changes the outcome of the project as it starts. `null` removes the file. */
const CHOICES = {
  "src/a.json": ["1", "2", "{"],
  "src/a.js": ["module.exports = 3;", "module.exports = ;", null],
  "src/account.json": [{ key: "none" }, { key: KEY }],
  "src/lib.js": ["module.exports = 4;", null],
  "src/lib/inner.js": ["module.exports = 5;", null],
  "src/lib/package.json": [{ main: "other.js" }, null],
  "src/optional.js": ["", null],
  "src/data/0.txt": ["1", { content: "0", mode: 0o755 }],
  "src/data/1.txt": ["1", { link: "0.txt" }, null],
  "src/plugins/1.js": ["exports.one = 1;", null],
  "src/page.ejs": [KEY, START["src/page.ejs"], null],
  "src/part.ejs": ["part", null],
  "src/empty/more.d.ts": [
    "interface Settings { b: number }",
    "interface Settings { b?: number }",
    null,
  ],
  "src/unreached.ts": [
    "export {}; declare global { interface Settings { c: number } }",
    "export {};",
  ],
  "src/globals.d.ts": [null, START["src/globals.d.ts"]],
  "links/second": [{ link: "1.txt" }, { link: "0.txt" }],
  "tsconfig.json": [
    tsconfig({ target: "es2019" }),
    tsconfig({}, { exclude: ["src/empty"] }),
    tsconfig(),
  ],
  "package.json": [{ ncc: { externals: ["dep"] } }, { ncc: { strict: true } }, {}],
  "node_modules/dep/package.json": [
    { name: "dep", main: "1.js" },
    { name: "dep", main: "0.js" },
    { name: "dep", exports: {} },
  ],
  "node_modules/dep/part.js": ["module.exports = 6;", null],
  "node_modules/extra/index.js": ["", null],
  "src/node_modules/dep/index.js": ["module.exports = 7;", null],
};
const EDITS = Object.entries(CHOICES).flatMap(([name, values]) =>
  values.map((value) => ({ name, value })),
);
const EDITS_A_RUN = 8;

/** Edits in place where it can, and always leaves the same modification time. */
function apply(root, { name, value }) {
  const file = path.join(root, name);
  if (
    value === null ||
    value.link ||
    fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()
  )
    fs.rmSync(file, { force: true });
  if (value === null) return;
  writeFiles(root, { [name]: value });
  fs.lutimesSync(file, 1000, 1000);
}

/** All that a user can see of a build: its bytes and its messages, or its errors. */
function outcomeOf({ err, code, assets, symlinks, warnings }) {
  if (err) return { errors: err.message };
  const files = Object.entries(assets).map(([name, { source, permissions }]) => [
    name,
    String(source),
    permissions,
  ]);
  return JSON.parse(JSON.stringify({ code, files, symlinks, warnings }));
}

/** A project with a cache and a watcher of its own. */
function startTrial(scratch, fast) {
  const folder = fs.mkdtempSync(path.join(scratch, "trial-"));
  const root = path.join(folder, "project");
  for (const [name, value] of Object.entries(START)) apply(root, { name, value });
  const entry = path.join(root, "src/main.js");
  const cache = path.join(folder, "cache");
  const build = (settings) =>
    api(entry, { fast, quiet: true, ...settings }).catch((err) => ({ err }));
  const watcher = api(entry, { fast, quiet: true, cache: false, watch: true });
  let watched;
  watcher.handler((event) => (watched = outcomeOf(event)));

  return {
    edit: (edit) => apply(root, edit),
    close: () => watcher.close(),
    async compare(step) {
      const expected = outcomeOf(await build({ cache: false }));
      assert.deepEqual(
        outcomeOf(await build({ cache })),
        expected,
        `the cached build differs after ${step}`,
      );
      await until(
        () => isDeepStrictEqual(watched, expected),
        () => `the watched build differs after ${step}`,
      );
      return expected;
    },
    async comesFromCache() {
      let isHit = false;
      const { options } = resolveOptions([entry], { fast, cache });
      await produce(options, { debug: (message) => (isHit ||= FROM_CACHE.test(message)) });
      return isHit;
    },
  };
}

test("each kind of edit to a project that has been at rest is seen", async (t) => {
  const scratch = tempFolder(t);
  // The times of files and folders are trusted only once they are some seconds old, so the clock is put forward.
  const { now } = Date;
  t.mock.method(Date, "now", () => now() + 60_000);
  for (const [name, [value]] of Object.entries(CHOICES)) {
    const trial = startTrial(scratch, true);
    try {
      const before = await trial.compare("no edit");
      assert.ok(await trial.comesFromCache());
      trial.edit({ name, value });
      assert.notDeepEqual(await trial.compare(name), before, `the edit to ${name} changes nothing`);
    } finally {
      await trial.close();
    }
  }
});

test("after any sequence of edits, the cached and the watched build equal the uncached one", async (t) => {
  const scratch = tempFolder(t);
  const reached = { built: 0, failed: 0 };
  const sequences = fc.array(fc.constantFrom(...EDITS), {
    minLength: EDITS_A_RUN,
    maxLength: EDITS_A_RUN,
  });
  const runs = await holds(
    fc.asyncProperty(sequences, fc.boolean(), async (edits, fast) => {
      const trial = startTrial(scratch, fast);
      try {
        await trial.compare("no edit");
        for (const edit of edits) {
          trial.edit(edit);
          const { errors } = await trial.compare(JSON.stringify(edit));
          reached[errors ? "failed" : "built"]++;
          if (!errors)
            assert.ok(await trial.comesFromCache(), "an unchanged build comes from the cache");
        }
      } finally {
        await trial.close();
      }
    }),
    6,
  );
  assertReached(t, "edits gave a build to compare", reached.built, runs * EDITS_A_RUN, 0.4);
  assertReached(t, "edits gave errors to compare", reached.failed, runs * EDITS_A_RUN, 0.02);
});

/** Each `@` is a place for a statement. */
const MODULES = {
  "src/main.js": `const dep = require("dep");
    @
    function start(port) { @ return [port, dep, require("./plain"), require("./files")]; }
    console.log(start(1), require("./typed"), require("./data.json"), require("other"));
    console.log(require("loader").load("one"), require("modern"));`,
  "src/main.mjs": `import * as plain from "./plain.js";
    import "./main.js";
    @
    console.log(plain, import("dep"));`,
  "src/plain.js": `@
    exports.add = function (a, b) { if (a) { @ } return a + b; };`,
  "src/files.js": `const fs = require("fs");
    let name = "/a.txt";
    function choose() { @ return name; }
    @
    exports.read = () => fs.readFileSync(__dirname + choose(), "utf8");
    exports.other = function (value) { @ return value; };`,
  "src/warned.js": `@
    exports.load = (given) => require(given.name);
    @`,
  "src/typed.ts": `export const twice = (n: number): number => { @ return 2 * n; };`,
  "node_modules/dep/index.js": `@
    module.exports = function (folder) { @ return require("./inner").join(folder); };`,
  "node_modules/dep/inner.js": `"use strict";
    exports.join = (folder) => { @ return folder + "/c.txt"; };`,
  "node_modules/other/index.js": `@
    exports.text = require("fs").readFileSync(__dirname + "/d.txt", "utf8");`,
  "node_modules/loader/index.js": `const names = require("./names");
    @
    exports.load = function (name) { @ return require("./parts/" + name); };
    exports.settings = { file: "e.txt" };
    exports.read = () => require("fs").readFileSync(__dirname + "/" + exports.settings.file);
    exports.list = () => require("fs").readFileSync(__dirname + "/" + names.list);`,
  "node_modules/loader/names.js": `exports.list = "e.txt";
    @`,
  "node_modules/loader/parts/one.js": `@
    exports.name = require("fs").readFileSync(__dirname + "/../" + require("../file.json").name);`,
  "node_modules/modern/index.js": `import fs from "node:fs";
    @
    export const text = fs.readFileSync(new URL("g.txt", import.meta.url));`,
};
const AROUND_MODULES = {
  "package.json": { dependencies: { dep: "1", other: "1" } },
  ".gitignore": "node_modules",
  "src/second.js": 'console.log(require("./plain"), require("./warned"), require("dep"));',
  "src/data.json": [1],
  "src/extra.js": "",
  "src/a.txt": "a",
  "src/b.txt": "b",
  "src/c.txt": "c",
  "views/page.html": "page",
  "node_modules/dep/package.json": { name: "dep" },
  "node_modules/other/package.json": { name: "other" },
  "node_modules/other/d.txt": "d",
  "node_modules/other/b.txt": "b",
  "node_modules/loader/package.json": { name: "loader" },
  "node_modules/loader/file.json": { name: "e.txt" },
  "node_modules/loader/parts/two.js": 'require("fs").readFileSync(__dirname + "/../b.txt");',
  "node_modules/loader/b.txt": "b",
  "node_modules/loader/e.txt": "e",
  "node_modules/loader/f.txt": "f",
  "node_modules/modern/package.json": { name: "modern", type: "module" },
  "node_modules/modern/b.txt": "b",
  "node_modules/modern/g.txt": "g",
  "node_modules/late/package.json": { name: "late" },
  "node_modules/late/index.js": 'exports.home = __dirname; require("loader").load("two");',
  "node_modules/late/h.txt": "h",
};

const HARMLESS = [
  "",
  "console.log(1);",
  "console.log(22 + 333);",
  "// A comment.\n\n",
  'console.log("two words");',
  'console.log("word");',
  "for (let n = 0; n < 3; n++) { console.log(n); }",
];
/** Each of these changes what ships, what is said, or the code around the module, in some place. */
const TELLING = [
  'name = "/b.txt";',
  'var name = "/b.txt";',
  'return "/b.txt";',
  "var __dirname;",
  "var require;",
  "dep(__dirname);",
  'require("./extra");',
  'require("./warned");',
  'require("./missing");',
  'try { require("absent"); } catch {}',
  'require("fs").readFileSync(__dirname + "/b.txt");',
  'console.log(process.cwd() + "/views/page.html");',
  'import("node:os");',
  "exports.added = 1;",
  'console.log("é");',
  "console.log(__ncc, __webpack_require__);",
  "console.log(e, t, structuredClone);",
  'console.log("/*<nodecc-wrapper>*/");',
  "console.log(process.argv[1]);",
  "/*! Kept. */",
  '"use strict";',
  "await 1;",
  "(",
];
/** Each of these changes what the trace of some package finds, or whether it stays in there. */
const CROSSING = [
  'require("loader").load("two");',
  'require("loader").load(process.argv[2]);',
  'require("loader").load(__dirname + "/extra");',
  'require("loader").settings.file = "f.txt";',
  'exports.list = "f.txt";',
  'require("fs").readFileSync(require("late").home + "/h.txt");',
  'require("late");',
  'require("other");',
  "exports.home = __dirname;",
  "globalThis.home = __dirname;",
  'require("fs").readFileSync(globalThis.home + "/b.txt");',
  'require("module").createRequire(__filename)("loader/parts/two");',
];
const placesIn = (modules) =>
  Object.entries(modules).flatMap(([name, text]) =>
    [...text.matchAll(/@/g)].map((_, place) => ({ name, place })),
  );
const PLACES = placesIn(MODULES);
const MIXED_PROJECT = {
  modules: MODULES,
  around: AROUND_MODULES,
  programs: [["main.js"], ["main.mjs"], ["main.js", "second.js"]],
  flags: fc.record({ fast: fc.boolean(), minify: fc.boolean() }),
};
const TEXT_EDITS_A_RUN = 14;

/** All of a build that anything is made from. */
async function producedBy(entries, settings, debug) {
  try {
    const build = await produce(resolveOptions(entries, settings).options, { debug });
    const { files, snapshot, engineStats: _, ...rest } = build;
    const contents = files.map(({ name, mode, content }) => [name, mode, String(content)]);
    return JSON.parse(
      JSON.stringify({ ...rest, contents, inputs: Object.keys(snapshot.files).sort() }),
    );
  } catch (thrown) {
    if (!thrown.diagnostics) throw thrown;
    return { errors: thrown.message };
  }
}

/**
 * Puts random statements into random places, and compares each cached build with an uncached one.
 * Gives the edits after which the analysis stood, and those after which all stages ran.
 */
async function editTexts(t, { modules, around, programs, flags }, places, statements, runs) {
  const scratch = tempFolder(t);
  const [stood, analysed] = [[], []];
  const steps = fc.array(fc.tuple(fc.constantFrom(...places), statements), {
    minLength: TEXT_EDITS_A_RUN,
    maxLength: TEXT_EDITS_A_RUN,
  });
  const made = await holds(
    fc.asyncProperty(steps, fc.constantFrom(...programs), flags, async (edits, names, given) => {
      const folder = fs.mkdtempSync(path.join(scratch, "trial-"));
      const root = path.join(folder, "project");
      const entries = names.map((name) => path.join(root, "src", name));
      const settings = { ...given, transpileOnly: true };
      const cache = path.join(folder, "cache");
      const filled = Object.fromEntries(Object.keys(modules).map((name) => [name, []]));
      const write = (name) => {
        let place = 0;
        apply(root, {
          name,
          value: modules[name].replace(/@/g, () => filled[name][place++] ?? ""),
        });
      };
      writeFiles(root, around);
      Object.keys(modules).forEach(write);
      assert.equal((await producedBy(entries, { ...settings, cache })).errors, undefined);

      for (const [{ name, place }, statement] of edits) {
        const before = filled[name][place];
        filled[name][place] = statement;
        write(name);
        const said = [];
        const warm = await producedBy(entries, { ...settings, cache }, (each) => said.push(each));
        const cold = await producedBy(entries, { ...settings, cache: false });
        assert.deepEqual(warm, cold, `after ${statement} in ${name}: ${said}`);
        const traced = new Set(said.filter((each) => IS_TRACED.test(each))).size;
        if (said.some((each) => ANALYSIS_STANDS.test(each))) stood.push({ name, ...given });
        else if (!said.some((each) => FROM_CACHE.test(each)))
          analysed.push({ traced, hasFailed: Boolean(cold.errors) });
        // An error would hide all later edits.
        if (cold.errors) {
          filled[name][place] = before;
          write(name);
        }
      }
    }),
    runs,
  );
  const reached = (what, edits, share) =>
    assertReached(t, what, edits.length, made * TEXT_EDITS_A_RUN, share);
  return { stood, analysed, reached };
}

const oneOf = (...weighted) =>
  fc.oneof(...weighted.map(([list, weight]) => ({ arbitrary: fc.constantFrom(...list), weight })));

test("an edit to a module's text gives the uncached build, whether or not the analysis stands", async (t) => {
  const places = PLACES.filter(({ name }) => !/loader|modern|\.mjs/.test(name));
  const statements = oneOf([HARMLESS, 3], [TELLING, 2]);
  const { stood, analysed, reached } = await editTexts(t, MIXED_PROJECT, places, statements, 12);
  const stoodIn = (start) => stood.filter(({ name }) => name.startsWith(start));
  reached("edits to the project left the analysis", stoodIn("src"), 0.1);
  reached("edits to a dependency left it", stoodIn("node_modules"), 0.03);
  reached("edits to a module with a path left it", stoodIn("src/files.js"), 0.02);
  const minified = stood.filter(({ minify }) => minify);
  reached("edits left it in a minified build", minified, 0.03);
  reached("edits had the program analysed again", analysed, 0.2);
});

test("an edit gives the uncached build, whichever packages are traced again", async (t) => {
  const statements = oneOf([HARMLESS, 1], [TELLING, 1], [CROSSING, 4]);
  const { analysed, reached } = await editTexts(t, MIXED_PROJECT, PLACES, statements, 8);
  const tracing = (count) => analysed.filter((each) => !each.hasFailed && each.traced === count);
  reached("edits had the program analysed with no package traced", tracing(0), 0.1);
  reached("edits had one of its packages traced", tracing(1), 0.1);
});

const ES_PROJECT = {
  modules: {
    "src/alone.js": `import { first, count } from "./a.js";
      import * as b from "./b.js";
      import { typed } from "./typed.ts";
      @
      function start() { @ return [first(), count, b.second(), typed(1)]; }
      console.log(start());
      @`,
    "src/a.js": `import fs from "node:fs";
      import { sep, join } from "node:path";
      import { second as other, shared as theirs } from "./b.js";
      export let count = 0;
      const shared = () => { @ return join(sep, typeof fs.stat); };
      @
      export function first() { @ return [shared(), other(), theirs]; }
      export function dead() { @ return fs.constants; }`,
    "src/b.js": `import { first } from "./a.js";
      export const shared = 1, spare = 2;
      export function second() { @ return typeof first + shared; }
      export function unused() { @ return spare; }
      @`,
    "src/typed.ts": `import { second } from "./b.js";
      export class Box { read() { @ return second(); } }
      export const typed = (n: number) => { @ return new Box().read() + n; };`,
    "src/setup.js": `export const ready = () => { @ return import("./lazy.js"); };
      @`,
    "src/lazy.js": `import { second } from "./b.js";
      export default () => { @ return second(); };`,
  },
  around: {
    "package.json": { type: "module", ncc: { externals: ["outside"] } },
    "src/linked.js": `import { ready } from "./setup.js";
      import "outside";
      import "./plain.cjs";
      export * from "./a.js";
      import "./alone.js";
      ready();`,
    "src/required.cjs": 'require("./alone.js");',
    "src/plain.cjs": "exports.plain = 1;",
    "node_modules/outside/index.js": "",
  },
  programs: [["alone.js"], ["linked.js"], ["required.cjs"], ["alone.js", "linked.js"]],
  flags: fc.record({ fast: fc.boolean() }),
};
/** Each of these changes the plan, or what webpack makes of the module, in some place. */
const LINKING = [
  "{ const first = 1; }",
  "{ let second, join; }",
  "{ let shared; }",
  "const other = 1;",
  "const added = 1;",
  "console.log(typeof second);",
  "console.log(typeof start, typeof Box);",
  "console.log(typeof chunk1, typeof b_exports);",
  "first();",
  "second();",
  "other(), fs.statSync, sep;",
  "sep, fs;",
  "dead();",
  "b.unused();",
  "b.absent;",
  "console.log(b);",
  "console.log(spare);",
  "console.log({ first, second });",
  "console.log(String(first), String(shared));",
  "count++;",
  "first = () => {};",
  "shared = () => {};",
  "console.log(this);",
  "console.log(arguments);",
  "console.log(typeof require);",
  "console.log(import.meta.url);",
  "console.log(Date.now);",
  "console.log(`\n;// nodecc:root.mjs\n`);",
  'console.log("é")',
  'export { spare as more } from "./b.js";',
  'export { unused as more } from "./b.js";',
  "await 1;",
  'eval("1");',
  "try {} catch (error) { var error; }",
];

test("an edit to an ES module gives the uncached build, whether or not the plan stands", async (t) => {
  const places = placesIn(ES_PROJECT.modules);
  const statements = oneOf([HARMLESS, 1], [LINKING, 2]);
  const { stood, analysed, reached } = await editTexts(t, ES_PROJECT, places, statements, 5);
  reached("edits left the plan", stood, 0.08);
  reached("edits had the program linked again", analysed, 0.2);
});

const ORDINARY_EDITS = [
  ["src/a.js", "count = 0", 'count = "zéro"'],
  ["src/a.js", "return [shared()", "const local = shared(); if (local) return [shared()"],
  ["src/a.js", "fs.stat)", "fs.stat, typeof fs.open)"],
  ["src/b.js", "return typeof", "console.log(typeof first); return typeof"],
  ["src/b.js", "return spare; }", "return spare; } console.log(2)"],
  ["src/b.js", "console.log(2)", ""],
  ["src/typed.ts", "+ n;", "+ n + new Box().read();"],
  ["src/alone.js", "console.log(start());", "console.log(start());\nconsole.log(1, start());"],
];

test("an ordinary edit to an ES module replaces only that module", async (t) => {
  for (const fast of [true, false]) {
    for (const entry of ["src/alone.js", "src/required.cjs"]) {
      const folder = tempFolder(t);
      const root = path.join(folder, "project");
      const texts = { ...ES_PROJECT.modules };
      for (const name in texts) texts[name] = texts[name].replaceAll("@", "");
      writeFiles(root, { ...ES_PROJECT.around, ...texts });
      const build = (cache, debug) =>
        producedBy([path.join(root, entry)], { fast, transpileOnly: true, cache }, debug);
      const cache = path.join(folder, "cache");
      await build(cache);
      for (const [name, from, to] of ORDINARY_EDITS) {
        texts[name] = texts[name].replace(from, to);
        apply(root, { name, value: texts[name] });
        const said = [];
        assert.deepEqual(await build(cache, (each) => said.push(each)), await build(false));
        assert.match(said.join("\n"), ANALYSIS_STANDS, `${to} for ${entry}: ${said}`);
      }
    }
  }
});
