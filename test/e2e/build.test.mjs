// `ncc build`: its inputs, and what it prints. The files named build-* hold the rest.
import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, test } from "node:test";
import { CLI, ENGINES, execute, node, project } from "../support/helpers.mjs";
import { assertRefused } from "../support/trials.mjs";

const printFile = (name) =>
  `console.log(require("fs").readFileSync(__dirname + "/${name}", "utf8"));`;

for (const { name, flags, options: engine } of ENGINES) {
  describe(name, () => {
    test("several inputs each give a script, and share their assets", async (t) => {
      const app = project(t, {
        "src/main.ts": `import "./shared"; console.log("main" as string);`,
        "src/post.mjs": `import "./shared.js"; console.log("post");`,
        "src/shared.js": printFile("data.txt"),
        "src/data.txt": "data",
      });
      const { assets } = await app.compile(["src/main.ts", "src/post.mjs"], {
        ...engine,
        transpileOnly: true,
      });
      assert.deepEqual(Object.keys(assets).sort(), ["data.txt", "post.mjs"]);
      assert.equal(await app.output({ script: "main.js" }), "data\nmain");
      assert.equal(await app.output({ script: "post.mjs" }), "data\npost");
    });

    test("- reads the program from standard input", async (t) => {
      const app = project(t, { "word.js": `module.exports = "word";`, "data.txt": "data" });
      await app.build(["-", ...flags], {
        input: `console.log(require("./word")); ${printFile("data.txt")}`,
      });
      assert.equal(await app.output(), "word\ndata");
      await app.build(["-", "-t", ...flags], {
        input: `import word from "./word.js"; console.log(word as string);`,
      });
      assert.equal(await app.output(), "word");
    });

    test("a build keeps the shebang and the type, and sums up a long list", async (t) => {
      const pages = Object.fromEntries(
        Array.from({ length: 30 }, (_, n) => [`tool/pages/${n}.txt`, "page"]),
      );
      const app = project(t, {
        "package.json": { type: "module" },
        "tool/package.json": {},
        "tool/index.js": `#!/usr/bin/env node\nconsole.log(require("fs").readdirSync(__dirname + "/pages").length);`,
        ...pages,
      });
      const { stdout, stderr } = await app.build(["-o", "../out", ...flags], {
        cwd: app.path("tool"),
      });
      assert.equal(stderr, "");
      assert.match(
        stdout,
        /^ +[\d.]+ k?B {2}\.\..out.index\.js\n +120 B {2}\.\..out.pages\/ \(30 files\)\n/,
      );
      assert.match(stdout, /32 files in [\d.]+ s\n$/);
      const script = app.path("out/index.js");
      const ran = process.platform === "win32" ? await node([script]) : await execute(script, []);
      assert.equal(ran.stdout, "30\n", ran.stderr);
    });

    test("the summary names the packages that ship as files, also under pnpm", async (t) => {
      const store = (name) => `.pnpm/${name.replace("/", "+")}@1.0.0/node_modules/${name}`;
      const filesOf = (folder, name) => ({
        [`${folder}/package.json`]: { name },
        [`${folder}/index.js`]: "",
        ...Object.fromEntries(
          Array.from("abcdefghijkl", (each) => [`${folder}/${each}/x.txt`, ""]),
        ),
      });
      const app = project(t, {
        "index.js": "",
        ...filesOf("node_modules/flat", "flat"),
        ...filesOf(`node_modules/${store("one")}`, "one"),
        ...filesOf(`node_modules/${store("@scope/two")}`, "@scope/two"),
        "node_modules/one": { link: store("one") },
        "node_modules/@scope/two": { link: `../${store("@scope/two")}` },
      });
      const includes = ["flat", "one", "@scope/two"].map((each) => `--include=${each}`);
      const { stdout } = await app.build([...includes, ...flags]);
      assert.match(stdout, /dist.node_modules\/flat\/ \(14 files\)\n/);
      assert.match(stdout, /dist.node_modules\/\.\.\.\/one\/ \(15 files\)\n/);
      assert.match(stdout, /dist.node_modules\/\.\.\.\/@scope\/two\/ \(15 files\)\n/);
    });

    test("a failed build exits 1, with the place and the line and no stack", async (t) => {
      const app = project(t, {
        "index.mjs": `import "./bad.mjs";`,
        "bad.mjs": `\nexport const a = ;`,
      });
      const { code, stdout, stderr } = await app.ncc(["build", ...flags]);
      assert.deepEqual([code, stdout, fs.existsSync(app.path("dist"))], [1, "", false]);
      assert.match(
        stderr,
        /^error\[syntax\][^]*bad\.mjs:2:18\n +2 \| export const a = ;\n +\| {18}\^\n/,
      );
      assert.doesNotMatch(stderr, /^\s+at /m);
    });
  });
}

test("TypeScript on standard input is checked", async (t) => {
  const { code, stderr } = await project(t).ncc(["build", "-", "--fast"], {
    input: `const a: number = "";`,
  });
  assert.equal(code, 1);
  assert.match(stderr, /TS2322[^]*stdin\.ts:1:7/);
});

test("-q leaves only warnings, -d says why files ship, and -C leaves the cache empty", async (t) => {
  const app = project(t, {
    "index.js": `require("./a");`,
    "a.js": `process.argv[2] && require(process.argv[2]);`,
  });
  const quiet = await app.build(["-qC", "--fast"]);
  assert.equal(quiet.stdout, "");
  assert.match(quiet.stderr, /^warning\[dynamic-load\]/);
  assert.equal((await app.ncc(["cache", "size"])).stdout, "0 B\n");
  assert.match(
    (await app.build(["-d", "--fast"])).stderr,
    /bundles a\.js: it is required by index\.js/,
  );
  assert.equal(await app.output(), "");
});

test(
  "a full disk under standard output is named",
  { skip: !fs.existsSync("/dev/full") },
  async (t) => {
    const app = project(t, { "index.js": `console.log("ran");` });
    const ncc = (...args) =>
      execute("sh", ["-c", '"$@" >/dev/full', "sh", process.execPath, CLI, ...args], {
        cwd: app.root,
        env: app.env,
      });
    for (const args of [["build", "--fast"], ["help"], ["pack", "--fast"]])
      assertRefused(await ncc(...args), "unwritable", /standard output: no space left on device/);
    assert.equal(await app.output(), "ran");
    const { code, stderr } = await ncc("build", "--fast", "-q");
    assert.deepEqual([code, stderr], [0, ""]);
  },
);

test("-o out.js makes a folder, also under --strict, and says so the first time", async (t) => {
  const app = project(t, { "index.js": `console.log("ran");`, "old.js": "mine" });
  const args = ["--fast", "-q", "--strict", "-o", "lib/out.js"];
  assert.match(
    (await app.build(args)).stderr,
    /^warning\[out-is-folder\][^]*-o lib --filename out\.js\n/,
  );
  assert.equal(await app.output({ out: "lib/out.js" }), "ran");
  assert.equal((await app.build(args)).stderr, "");
  assertRefused(
    await app.ncc(["build", "--fast", "-o", "old.js"]),
    "unwritable",
    /-o \. --filename old\.js/,
  );
  assert.equal(app.read("old.js"), "mine");
});
