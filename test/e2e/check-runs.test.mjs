// What `ncc check` lets the program see, and what it says of a run beside its findings.
import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, test } from "node:test";
import { check, includeOf, NAMES, textsAt, withNames } from "../support/check-helpers.mjs";
import { node, project } from "../support/helpers.mjs";

const missedIn = (report) =>
  [...report.matchAll(/\[not-shipped]: \S+ [a-z ]+? (\S+), (?:which|whose)/g)].map(
    ([, name]) => name,
  );

describe(
  "a path from the working folder is not one from the entry's folder",
  { concurrency: 2 },
  () => {
    /** Each way is asked for a name that only `src` has, and for one that only the project has. */
    async function assertSeesAsNode(t, entry, files, expected) {
      const app = project(t, { "package.json": {}, ...files });
      const names = expected.flatMap((_, n) => [`in${n}`, `out${n}`]);
      app.write(textsAt(expected.flatMap((_, n) => [`src/in${n}`, `out${n}`])));
      const { stdout, stderr } = await check(app, [entry, "-t", "--exclude", "in*"], names);
      const seen = expected.map((start) => (start === "own" ? "true,false" : "false,true"));
      assert.equal(stdout.trim(), seen.join(" "), stderr);
      const missed = expected.map((start, n) => (start === "own" ? `src/in${n}` : `out${n}`));
      assert.deepEqual(missedIn(stderr).toSorted(), missed.toSorted());
    }
    const report = `console.log(ways.map((way, n) => [way(${NAMES}[2 * n]), way(${NAMES}[2 * n + 1])]).join(" "));`;

    test("in CommonJS", async (t) => {
      const ways = [
        ["cwd", "fs.existsSync(name)"],
        ["cwd", "fs.existsSync(path.resolve(name))"],
        ["cwd", "fs.existsSync(started + '/' + name)"],
        ["cwd", "has(process.cwd(), name)"],
        ["cwd", "finds(name)"],
        ["cwd", "fs.existsSync(path.join(require('./folders').root, name))"],
        ["own", "fs.existsSync(path.join(__dirname, name))"],
        ["own", "has(__dirname, name)"],
        ["own", "finds(__dirname + '/' + name)"],
        ["own", "(process.chdir(__dirname), fs.existsSync(name))"],
      ];
      const files = {
        "node_modules/finder/index.js": `const fs = require("fs"), path = require("path");
        exports.has = (base, name) => fs.existsSync(base + "/" + name);
        exports.finds = (name) => fs.existsSync(path.resolve(process.cwd(), name));`,
        "src/folders.js": "exports.root = process.cwd();",
        "src/main.js": `const fs = require("fs"), path = require("path"), { has, finds } = require("finder");
        const started = process.cwd();
        const ways = [${ways.map(([, code]) => `\n(name) => ${code}`)}];
        ${report}`,
      };
      await assertSeesAsNode(
        t,
        "src/main.js",
        files,
        ways.map(([start]) => start),
      );
    });

    test("in TypeScript that is an ES module", async (t) => {
      const ways = [
        ["cwd", "existsSync(pathToFileURL(name))"],
        ["cwd", "existsSync(`${cwd()}/${name}`)"],
        ["own", "existsSync(new URL(name, import.meta.url))"],
        ["own", "existsSync(beside(name))"],
      ];
      const files = {
        "src/main.mts": `import { existsSync } from "node:fs"; import { cwd } from "node:process"; import { pathToFileURL } from "node:url";
        interface Unused { shifts: "the lines" }

        function beside(name: string): string { return import.meta.dirname + "/" + name; }
        const ways = [${ways.map(([, code]) => `\n(name: string): boolean => ${code}`)}];
        ${report}`,
      };
      await assertSeesAsNode(
        t,
        "src/main.mts",
        files,
        ways.map(([start]) => start),
      );
    });

    test("one name is asked for in both ways, and a module is loaded in both", async (t) => {
      const app = project(t, {
        "package.json": {},
        "src/steps/one.js": "module.exports = 1;",
        "src/main.js": `const fs = require("fs"), path = require("path"), [folder, file] = ${NAMES};
        const loads = (name) => { try { return require(name); } catch { return false; } };
        for (const turn of [1, 2])
          console.log(fs.existsSync(path.join(__dirname, folder)), fs.existsSync(path.join(process.cwd(), folder)));
        console.log(loads(path.resolve(file)), loads("./" + file));`,
      });
      const { stdout, stderr } = await check(
        app,
        ["src/main.js", "--exclude", "steps"],
        ["steps", "steps/one.js"],
      );
      assert.equal(stdout, "true false\ntrue false\nfalse 1\n", stderr);
    });

    test("a program that uses its own folder only for other paths means the working folder", async (t) => {
      const app = project(t, {
        ...textsAt(["steps/outer", "src/steps/inner"]),
        "package.json": {},
        "node_modules/lister/index.js": `module.exports = (name, { cwd = process.cwd() } = {}) =>
          setImmediate(() => console.log(require("fs").readdirSync([cwd, name].join("/")).join()));`,
        "src/main.mjs": `import path from "node:path"; import { fileURLToPath } from "node:url"; import list from "lister";
          const here = path.dirname(fileURLToPath(import.meta.url));
          path.join(here, process.env.NAMES); globalThis.views = here + "/views/";
          list(${NAMES}[0]);`,
      });
      const { stdout, stderr } = await check(
        app,
        ["src/main.mjs", "--exclude", "src/steps"],
        ["steps"],
      );
      assert.deepEqual([stdout, missedIn(stderr)], ["outer\n", ["steps"]], stderr);
    });

    test("where the start is not known, the output's own answer stands, with a warning", async (t) => {
      const app = project(t, {
        "package.json": {},
        "steps/one.txt": "",
        "src/main.js": `const starts = new Map().set("own", __dirname).set("cwd", process.cwd());
        console.log(require("fs").existsSync(starts.get("cwd") + "/" + ${NAMES}[0]));`,
      });
      const { stdout, stderr } = await check(app, ["src/main.js"], ["steps"]);
      assert.equal(stdout, "false\n");
      assert.match(stderr, /warning\[not-checked]: src\/main\.js may have looked for steps,/);
      assert.doesNotMatch(stderr, /has all/);

      // A run that needs the file fails, and the tries show which of the two it was.
      app.write({
        ...textsAt(["src/steps/two.js", "steps/two.js"]),
        "src/main.js": app.read("src/main.js").replace("existsSync", "readFileSync"),
      });
      const mended = await check(app, ["src/main.js", "--write"], ["steps/two.js"]);
      assert.deepEqual([mended.code, includeOf(app)], [0, ["steps/two.js"]], mended.stderr);
    });
  },
);

describe("ncc check", { concurrency: 2 }, () => {
  test("passes on an included dist, and --write adds one that the run lacks", async (t) => {
    const app = project(t, {
      ...textsAt(["dist/index.html", "dist/assets/app.js"]),
      "package.json": {},
      ".gitignore": "node_modules\n",
      "server/main.js": `console.log(require("fs").readdirSync(${NAMES}[0], { recursive: true }).sort().join());`,
    });
    const { code, stdout, stderr } = await check(app, ["server/main.js", "--write"], ["dist"]);
    assert.deepEqual([code, stdout], [0, "assets,assets/app.js,index.html\n"], stderr);
    assert.match(stderr, /The new output has passed the same run/);
    assert.deepEqual(includeOf(app), ["dist"]);
  });

  test("the files that the arguments name are the user's, and no findings", async (t) => {
    const app = project(t, {
      ...textsAt([
        "letter.md",
        "docs/a/b.md",
        "notes/a.txt",
        "out/old",
        "themes/dark.css",
        "words.txt",
      ]),
      "package.json": {},
      "my.config.js": `module.exports = require("./my.rules.js");`,
      "my.rules.js": `module.exports = "rules";`,
      "cli.js": `const fs = require("fs"), path = require("path"), read = (file) => fs.readFileSync(file, "utf8");
        const [letter, folder, glob, config, out, theme] = process.argv.slice(2);
        const notes = fs.readdirSync(path.dirname(glob)).map((name) => read(path.dirname(glob) + "/" + name));
        fs.writeFileSync(out, "");
        console.log(read(path.resolve(letter)), read(folder + "/a/b.md"), notes[0], require(path.resolve(config.slice(9))));
        console.log(read(path.join(__dirname, theme)), read(${NAMES}[0]));`,
    });
    const args = [
      "./letter.md",
      "docs/",
      "notes/*.txt",
      "--config=my.config.js",
      "out/new",
      "themes/dark.css",
    ];
    const { code, stdout, stderr } = await check(
      app,
      ["cli.js", "--write", "--", ...args],
      ["words.txt"],
    );
    assert.equal(code, 0, stderr);
    assert.equal(stdout, "letter.md docs/a/b.md notes/a.txt rules\nthemes/dark.css words.txt\n");
    assert.deepEqual(includeOf(app), ["themes/dark.css", "words.txt"]);
    assert.match(stderr, /your own input, which does not ship: .*notes\/\*\.txt/);
  });

  test("--write goes on until the output runs, also where the run cannot be repeated", async (t) => {
    const app = project(t, {
      "package.json": {},
      "node_modules/plug/package.json": { name: "plug" },
      "node_modules/plug/words.d.ts": "declared",
      "node_modules/plug/index.js": `module.exports = require("./helper") + require("fs").readFileSync(__dirname + ${NAMES}[1]);`,
      "node_modules/plug/helper.js": `module.exports = "un";`,
      "index.js": `console.log(require("fs").readFileSync(0, "utf8"), require(${NAMES}[0]));`,
    });
    const given = { ...withNames(["plug", "/words.d.ts"]), input: "piped" };
    const { code, stdout, stderr } = await app.ncc(["check", "--fast", "--write"], given);
    assert.deepEqual([code, stdout], [0, "piped undeclared\n"], stderr);
    assert.match(stderr, /has had no whole run/);
    await app.build(["--fast"]);
    assert.equal(await app.output(given), "piped undeclared");
  });

  test("--write exits 1 if the new output fails --strict", async (t) => {
    const app = project(t, {
      "package.json": { ncc: { strict: true, allow: ["dynamic-load:index.ts"] } },
      "index.ts": `require(${NAMES}[0]);`,
      "plugin.ts": `if (process.env.RARE) require("fs").readFileSync(__dirname + "/.env");`,
      ".env": "A=1",
    });
    const { code, stderr } = await check(app, ["-t", "--write"], ["./plugin.ts"]);
    assert.equal(code, 1);
    assert.match(stderr, /secret-withheld[^]*error\[strict]/);
  });

  test("--write exits 1 if the new output fails", async (t) => {
    const app = project(t, {
      "package.json": {},
      "src/data/a.txt": "a",
      "src/main.js": `const fs = require("fs"), [file, mark] = ${NAMES};
        fs.readFileSync(__dirname + "/" + file); fs.writeFileSync(mark, "", { flag: "wx" });`,
      "words.txt": "",
      "src/index.js": `require("fs").readFileSync(${NAMES}[2]); require("./main.js");`,
    });
    const names = ["data/a.txt", `${app.scratch}/mark`, "words.txt"];
    const { code, stderr } = await check(app, ["src/index.js", "--write"], names);
    assert.equal(code, 1);
    assert.match(
      stderr,
      /error\[run-failed]: the program exited with code 1: src\/main\.js threw Error: EEXIST/,
    );
  });

  test(
    "sees the databases of node:sqlite",
    { skip: !process.getBuiltinModule("node:sqlite") },
    async (t) => {
      const app = project(t, {
        "package.json": {},
        "make.js": `for (const name of process.argv.slice(2))
        new (require("node:sqlite").DatabaseSync)(name).exec("create table t (n); insert into t values (1)");`,
        "index.mjs": `import { DatabaseSync } from "node:sqlite"; const [plain, uri, attached, changed] = ${NAMES};
        const count = (db, table = "t") => db.prepare("select count(*) as n from " + table).get().n;
        const db = new DatabaseSync(plain, { readOnly: true }), other = new DatabaseSync(changed);
        db.exec("ATTACH DATABASE '" + attached + "' AS more"); other.exec("insert into t values (2)");
        console.log(count(db), count(new DatabaseSync(uri)), count(db, "more.t"), count(other));`,
      });
      await node(["make.js", "a.db", "b c.db", "c.db", "d.db"], { cwd: app.root });
      const before = fs.readFileSync(app.path("d.db"));
      const names = ["a.db", "file:b%20c.db?mode=ro", "c.db", "d.db"];
      const { code, stdout, stderr } = await check(app, ["index.mjs", "--write"], names);
      assert.deepEqual([code, stdout], [1, "1 1 1 2\n"], stderr);
      assert.deepEqual(includeOf(app), ["a.db", "b c.db", "c.db"]);
      assert.match(stderr, /error\[not-shipped]: index\.mjs reads d\.db[^]*the run wrote to/);
      assert.deepEqual(fs.readFileSync(app.path("d.db")), before);
    },
  );

  test(
    "names the programs that Node does not run",
    { skip: process.platform === "win32" },
    async (t) => {
      const app = project(t, {
        "package.json": { ncc: { include: ["tools"] } },
        "tools/a.sh": "",
        "tools/b": { content: "#!/bin/sh\n", mode: 0o755 },
        "tools/c": { content: "#!/usr/bin/env node\n", mode: 0o755 },
        "index.js": `const cp = require("child_process"), [a, b, c] = ${NAMES};
        cp.spawnSync("sh", [a]); cp.execFile(b); cp.execFileSync(c); cp.spawnSync("no-such-program");
        cp.execSync("cd . && A=1 node -v | sort 2>&1; echo 'x; ls'");`,
      });
      const { code, stderr } = await check(app, [], ["tools/a.sh", "tools/b", "tools/c"]);
      assert.equal(code, 0, stderr);
      assert.match(
        stderr,
        /\[not-checked]: index\.js starts sh tools\/a\.sh, tools\/b, sort, which Node does not run/,
      );
      assert.doesNotMatch(stderr, /has all/);
    },
  );
});

describe("a run that fails with no finding", { concurrency: 2 }, () => {
  /** It works only as a file of its own, in a way that no build can see. */
  const FUSSY = {
    "package.json": {},
    "node_modules/fussy/package.json": { name: "fussy" },
    "node_modules/fussy/index.js": `const cache = process[["mainModule"].join()].constructor._cache;
      module.exports = () => {
        if (!Object.keys(cache).some((file) => file.includes("fussy"))) throw new RangeError("not installed");
        console.log("works");
      };`,
  };

  test("names the error and its module, and --write carries the package that mends it", async (t) => {
    const app = project(t, { ...FUSSY, "index.js": `require("fussy")();` });
    const { code, stdout, stderr } = await check(app, ["--write"]);
    assert.deepEqual([code, stdout], [0, "works\n"], stderr);
    assert.match(
      stderr,
      /node_modules\/fussy\/index\.js threw RangeError: not installed\s+node_modules\/fussy\/index\.js:3:/,
    );
    assert.deepEqual(includeOf(app), ["fussy"]);
  });

  test("the same for an error that the program prints, with a source map", async (t) => {
    const app = project(t, {
      ...FUSSY,
      "index.js": `Promise.resolve().then(require("fussy")).catch((error) => { console.error("failed:", error.stack); process.exit(3); });`,
    });
    const { code, stdout, stderr } = await check(app, ["--source-map"]);
    assert.deepEqual([code, stdout], [1, ""]);
    assert.match(
      stderr,
      /code 3\. The last error .* is from node_modules\/fussy\/index\.js: RangeError[^]*passes with --include fussy/,
    );
    assert.equal(includeOf(app), undefined);
  });

  test("--write exits 1 if it has bundled a module, and cannot repeat the run", async (t) => {
    const app = project(t, {
      ...FUSSY,
      "index.js": `require("fs").readFileSync(0); require(${NAMES}[0]);`,
      "plugin.js": `require("fussy")();`,
    });
    const given = { ...withNames(["./plugin.js"]), input: "piped" };
    const first = await app.ncc(["check", "--fast", "--write"], given);
    assert.deepEqual([first.code, first.stdout, includeOf(app)], [1, "works\n", ["plugin.js"]]);
    assert.match(first.stderr, /error\[not-checked]: .* with node_modules\/fussy\S+ in its bundle/);
    const second = await app.ncc(["check", "--fast"], given);
    assert.equal(second.code, 0, second.stderr);
  });

  test("names the module of an error that a logger writes", async (t) => {
    for (const log of [
      `require("fs").writeSync(1, JSON.stringify({ level: 50, err: { stack: error.stack } }))`,
      `process.stderr.write(Buffer.from("started\\n\\x1b[31m" + error.stack + "\\x1b[0m"))`,
    ]) {
      const app = project(t, {
        "index.js": `try { require("./job.js"); } catch (error) { ${log}; process.exitCode = 1; }`,
        "job.js": `throw new RangeError('no "job"');`,
      });
      assert.match((await check(app, ["index.js"])).stderr, /from job\.js: RangeError: no "job"\n/);
    }
  });

  test("blames no package for what carrying does not mend, or for what fails only once", async (t) => {
    const app = project(t, {
      "package.json": {},
      "node_modules/once/index.js": `const fs = require("fs");
        module.exports = (mark) => { if (!fs.existsSync(mark)) { fs.writeFileSync(mark, ""); throw new Error("first"); } };`,
      "index.js": `require("once")(${NAMES}[0]);`,
    });
    const always = await check(app, ["--write"], [`${app.scratch}/absent/mark`]);
    assert.match(always.stderr, /threw Error: ENOENT[^]*fails with --include once too/);
    const erratic = await check(app, ["--write"], [`${app.scratch}/mark`]);
    assert.match(erratic.stderr, /passed when it was repeated/);
    assert.deepEqual([always.code, erratic.code, includeOf(app)], [1, 1, undefined]);
  });
});
