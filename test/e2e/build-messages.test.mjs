// What a build says: warnings and notes, --allow, and that each remedy works.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, test } from "node:test";
import { ENGINES, node, project } from "../support/helpers.mjs";

const FAST = ["--fast", "--no-cache"];
const OPEN_LOAD = "module.exports = (name) => require(name);";
const dependencies = { plugin: "1" };
const LEFT_BEHIND = { "package.json": { dependencies }, "node_modules/plugin/index.js": "" };
const labelsIn = (stderr) => stderr.match(/^(?:warning|note|error)\[[\w-]+\]/gm) ?? [];

/** What a copy of the output prints when it is started in its own folder, as on Lambda. */
async function outputInPlace(app, out = "dist") {
  const cwd = app.deploy(out);
  const { code, stdout, stderr } = await node(["index.js"], { cwd });
  assert.equal(code, 0, stderr);
  return stdout.trimEnd();
}

/** The flags that a message's remedy names. */
function remedyIn(stderr, flag) {
  const flags = [...stderr.matchAll(new RegExp(`add ${flag} (\\S*[^\\s.])`, "g"))];
  assert.ok(flags.length, stderr);
  return flags.flatMap(([, value]) => [flag, value]);
}

describe("notes", { concurrency: 2 }, () => {
  const files = {
    "index.js": `console.log(typeof require("express"), typeof require("other"));`,
    "node_modules/express/index.js": OPEN_LOAD,
    "node_modules/other/index.js": OPEN_LOAD,
    ...LEFT_BEHIND,
  };

  test("none is given where every installed package ships", async (t) => {
    const app = project(t, { ...files, "package.json": { dependencies: { express: "1" } } });
    assert.equal((await app.build(FAST)).stderr, "");
  });

  test("dependencies that load what they are given share one line, whatever their names, and pass --strict", async (t) => {
    const app = project(t, files);
    const { stderr } = await app.build([...FAST, "--strict"]);
    assert.match(stderr, /^note\[dynamic-load\]: .*: express, other\. .*\n$/);
    assert.equal((await app.build([...FAST, "-q"])).stderr, "");
  });

  test("the API gives them apart from warnings, also from the cache", async (t) => {
    const app = project(t, files);
    for (const _ of ["compiled", "cached"]) {
      const { warnings, notes } = await app.compile("index.js", {
        fast: true,
        cache: path.join(app.scratch, "c"),
      });
      assert.deepEqual(warnings, []);
      assert.deepEqual(
        notes.map(({ severity, dependency }) => `${severity} ${dependency}`),
        ["note express", "note other"],
      );
    }
  });

  test("a warning that --include may have answered becomes a note", async (t) => {
    const app = project(t, {
      "index.js": `console.log(require(process.env.PLUGIN ?? process.argv[2]));`,
      "plugins/a.js": `module.exports = "a";`,
    });
    assert.deepEqual(labelsIn((await app.build(FAST)).stderr), ["warning[dynamic-load]"]);
    const { stderr } = await app.build([...FAST, "--strict", "--include", "plugins"]);
    assert.match(stderr, /^note\[dynamic-load\]: .*: index\.js:1\./);
    assert.equal(await app.output({ args: ["./plugins/a.js"] }), "a");
  });
});

test("a folder that cannot be followed gets one warning, at the first place", async (t) => {
  const uses = Array.from(
    { length: 30 },
    (_, n) => `exports.step${n} = (host) => host.open(root);`,
  );
  const app = project(t, {
    "package.json": {},
    "words.txt": "",
    "index.js": ["const root = __dirname;", ...uses].join("\n"),
  });
  const { stderr } = await app.build(FAST);
  assert.deepEqual(labelsIn(stderr), ["warning[dynamic-path]"]);
  assert.match(stderr, /index\.js:2:/);
  const flags = ["--allow", /--allow (\S+)/.exec(stderr)[1]];
  assert.equal((await app.build([...FAST, "--strict", ...flags])).stderr, "");
});

describe("--allow", { concurrency: 2 }, () => {
  const files = {
    ...LEFT_BEHIND,
    "index.js": `require("./lib/a"); require("./lib/b"); require("loader");`,
    "lib/a.js": OPEN_LOAD,
    "lib/b.js": OPEN_LOAD,
    "node_modules/loader/index.js": OPEN_LOAD,
  };

  test("accepts a code everywhere, in a file, in a folder or in a package", async (t) => {
    const app = project(t, files);
    const left = async (...allow) => {
      app.write({ "package.json": { dependencies, ncc: { allow } } });
      const { warnings, notes } = await app.compile("index.js", { fast: true });
      return [...warnings, ...notes].map(
        ({ dependency, place }) => dependency ?? path.basename(place.file),
      );
    };
    assert.deepEqual(await left(), ["a.js", "b.js", "loader"]);
    assert.deepEqual(await left("dynamic-load"), []);
    assert.deepEqual(await left("dynamic-load:lib/a.js"), ["b.js", "loader"]);
    assert.deepEqual(await left("dynamic-load:lib"), ["loader"]);
    assert.deepEqual(await left("dynamic-load:loader"), ["a.js", "b.js"]);
  });

  test("flags add to the configuration, and --strict judges what is left", async (t) => {
    const app = project(t, {
      ...files,
      "package.json": { ncc: { allow: ["dynamic-load:lib/a.js"] } },
    });
    assert.equal((await app.ncc(["build", ...FAST, "--strict"])).code, 1);
    await app.build([...FAST, "--strict", "--allow", "dynamic-load:lib/b.js"]);
  });

  test("an entry that matches nothing is reported, unless it is another command's", async (t) => {
    const app = project(t, files);
    const entries = ["dynamic-load", "dynamic-load:gone.js", "lambda-limit"].flatMap((each) => [
      "--allow",
      each,
    ]);
    const { stderr } = await app.build([...FAST, "-q", "--strict", ...entries]);
    assert.deepEqual(labelsIn(stderr), ["warning[unused-allow]"]);
    assert.match(stderr, /--allow dynamic-load:gone\.js matches no message/);
    assert.match(
      (await app.ncc(["pack", ...FAST, ...entries])).stderr,
      /--allow lambda-limit matches no message/,
    );
    assert.match(
      (await app.build([...FAST, "--allow", "dynamic-lod"])).stderr,
      /Did you mean dynamic-load\?/,
    );
  });

  test("a malformed entry is refused", async (t) => {
    const { code, stderr } = await project(t, files).ncc(["build", "--allow", ":lib"]);
    assert.notEqual(code, 0);
    assert.match(stderr, /CODE:PACKAGE/);
  });
});

describe("paths from the working folder", { concurrency: 2 }, () => {
  const reads = (name) => `console.log(require("fs").readFileSync(${name}, "utf8"));`;
  const programs = {
    "a literal": { "src/index.js": reads(`"data/a.txt"`) },
    "a plain word in a variable": {
      "src/index.js": `const fs = require("fs"); const name = "data"; console.log(fs.readFileSync(name + "/" + fs.readdirSync(name)[0], "utf8"));`,
    },
    "process.cwd()": {
      "src/index.js": reads(`require("path").join(process.cwd(), "data", "a.txt")`),
    },
    "a folder that is given to a package": {
      "src/index.js": `require("server").static("data");`,
      "node_modules/server/index.js": `exports.static = (root) => { ${reads(`root + "/a.txt"`)} };`,
    },
    "a library's default": {
      "src/index.js": `require("server");`,
      "node_modules/server/index.js": `const root = require("path").resolve("data"); ${reads(`root + "/a.txt"`)}`,
    },
    "a usual folder under any label": {
      "src/index.js": `require("engine").configure("templates");`,
      "templates/a.txt": "found",
      "node_modules/engine/index.js": `exports.configure = (root) => { ${reads(`root + "/a.txt"`)} };`,
    },
    "a module by its whole path": {
      "src/index.js": `const { resolve } = require("path"); import(resolve("b.mjs")).then(() => require(resolve("c.js")));`,
      "b.mjs": `process.stdout.write("fo");`,
      "c.js": `console.log("und");`,
    },
    "a word of a command": {
      "src/index.js": `require("child_process").execSync("cat data/a.txt", { stdio: "inherit" });`,
    },
    "a worker": {
      "src/index.js": `new (require("worker_threads").Worker)("./src/b.js");`,
      "src/b.js": `console.log(require("./word"));`,
      "src/word.js": `module.exports = "found";`,
    },
  };
  for (const [name, files] of Object.entries(programs)) {
    test(`${name} gets a warning whose --include mends it`, async (t) => {
      const app = project(t, { "package.json": {}, "data/a.txt": "found", ...files });
      const { stderr } = await app.build(["src/index.js", ...FAST]);
      assert.deepEqual(new Set(labelsIn(stderr)), new Set(["warning[working-folder]"]));
      const mended = await app.build([
        "src/index.js",
        ...FAST,
        "--strict",
        ...remedyIn(stderr, "--include"),
      ]);
      assert.equal(mended.stderr, "");
      assert.equal(await outputInPlace(app), "found");
    });
  }

  test("nothing is said of what is absent, only written, or a tool's user's", async (t) => {
    const app = project(t, {
      "package.json": { bin: "src/index.js" },
      "README.md": "",
      "uploads/old.txt": "",
      "src/index.js": `const fs = require("fs");
        for (const run of [() => fs.readFileSync("package.json"), () => fs.readFileSync("README.md"),
          () => fs.readdirSync("src"), () => fs.readFileSync("absent.json"), () => fs.writeFileSync("uploads/old.txt", "")]) run();`,
    });
    assert.equal((await app.build(["src/index.js", ...FAST, "--strict"])).stderr, "");
  });

  test("a tool's string that only looks like a path gets a note", async (t) => {
    const app = project(t, {
      "package.json": { bin: "index.js" },
      "test/a.js": "",
      "index.js": `globalThis.lint?.({ include: ["test/**/*.js"] });`,
    });
    assert.deepEqual(labelsIn((await app.build([...FAST, "--strict"])).stderr), [
      "note[working-folder]",
    ]);
  });

  test("a file that ships anyway is put where the path looks", async (t) => {
    const app = project(t, {
      "package.json": {},
      "src/a.txt": "found",
      "src/index.js": reads(`__dirname + "/a.txt"`) + reads(`"src/a.txt"`),
    });
    assert.equal((await app.build(["src/index.js", ...FAST])).stderr, "");
    assert.equal(await outputInPlace(app), "found\nfound");
  });

  test("what is included lies at its path in the project, in a workspace too", async (t) => {
    const app = project(t, {
      "package.json": { workspaces: ["api", "util"] },
      "node_modules/util-lib": { link: "../util" },
      "util/package.json": { name: "util-lib" },
      "util/index.js": reads(`__dirname + "/word.txt"`),
      "util/word.txt": "word",
      "api/package.json": { name: "api" },
      "api/index.js": `require("util-lib"); ${reads(`"views/home.html"`)} ${reads(`"util/own.txt"`)}`,
      "api/views/home.html": "page",
      "api/util/own.txt": "own",
    });
    const flags = [...FAST, "--strict", "--include", "views", "--include", "util"];
    assert.equal((await app.build(flags, { cwd: app.path("api") })).stderr, "");
    assert.equal(await outputInPlace(app, "api/dist"), "word\npage\nown");
  });

  test("an npm package is told to start the path at __dirname, and ncc run is told nothing", async (t) => {
    const app = project(t, {
      "package.json": { name: "a", version: "1.0.0" },
      "a.txt": "found",
      "index.js": reads(`"a.txt"`),
    });
    const packed = await app.ncc(["pack", ...FAST, "-o", "a.tgz", "--include", "a.txt"]);
    assert.match(packed.stderr, /warning\[working-folder\][^]*starts at __dirname/);
    const { stdout, stderr } = await app.ncc(["run", ...FAST]);
    assert.deepEqual([stdout, stderr], ["found\n", ""]);
  });
});

describe("a path that counts from the built script", { concurrency: 2 }, () => {
  const action = (climb) => ({
    "package.json": {},
    "matchers/lint.json": "{}",
    "src/main.js": `require("./lib/setup");`,
    "src/lib/setup.js": `const path = require("path");
      const folder = path.join(__dirname, "${climb}", "matchers");
      console.log(\`::add-matcher::\${path.join(folder, "lint.json")}\`);`,
  });
  const matcherOf = async (app, out) =>
    (await node([app.path(out, "index.js")])).stdout.trim().split("::").at(-1);

  test("keeps working in a module at the output's top", async (t) => {
    const app = project(t, { ...action(".."), "src/main.js": action("../..")["src/lib/setup.js"] });
    assert.equal((await app.build(["src/main.js", ...FAST, "-o", "dist/setup"])).stderr, "");
    assert.equal(await matcherOf(app, "dist/setup"), app.path("matchers/lint.json"));
  });

  for (const { name, flags } of ENGINES) {
    test(`${name}: keeps working in a deeper module, also where another path moves the top`, async (t) => {
      const app = project(t, {
        ...action(".."),
        "src/main.js": 'require("./tools/unpack.mjs"); require("./lib/setup");',
        "src/tools/unpack.mjs": `import fs from "node:fs";
          fs.readFileSync(new URL("../../extras/unpack.bin", import.meta.url));
          console.error(fs.readFileSync(new URL("../../setup.js", import.meta.url), "utf8"));`,
        "extras/unpack.bin": "data",
        "setup.js": "// a namesake at the top",
      });
      assert.equal((await app.build(["src/main.js", ...flags])).stderr, "");
      assert.equal(await matcherOf(app, "dist"), app.path("matchers/lint.json"));
    });
  }

  test("gets a warning where its module reads its own folder too, and works once it is written as the warning says", async (t) => {
    const reading = (climb) => ({
      ...action(climb),
      "src/lib/words.txt": "words",
      "src/lib/setup.js": `require("fs").readFileSync(__dirname + "/words.txt");
        ${action(climb)["src/lib/setup.js"]}`,
    });
    const app = project(t, reading(".."));
    const { stderr } = await app.build(["src/main.js", ...FAST]);
    assert.deepEqual(labelsIn(stderr), ["warning[path-from-output]"]);
    assert.match(stderr, /Write it as "\.\.\/\.\.\/matchers/);
    app.write(reading("../.."));
    assert.equal((await app.build(["src/main.js", ...FAST])).stderr, "");
    assert.ok(fs.existsSync(await matcherOf(app, "dist")));
  });
});
