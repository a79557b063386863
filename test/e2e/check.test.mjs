// `ncc check` and `ncc.check()`. The programs get their names from the environment, so that no build can know them.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { describe, test } from "node:test";
import {
  assertMends,
  check,
  includeOf,
  NAMES,
  textsAt,
  withNames,
} from "../support/check-helpers.mjs";
import { CLI, ENGINES, project, ROOT, until } from "../support/helpers.mjs";

const ncc = createRequire(import.meta.url)(ROOT);

describe("one run finds each miss, and --write mends it", { concurrency: 2 }, () => {
  test("reads and probes", async (t) => {
    const ways = {
      sync: "fs.readFileSync(file)",
      callback: "promisify(fs.readFile)(file)",
      promise: "fs.promises.readFile(file)",
      url: "fs.readFileSync(pathToFileURL(file))",
      buffer: "fs.readFileSync(Buffer.from(file))",
      relative: "fs.readFileSync(path.relative(__dirname, file))",
      stream: "fs.createReadStream(file).toArray()",
      open: "fs.promises.open(file).then((handle) => handle.close() && true)",
      blob: "fs.openAsBlob(file)",
      stat: "fs.statSync(file)",
      lstat: "fs.promises.lstat(file)",
      exists: "fs.existsSync(file)",
      promisified: "promisify(fs.exists)(file)",
      access: "fs.accessSync(file) ?? true",
      realpath: "fs.realpathSync.native(file)",
      copy: "fs.copyFileSync(file, 'copy') ?? true",
    };
    const files = Object.keys(ways).map((way) => `data/${way}.txt`);
    const app = project(t, {
      ...textsAt([...files, "data/unused.txt"]),
      "package.json": {},
      "index.js": `const fs = require("fs"), path = require("path"), { promisify } = require("util"), { pathToFileURL } = require("url");
const ways = [${Object.values(ways).map((code) => `\n(file) => ${code}`)}];
(async () => {
  for (const [n, way] of ways.entries()) if (!(await way(path.join(__dirname, ${NAMES}[n])))) throw new Error(way);
  console.log("done");
})();`,
    });
    const report = await assertMends(app, { names: files, include: files, stdout: "done" });
    assert.match(report, /index\.js reads data\/sync\.txt, which the output lacks\s+index\.js:3:/);
  });

  test("listings, copies and globs", async (t) => {
    const hasGlob = Boolean(fs.globSync);
    const app = project(t, {
      ...textsAt([
        "part/a.txt",
        "part/b.md",
        "none/a",
        "deep/x/y",
        "opened/a",
        "tree/x/y",
        "sql/a.sql",
        "sql/b.txt",
      ]),
      "package.json": { ncc: { include: ["part/a.txt"] } },
      "index.js": `const fs = require("fs"); const [part, none, deep, opened, tree, glob] = ${NAMES};
        fs.cpSync(tree, "copy", { recursive: true });
        console.log([fs.readdirSync(part), fs.readdirSync(none), fs.readdirSync(deep, { recursive: true }),
          fs.opendirSync(opened).readSync().name, fs.readdirSync("copy/x"), fs.globSync?.(glob) ?? "sql/a.sql"].join(" "));
        process.exit();`,
    });
    await assertMends(app, {
      names: ["part", "none", "deep", "opened", "tree", "sql/*.sql"],
      include: [
        "part/a.txt",
        "part",
        "none",
        "deep",
        "opened",
        "tree",
        ...(hasGlob ? ["sql/a.sql"] : []),
      ],
      stdout: "a.txt,b.md a x,x/y a y sql/a.sql",
    });
  });

  const packages = Object.fromEntries(
    ["a", "b", "c", "d", "inner"].flatMap((name) => [
      [
        `node_modules/${name}/package.json`,
        { name, main: "main.js", dependencies: name === "a" ? { inner: "*" } : {} },
      ],
      [
        `node_modules/${name}/main.js`,
        `module.exports = "${name}"${name === "a" ? ` + require("inner")` : ""};`,
      ],
    ]),
  );

  for (const { name, flags } of ENGINES) {
    test(`loads in CommonJS, on ${name}`, async (t) => {
      const app = project(t, {
        ...packages,
        "package.json": {},
        "index.js": `require("./lib/loader.js");`,
        "lib/loader.js": `const [file, name, resolved, imported, esm] = ${NAMES};
          console.log(require(file), require(name), require(require.resolve(resolved)), require(esm).default);
          import(imported).then((found) => console.log(found.default));`,
        "plugins/one.js": `module.exports = require("./helper") + require("fs").readFileSync(__dirname + "/../" + ${NAMES}[5]);`,
        "plugins/helper.js": `module.exports = "one";`,
        "plugins/two.mjs": `export { default } from "./inner.mjs";`,
        "plugins/inner.mjs": `import word from "./word.cjs"; export default word;`,
        "plugins/word.cjs": `module.exports = "two";`,
        "words/end.txt": "!",
      });
      const report = await assertMends(app, {
        flags,
        names: ["../plugins/one", "a", "b", "c", "../plugins/two.mjs", "words/end.txt"],
        include: ["plugins/one.js", "plugins/two.mjs", "words/end.txt", "a", "b", "c"],
        stdout: "one! ainner b two\nc",
      });
      assert.match(
        report,
        /lib\/loader\.js loads node_modules\/a\/main\.js, which the output lacks\s+lib\/loader\.js:2:/,
      );
      assert.match(
        report,
        /lib\/loader\.js loads node_modules\/c\/main\.js, which the output lacks\s+lib\/loader\.js:3:/,
      );
    });

    test(`loads in TypeScript that is an ES module, on ${name}`, async (t) => {
      const app = project(t, {
        ...packages,
        "package.json": { type: "module", main: "src/main.ts" },
        "src/main.ts": `import { createRequire } from "node:module";
          const [file, name, resolved, required]: string[] = ${NAMES};
          console.log((await import(file)).word, (await import(name)).default);
          console.log((await import(import.meta.resolve(resolved))).default, createRequire(import.meta.url)(required));`,
        "src/plugins/one.ts": `import { Word } from "./words.js"; export const word: string = Word.One;`,
        "src/plugins/words.ts": `export enum Word { One = "one" }`,
      });
      const report = await assertMends(app, {
        flags: [...flags, "-t"],
        names: ["./plugins/one.js", "b", "c", "d"],
        include: ["src/plugins/one.ts", "b", "c", "d"],
        stdout: "one b\nc d",
      });
      assert.match(
        report,
        /src\/main\.ts loads src\/plugins\/one\.ts, which the output lacks\s+src\/main\.ts:3:/,
      );
    });
  }

  test("started programs, and what workers and child processes look up", async (t) => {
    const data = [1, 2, 3, 4, 5, 6, 7].map((n) => `data/${n}`);
    const app = project(t, {
      ...textsAt(data),
      "package.json": {},
      "bin/tool": { content: "#!/bin/sh\necho tool", mode: 0o755 },
      "bin/script.sh": "echo script",
      "jobs/read.js": `const fs = require("fs"); fs.writeSync(1, fs.readFileSync(process.argv[2]) + (process.env.NODE_OPTIONS ?? "") + "\\n");`,
      "index.js": `const cp = require("child_process"), { Worker } = require("worker_threads"), { once } = require("events");
        const [tool, script, job, ...data] = ${NAMES}, stdio = "inherit";
        (async () => {
          cp.execFileSync(tool, { stdio });
          cp.execSync("sh " + script, { stdio });
          for (const options of [{}, { env: {} }, { execArgv: [] }]) {
            await once(new Worker(job, { ...options, argv: [data.shift()] }), "exit");
            await once(cp.fork(job, [data.shift()], options), "exit");
          }
          cp.spawnSync(process.execPath, [job, data.shift()], { env: {}, stdio });
        })();`,
    });
    const report = await assertMends(app, {
      names: ["./bin/tool", "bin/script.sh", "./jobs/read.js", ...data],
      include: ["bin/tool", "bin/script.sh", "jobs/read.js", ...data],
      stdout: ["tool", "script", ...data].join("\n"),
    });
    assert.match(report, /jobs\/read\.js reads data\/1, /);
  });

  test("addons and their libraries", { skip: process.platform !== "linux" }, async (t) => {
    const app = project(t, {
      "package.json": {},
      "word.c": "int word(void) { return 1; }",
      "addon.c":
        "int word(void); void *napi_register_module_v1(void *env, void *exports) { word(); return exports; }",
      "index.js": `require(${NAMES}[0]); process.dlopen({ exports: {} }, require("path").resolve(${NAMES}[1])); console.log("loaded");`,
    });
    fs.mkdirSync(app.path("native"));
    const compile = (...args) =>
      execFileSync("cc", ["-shared", "-fPIC", ...args], { cwd: app.root });
    compile("word.c", "-o", "native/libword.so");
    for (const name of ["a", "b"])
      compile("addon.c", "-o", `native/${name}.node`, "-Lnative", "-lword", "-Wl,-rpath,$ORIGIN");
    const names = ["./native/a.node", "native/b.node"];
    const { code, stdout, stderr } = await check(app, ["--write"], names);
    assert.deepEqual([code, stdout], [0, "loaded\n"], stderr);
    assert.deepEqual(
      includeOf(app).filter((name) => name.endsWith(".node")),
      ["native/a.node", "native/b.node"],
    );
    await app.build(["--fast"]);
    assert.equal(await app.output({ ...withNames(names), cwd: app.deploy() }), "loaded");
  });

  test("in a workspace whose packages are links into a store", async (t) => {
    const store = "node_modules/.pnpm/host@1/node_modules";
    const app = project(t, {
      "package.json": { workspaces: ["api", "util"] },
      "api/package.json": { name: "api" },
      "api/index.js": `const [view, driver, plugin] = ${NAMES};
        console.log(require("util-lib"), require("fs").readFileSync(view, "utf8"), require("host")(driver), require(plugin));`,
      "api/views/home": "home",
      "api/node_modules/host": { link: `../../${store}/host` },
      "api/node_modules/util-lib": { link: "../../util" },
      "api/node_modules/extra": { link: "../../extra" },
      "util/package.json": { name: "util-lib" },
      "util/index.js": `module.exports = require("fs").readFileSync(__dirname + "/word", "utf8");`,
      "util/word": "word",
      "extra/package.json": { name: "extra" },
      "extra/index.js": `module.exports = "extra";`,
      [`${store}/host/package.json`]: { name: "host" },
      [`${store}/host/index.js`]: "module.exports = (name) => require(name);",
      [`${store}/driver`]: { link: "../../driver@1/node_modules/driver" },
      "node_modules/.pnpm/driver@1/node_modules/driver/package.json": { name: "driver" },
      "node_modules/.pnpm/driver@1/node_modules/driver/index.js": `module.exports = "driver";`,
    });
    const names = ["views/home", "driver", "extra"];
    const { code, stdout, stderr } = await check(app, ["api", "--write"], names);
    assert.deepEqual([code, stdout], [0, "word home driver extra\n"], stderr);
    assert.deepEqual(JSON.parse(app.read("api/package.json")).ncc.include, [
      "views/home",
      `../${store}/driver`,
      "extra",
    ]);
    await app.build(["api", "--fast"]);
    assert.equal(
      await app.output({ ...withNames(names), cwd: app.deploy() }),
      "word home driver extra",
    );
  });

  test("a plugin that fails outside the bundle gets a second run", async (t) => {
    const app = project(t, {
      "package.json": {},
      "index.js": `require(${NAMES}[0]); if (!require("./registry.js").length) process.exit(1); console.log("registered");`,
      "registry.js": "module.exports = [];",
      "plugin.js": `require("./registry.js").push(1);`,
    });
    await assertMends(app, {
      names: ["./plugin.js"],
      include: ["plugin.js"],
      stdout: "registered",
    });
  });
});

const READER = `for (const name of ${NAMES}) console.log(require("fs").readFileSync(name, "utf8"));`;

describe("ncc check", { concurrency: 2 }, () => {
  test("exits 1 for a finding or a failure, and changes nothing", async (t) => {
    const app = project(t, { "index.js": READER, "my data.txt": "text" });
    const clean = await check(app, []);
    assert.deepEqual([clean.code, clean.stdout], [0, ""]);
    const found = await check(app, [], ["my data.txt"]);
    assert.deepEqual([found.code, found.stdout], [1, "text\n"]);
    assert.match(found.stderr, /error\[not-shipped\][^]*add --include 'my data\.txt'/);
    const failed = await check(app, ["--write"], ["absent.txt"]);
    assert.equal(failed.code, 1);
    assert.match(failed.stderr, /error\[run-failed\]: the program exited with code 1/);
    assert.doesNotMatch(failed.stderr, /not-shipped/);
    assert.equal((await check(app, ["--cwd", "absent"])).code, 2);
    assert.match((await check(app, [".", "--port"])).stderr, /ncc check INPUT -- --port/);
    assert.deepEqual(fs.readdirSync(app.root), ["index.js", "my data.txt"]);
  });

  test("finds nothing in what the run wrote, looked for in passing, or leaves to Node", async (t) => {
    const app = project(t, {
      ...textsAt(["cache.json", "logs/old", "stale.lock", "src/main.js.map", "src/other.js.map"]),
      "package.json": {},
      "node_modules/outer/index.js": `module.exports = require("inner") + require("fs").readFileSync(__dirname + "/word");`,
      "node_modules/outer/word": "side",
      "node_modules/inner/index.js": `module.exports = "out";`,
      "src/main.js": `const fs = require("fs"), path = require("path"); const [cache, logs, lock, manifest, map] = ${NAMES};
        fs.existsSync(cache); fs.writeFileSync(cache, "new"); fs.readFileSync(cache);
        fs.mkdirSync(logs, { recursive: true }); fs.rmSync(lock, { force: true });
        for (let at = process.cwd(); at !== path.dirname(at); at = path.dirname(at)) fs.existsSync(path.join(at, manifest));
        fs.existsSync(map); try { require(lock); } catch {}
        console.log(fs.readdirSync(logs).length, fs.existsSync(lock), require("outer"));`,
    });
    const names = ["cache.json", "logs", "stale.lock", "package.json", "other.js.map"];
    const { code, stdout, stderr } = await check(app, ["src/main.js", "-e", "outer"], names);
    assert.deepEqual([code, stdout], [0, "0 false outside\n"], stderr);
  });

  test("a dependency's look at another's version counts only if the run fails", async (t) => {
    const app = project(t, {
      "package.json": {},
      "index.js": `require("other"); require("stock")(...${NAMES});`,
      "node_modules/other/package.json": { version: "2.0.0" },
      "node_modules/other/index.js": "",
      "node_modules/stock/index.js": `module.exports = (name, needed) => {
        try { console.log(require(name).version); } catch (error) { if (needed) throw error; } };`,
    });
    assert.equal((await check(app, [], ["other/package.json"])).code, 0);
    await assertMends(app, {
      names: ["other/package.json", "yes"],
      include: ["node_modules/other/package.json"],
      stdout: "2.0.0",
    });
  });

  test("a look at package.json that is no search counts", async (t) => {
    const app = project(t, {
      "package.json": {},
      "index.js": `console.log(require("fs").existsSync(${NAMES}[0]));`,
    });
    const { code, stderr } = await check(app, [], ["package.json"]);
    assert.equal(code, 1);
    assert.match(stderr, /index\.js looks for package\.json, which the output lacks/);
  });

  test("never changes a source that fell through", async (t) => {
    const sources = textsAt([
      "data/changed",
      "data/moved",
      "data/real",
      "data/linked",
      "gone/a",
      "uploads/photo",
    ]);
    const app = project(t, {
      ...sources,
      "package.json": {},
      "index.js": `const fs = require("fs"); const [changed, moved, real, linked, gone, upload] = ${NAMES};
        fs.writeSync(fs.openSync(changed, "r+"), "x"); fs.renameSync(moved, "elsewhere");
        fs.writeFileSync(fs.realpathSync(real), "x"); fs.linkSync(linked, "link"); fs.writeFileSync("link", "x");
        fs.readdirSync(gone); fs.rmSync(gone, { recursive: true }); fs.writeFileSync(upload, "x");
        console.log(fs.existsSync(moved), fs.existsSync(gone));`,
    });
    const names = ["data/changed", "data/moved", "data/real", "data/linked", "gone", "uploads/new"];
    const { stdout, stderr } = await check(app, ["--write"], names);
    assert.equal(stdout, "false false\n", stderr);
    for (const name of Object.keys(sources)) assert.equal(app.read(name), name);
    assert.deepEqual(fs.readdirSync(app.path("uploads")), ["photo"]);
    assert.match(stderr, /error\[not-shipped\]: index\.js writes into uploads/);
    assert.equal(includeOf(app), undefined);
  });

  test("counts only the files that are used of a listing of the whole project", async (t) => {
    const app = project(t, {
      ...textsAt(["a.sql", "deep/b.sql", "deep/notes.txt", "test/a.js"]),
      "package.json": {},
      "index.js": `const fs = require("fs"); const [top, ending] = ${NAMES};
        const walk = (at) => fs.statSync(at).isDirectory() ? fs.readdirSync(at).flatMap((name) => walk(at + "/" + name)) : at;
        console.log(walk(top).filter((name) => name.endsWith(ending)).map((name) => fs.readFileSync(name)).join());`,
    });
    const report = await assertMends(app, {
      names: [".", ".sql"],
      include: ["a.sql", "deep/b.sql"],
      stdout: "a.sql,deep/b.sql",
    });
    assert.match(report, /warning\[not-checked\]: index\.js lists the project's folder/);
  });

  test("reports a secret, and never writes one", async (t) => {
    const app = project(t, {
      "package.json": {},
      ".env": "A=1",
      "certs/ca.pem": "public",
      "certs/key.pem": "-----BEGIN PRIVATE KEY-----\nmade up\n",
      "index.js": `const fs = require("fs"), [folder, ...files] = ${NAMES}; fs.readdirSync(folder); files.forEach((file) => fs.readFileSync(file));`,
    });
    const names = ["certs", ".env", "certs/key.pem"];
    const { code, stderr } = await check(app, ["--write"], names);
    assert.equal(code, 1);
    assert.match(stderr, /reads \.env, certs\/key\.pem, which the output lacks[^]*may be a secret/);
    assert.deepEqual(includeOf(app), ["certs"]);
    await app.build(["--fast"]);
    assert.deepEqual(fs.readdirSync(app.path("dist/certs")), ["ca.pem"]);
    assert.equal(
      (await check(app, ["--allow", "not-shipped:.env", "--allow", "not-shipped:certs"], names))
        .code,
      0,
    );
  });

  test("--write adds nothing that is ignored, outside the project or written by the run", async (t) => {
    const app = project(t, {
      ...textsAt([
        "cache/shapes.json",
        "site/dist/a.html",
        "store/db.json",
        "store/.gitkeep",
        "../outside.txt",
      ]),
      ...textsAt(["inbox/a.txt", "mail/hello.txt", "mail/draft.local", "only/a.local"]),
      ".gitignore": "cache\ndist\n*.local\n",
      "package.json": {},
      "index.js": `const fs = require("fs"); const [list, read, rewrite, add] = JSON.parse(process.argv[2]);
        for (const folder of list) fs.readdirSync(folder);
        for (const file of read) fs.readFileSync(file);
        fs.writeSync(fs.openSync(rewrite, "r+"), "x"); fs.writeFileSync(add, "x");`,
    });
    fs.mkdirSync(app.path("empty"));
    const read = ["cache/shapes.json", "site/dist/a.html", "../outside.txt"];
    const args = [
      JSON.stringify([["inbox", "mail", "only", "empty"], read, "store/db.json", "inbox/b.txt"]),
    ];
    const { findings } = await ncc.check(app.root, { args, write: true, fast: true, quiet: true });
    assert.deepEqual(
      Object.fromEntries(
        findings.map((each) => [path.relative(app.root, each.file), each.withheld]),
      ),
      {
        "../outside.txt": "outside",
        "cache/shapes.json": "ignored",
        "site/dist/a.html": "ignored",
        "store/db.json": "written-to",
        empty: "written-to",
        inbox: "written-to",
        mail: undefined,
        only: "ignored",
      },
    );
    assert.deepEqual(includeOf(app), ["mail"]);
  });

  test("--write makes a configuration where there is none, with paths from its folder", async (t) => {
    const app = project(t, { "src/main.js": READER, "a.txt": "a" });
    assert.equal(
      (await check(app, ["src/main.js", "--write", "--config", "conf/ncc.json"], ["a.txt"])).code,
      0,
    );
    assert.equal(app.read("conf/ncc.json"), `{\n  "include": [\n    "../a.txt"\n  ]\n}\n`);
    assert.equal((await check(app, ["src/main.js", "--write"], ["a.txt"])).code, 0);
    assert.equal(
      app.read("package.json"),
      `{\n  "ncc": {\n    "include": [\n      "a.txt"\n    ]\n  }\n}\n`,
    );
  });

  test("--cwd runs the program on someone else's files", async (t) => {
    const app = project(t, { "index.js": READER, "a.txt": "mine", "theirs/a.txt": "theirs" });
    const { code, stdout } = await check(app, ["--cwd", "theirs"], ["a.txt"]);
    assert.deepEqual([code, stdout], [0, "theirs\n"]);
  });

  const SERVER = {
    "page.html": "page",
    "index.js": `const fs = require("fs");
      const server = require("http").createServer(({ url }, response) => fs.createReadStream("." + url).pipe(response));
      fs.writeFileSync(process.argv[2], "");
      server.listen(0, "127.0.0.1", () => fs.writeFileSync(process.argv[2], process.pid + " " + server.address().port));`,
    "client.mjs": `import fs from "node:fs"; let port;
      while (!port) port = fs.readFileSync(process.argv[2], "utf8").split(" ")[1];
      console.log(await (await fetch("http://127.0.0.1:" + port + "/page.html")).text());`,
  };
  const assertEnded = (file) =>
    assert.throws(() => process.kill(parseInt(fs.readFileSync(file, "utf8")), 0), /ESRCH/);

  test("--while runs a command against a server, and then stops the server", async (t) => {
    const app = project(t, SERVER);
    const address = path.join(app.scratch, "address");
    const found = await check(app, ["--while", `node client.mjs "${address}"`, "--", address]);
    assert.deepEqual([found.code, found.stdout], [1, "page\n"]);
    assert.match(found.stderr, /--include page\.html/);
    assert.doesNotMatch(found.stderr, /run-failed/);
    assertEnded(address);
    assert.equal((await check(app, ["--while", "exit 0", "--", address])).code, 0);
    const failed = await check(app, ["--while", "exit 3", "--", address]);
    assert.equal(failed.code, 1);
    assert.match(failed.stderr, /the --while command exited with code 3/);
  });

  test("Ctrl-C ends a check with its report", { skip: process.platform === "win32" }, async (t) => {
    const app = project(t, SERVER);
    const address = path.join(app.scratch, "address");
    const temporary = fs.mkdtempSync(path.join(app.scratch, "tmp"));
    const env = { ...process.env, ...app.env, TMPDIR: temporary, NODE_TEST_CONTEXT: undefined };
    const child = spawn(process.execPath, [CLI, "check", "--fast", "--write", "--", address], {
      cwd: app.root,
      env,
      detached: true,
    });
    t.after(() => child.kill("SIGKILL"));
    const report = child.stderr.toArray();
    const port = await until(
      () => fs.existsSync(address) && fs.readFileSync(address, "utf8").split(" ")[1],
    );
    assert.equal(await (await fetch(`http://127.0.0.1:${port}/page.html`)).text(), "page");
    // A terminal signals the whole group.
    process.kill(-child.pid, "SIGINT");
    assert.deepEqual(await once(child, "exit"), [0, null]);
    assert.match((await report).join(""), /reads page\.html/);
    assert.deepEqual(includeOf(app), ["page.html"]);
    assertEnded(address);
    // From Node 22 on, Node keeps its compile cache there.
    const left = fs.readdirSync(temporary).filter((name) => name !== "node-compile-cache");
    assert.deepEqual(left, []);
  });

  test("the API gives the findings as data", async (t) => {
    const app = project(t, {
      "package.json": {},
      "a.txt": "a",
      "index.js": `require("reader")(${NAMES}[0]);`,
      "node_modules/reader/index.js": `module.exports = (name) => require("fs").readFileSync(name);`,
    });
    const options = { fast: true, quiet: true, cache: false };
    process.env.NAMES = JSON.stringify(["a.txt"]);
    const { ok, exit, findings } = await ncc.check(app.root, options);
    assert.deepEqual([ok, exit], [false, 0]);
    const [{ place, ...finding }] = findings;
    assert.deepEqual([findings.length, place.file, place.line], [1, app.path("index.js"), 1]);
    assert.deepEqual(finding, {
      kind: "read",
      file: app.path("a.txt"),
      askedBy: app.path("node_modules/reader/index.js"),
      include: [path.relative(process.cwd(), app.path("a.txt"))],
      withheld: undefined,
      mended: false,
    });
    const mended = await ncc.check(app.root, { ...options, write: true });
    assert.deepEqual(
      [mended.ok, mended.written],
      [true, { file: app.path("package.json"), include: ["a.txt"] }],
    );

    app.write({ "index.js": "setInterval(() => {}, 1000);" });
    const stopped = await ncc.check(app.root, { ...options, signal: AbortSignal.timeout(500) });
    assert.deepEqual([stopped.ok, stopped.exit], [true, undefined]);
    await assert.rejects(ncc.check(app.root, { args: "a.txt" }), { code: "bad-option" });
  });
});
