import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { describe, test } from "node:test";
import { api, CLI, ENGINES, node, project, ROOT, until, writeResult } from "../support/helpers.mjs";

/** Watches with the API. Every wait is for a state, so that neither timing nor an extra build matters. */
function watch(t, app, entry, options) {
  const events = [];
  const watcher = api(app.path(entry), { cache: false, quiet: true, watch: true, ...options });
  t.after(() => watcher.close());
  watcher.handler((event) => events.push(event));
  let [ran, printed] = [];
  const latestOutput = async () => {
    const event = events.at(-1);
    if (event && event !== ran) {
      ran = event;
      if (!event.err) writeResult(`${app.scratch}/out`, event);
      printed =
        event.err?.message ??
        (await node([`${app.scratch}/out/${event.filename}`])).stdout.trimEnd();
    }
    return printed;
  };
  const reaches = (fits) =>
    until(
      async () => fits(await latestOutput()),
      () => `the last build gave ${printed}`,
    );
  return {
    events,
    watcher,
    prints: (text) => reaches((output) => output === text),
    fails: (pattern) => reaches((output) => ran?.err && pattern.test(output)),
  };
}

/** In one step, since a build that fails in between would look again by itself. */
function relink(app, link, target) {
  fs.symlinkSync(target, `${app.scratch}/link`);
  fs.renameSync(`${app.scratch}/link`, app.path(link));
}

for (const { name, flags, options: engine } of ENGINES) {
  describe(name, () => {
    test("a change to a source, an asset, a listed folder or a dependency rebuilds", async (t) => {
      const app = project(t, {
        "main.js": `const fs = require("fs");
          console.log(require("./lib/a"), require("dep"), fs.readFileSync(__dirname + "/data.txt", "utf8"), fs.readdirSync(__dirname + "/pages").join());`,
        "lib/a.js": `module.exports = "a1";`,
        "node_modules/dep/index.js": `module.exports = "d1";`,
        "data.txt": "t1",
        "pages/p": "",
      });
      const { prints } = watch(t, app, "main.js", engine);
      await prints("a1 d1 t1 p");
      app.write({ "lib/a.js": `module.exports = "a2";` });
      await prints("a2 d1 t1 p");
      app.write({ "data.txt": "t2" });
      await prints("a2 d1 t2 p");
      app.write({ "pages/q": "" });
      await prints("a2 d1 t2 p,q");
      app.write({ "node_modules/dep/index.js": `module.exports = "d2";` });
      await prints("a2 d2 t2 p,q");
    });

    test("a link that is pointed elsewhere rebuilds, wherever it is on the way", async (t) => {
      const links = {
        "node_modules/dep": "../store/1/dep",
        "node_modules/@scope/dep": "../../store/1/scoped",
        "node_modules/chained": "../links/deep/current",
        "links/deep/current": "../../store/1/chained",
        "src/shared/lib": "../../store/1/lib",
      };
      const app = project(t, {
        "main.js": `console.log(require("dep") + require("@scope/dep") + require("chained") + require("./src/shared/lib/index.js"));`,
      });
      for (const version of [1, 2])
        for (const each of ["dep", "scoped", "chained", "lib"])
          app.write({ [`store/${version}/${each}/index.js`]: `module.exports = "${version}";` });
      for (const [link, target] of Object.entries(links)) app.write({ [link]: { link: target } });
      const { prints } = watch(t, app, "main.js", engine);
      await prints("1111");
      const relinked = Object.entries(links).filter(([, target]) => target.includes("/1/"));
      for (const [n, [link, target]] of relinked.entries()) {
        relink(app, link, target.replace("/1/", "/2/"));
        await prints("2".repeat(n + 1).padEnd(4, "1"));
      }
    });

    test("tsconfig.json, package.json and files with only types are inputs", async (t) => {
      const tsconfig = (target) => ({ compilerOptions: { types: [], paths: { word: [target] } } });
      const app = project(t, {
        "package.json": { ncc: { define: { N: 1 } } },
        "tsconfig.json": tsconfig("./a.ts"),
        "main.ts": `import word from "word"; import type { Count } from "./types/count";
          declare const N: number; const count: Count = N; console.log(word, count);`,
        "types/count.ts": `export type Count = number;`,
        "a.ts": `export default "a";`,
        "b.ts": `export default "b";`,
      });
      const { prints, fails } = watch(t, app, "main.ts", engine);
      await prints("a 1");
      app.write({ "tsconfig.json": tsconfig("./b.ts") });
      await prints("b 1");
      app.write({ "package.json": "{" });
      await fails(/bad-json/);
      app.write({ "package.json": { ncc: { define: { N: 2 } } } });
      await prints("b 2");
      app.write({ "types/count.ts": `export type Count = string;` });
      await fails(/TS2322/);
    });

    test("the command keeps the last good output, and its own writing triggers nothing", async (t) => {
      const source = (text) =>
        `require("fs").readdirSync(__dirname + "/pages"); require("open"); console.log("${text}"); export {};`;
      const app = project(t, {
        "tsconfig.json": { compilerOptions: { declaration: true, types: [] } },
        "globals.d.ts": `declare const require: any, __dirname: string;`,
        "main.ts": source("1"),
        "pages/a": "",
        "node_modules/open/index.js": "if (process.env.PLUGIN) require(process.env.PLUGIN);",
        "node_modules/unused/index.js": "",
        "package.json": { dependencies: { open: "1", unused: "1" } },
      });
      const args = [
        "build",
        "main.ts",
        "-w",
        "-o",
        "pages/out",
        "--analyze",
        "report.html",
        ...flags,
      ];
      const child = spawn(process.execPath, [CLI, ...args], {
        cwd: app.root,
        env: { ...process.env, ...app.env },
      });
      const ended = once(child, "close");
      let log = "";
      child.stderr.on("data", (chunk) => (log += chunk));
      const times = (text) => log.split(text).length - 1;
      const save = (text) => {
        fs.writeFileSync(`${app.scratch}/saved`, text);
        fs.renameSync(`${app.scratch}/saved`, app.path("main.ts"));
      };
      const outputAfter = async (builds) => {
        await until(
          () => times("Watching for changes") >= builds,
          () => log,
        );
        return (await node([app.path("pages/out/index.js")])).stdout;
      };
      try {
        assert.equal(await outputAfter(1), "1\n");
        save("const = ;");
        assert.equal(await outputAfter(2), "1\n");
        assert.match(log, /error\[syntax\]/);
        save(source("2"));
        assert.equal(await outputAfter(3), "2\n");
        assert.equal(times("rebuilding... (main.ts)\n"), 2, log);
        assert.equal(times("rebuilding"), 2, log);
        assert.match(log, /Failed after [\d.]+ s/);
        assert.equal(times("note[dynamic-load]"), 1, log);
      } finally {
        child.kill();
        await ended;
      }
    });
  });
}

test("saving by renaming, and replacing a folder, rebuild every time", async (t) => {
  const app = project(t, { "main.js": `require("./lib/a");`, "lib/a.js": `console.log("0");` });
  const { prints } = watch(t, app, "main.js");
  await prints("0");
  for (const text of ["1", "2"]) {
    app.write({ "lib/a.js~": `console.log("${text}");` });
    fs.renameSync(app.path("lib/a.js~"), app.path("lib/a.js"));
    await prints(text);
  }
  fs.rmSync(app.path("lib"), { recursive: true });
  for (const text of ["3", "4"]) {
    app.write({ "lib/a.js": `console.log("${text}");` });
    await prints(text);
  }
});

test("an input that is named through a link follows that link", async (t) => {
  const release = (n) => ({
    [`releases/${n}/package.json`]: {},
    [`releases/${n}/main.js`]: `console.log("${n}");`,
  });
  const app = project(t, { ...release(1), ...release(2), current: { link: "releases/1" } });
  const { prints } = watch(t, app, "current/main.js", { fast: true });
  await prints("1");
  relink(app, "current", "releases/2");
  await prints("2");
});

test("it survives errors, and sees a missing file, package or entry appear", async (t) => {
  const app = project(t, { "main.js": `console.log(require("./deep/er/a"));` });
  const { prints, fails } = watch(t, app, "main.js");
  await fails(/cannot find module "\.\/deep/);
  app.write({ "deep/er/a.js": `module.exports = ;` });
  await fails(/error\[syntax\]/);
  app.write({ "deep/er/a.js": `module.exports = require("@scope/later");` });
  await fails(/cannot find module "@scope/);
  app.write({ "node_modules/@scope/later/index.js": `module.exports = "installed";` });
  await prints("installed");
  fs.rmSync(app.path("main.js"));
  await fails(/no-input/);
  app.write({ "main.js": `console.log("back");` });
  await prints("back");
});

test("a change made during a build is not lost", async (t) => {
  const source = (text) =>
    `require("fs").readFileSync(__dirname + "/data.txt"); console.log("${text}");`;
  const app = project(t, { "main.js": source("old"), "data.txt": "" });
  // The build asks about the asset after it has read the source.
  const edits = ["mid", "new"];
  const customEmit = () => void (edits.length && app.write({ "main.js": source(edits.shift()) }));
  await watch(t, app, "main.js", { customEmit }).prints("new");
});

test("a late handler gets the last build, rebuild is heard, and after close the process ends", async (t) => {
  const app = project(t, {
    "main.js": `console.log("first");`,
    "watch.cjs": `const watcher = require(${JSON.stringify(ROOT)})("main.js", { watch: true, cache: false });
      let isAttached = false;
      watcher.rebuild(() => console.log("rebuild"));
      watcher.handler(() => isAttached || setImmediate(attachLate));
      function attachLate() {
        isAttached = true;
        watcher.handler(({ code }) => {
          if (code.includes("second")) return watcher.close();
          console.log("late");
          require("fs").writeFileSync("main.js", 'console.log("second");');
        });
      }`,
  });
  const { code, stdout, stderr } = await node(["watch.cjs"], {
    cwd: app.root,
    timeout: 60_000,
  });
  assert.deepEqual([code, stdout], [0, "late\nrebuild\n"], stderr);
});

test("webpack's own WatchFileSystem can be the source of changes", async (t) => {
  const { default: webpack } = await import("webpack");
  const app = project(t, { "main.js": `require("./a");` });
  const { prints, fails } = watch(t, app, "main.js", {
    watch: webpack({}).watchFileSystem,
  });
  await fails(/missing-module/);
  for (const text of ["1", "2"]) {
    app.write({ "a.js": `console.log("${text}");` });
    await prints(text);
  }
});

test("a WatchFileSystem is told the inputs, and is closed at the end", async (t) => {
  const app = project(t, { "main.js": `console.log("1");` });
  const calls = [];
  let closed = 0;
  const fileSystem = { watch: (...args) => (calls.push(args), { close: () => closed++ }) };
  const { prints, watcher } = watch(t, app, "main.js", { watch: fileSystem });
  await prints("1");
  const [[files, , missing, , , changed]] = calls;
  assert.ok(files.has(app.path("main.js")) && missing.has(app.path("package.json")));
  app.write({ "main.js": `console.log("2");` });
  changed(null);
  await prints("2");
  assert.deepEqual([calls.length, closed], [2, 0]);
  await watcher.close();
  assert.equal(closed, 1);
});

test("a package is traced again when the options change its code", async (t) => {
  const withName = (name) => ({ ncc: { define: { NAME: JSON.stringify(name) } } });
  const app = project(t, {
    "package.json": withName("a.txt"),
    "main.js": 'console.log(require("dep"));',
    "node_modules/dep/index.js":
      'module.exports = require("fs").readFileSync(__dirname + "/" + NAME, "utf8");',
    "node_modules/dep/a.txt": "a",
    "node_modules/dep/b.txt": "b",
  });
  const { prints } = watch(t, app, "main.js", { fast: true });
  await prints("a");
  app.write({ "package.json": withName("b.txt") });
  await prints("b");
});
