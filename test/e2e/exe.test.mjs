import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { exe } from "../../dist/exe/index.js";
import { PLAIN, RICH, RICH_FLAGS, RICH_OUTPUT } from "../support/exe-programs.mjs";
import { CLI, execute, project, writeFiles } from "../support/helpers.mjs";

const onLinux = { skip: process.platform !== "linux" };
const hashOf = (file) => createHash("sha1").update(fs.readFileSync(file)).digest("hex");

/** Makes `files` into an executable, removes the sources, and gives ways to run it. */
async function executable(t, files, flags = []) {
  const made = project(t, files);
  const file = path.join(made.scratch, "bin dir/app");
  const built = await made.ncc(["exe", "--fast", "-C", "--json", "-o", file, ...flags]);
  assert.equal(built.code, 0, built.stderr);
  assert.equal(JSON.parse(built.stdout).result.executables[0].file, file);
  fs.rmSync(made.root, { recursive: true });
  const [state, temp] = ["run-state", "run-temp"].map((name) => path.join(made.scratch, name));
  fs.mkdirSync(temp);
  const env = { XDG_STATE_HOME: state, TMPDIR: temp };
  const run = (args = [], options = {}) =>
    execute(file, args, { ...options, env: { ...env, ...options.env } });
  const json = async (args, options) => {
    const { stdout, stderr } = await run(args, options);
    assert.equal(stderr, "");
    return JSON.parse(stdout);
  };
  return { file, scratch: made.scratch, state, temp, env, run, json };
}

test(
  "a program that is only code gets its arguments and leaves the disk alone",
  onLinux,
  async (t) => {
    const app = await executable(t, PLAIN, ["--compress", "gzip"]);
    const args = ["--version", "a b", "-e", "1", "--", app.file];
    const { code, stdout, stderr } = await app.run(args);
    assert.deepEqual({ code, stderr }, { code: 7, stderr: "" });
    const { args: got, isMain, value } = JSON.parse(stdout);
    assert.deepEqual([got, isMain, value], [args, true, 42]);
    assert.deepEqual([fs.existsSync(app.state), fs.readdirSync(app.temp)], [false, []]);
    assert.ok(!fs.readFileSync(app.file).includes("secretParameterName"));
  },
);

test(
  "baked flags apply, and input, signals and the environment stay the program's",
  onLinux,
  async (t) => {
    const program = `
    const heap = Math.round(require("v8").getHeapStatistics().heap_size_limit / 2 ** 30);
    const env = Object.keys(process.env).filter((name) => /^NODE_OPTIONS|^NODECC/.test(name));
    if (process.argv[2] === "wait") {
      process.on("SIGTERM", () => process.exit(9));
      console.log(setInterval(() => {}, 1000) && "ready");
    } else console.log(JSON.stringify([heap, process.title, process.execArgv, env, require("fs").readFileSync(0, "utf8")]));`;
    const app = await executable(t, { "index.js": program }, [
      "--node-options",
      "--max-old-space-size=7168 --title 'a b'",
    ]);
    const flags = ["--max-old-space-size=7168", "--title=a b"];
    const options = { input: "typed", env: { NODE_OPTIONS: undefined } };
    assert.deepEqual(await app.json([], options), [7, "a b", flags, [], "typed"]);
    for (const [signal, end] of Object.entries({ SIGTERM: [9, null], SIGINT: [null, "SIGINT"] })) {
      const child = spawn(app.file, ["wait"]);
      await once(child.stdout, "data");
      child.kill(signal);
      assert.deepEqual(await once(child, "close"), end);
    }
  },
);

test("a program with files", onLinux, async (t) => {
  const app = await executable(t, RICH, [...RICH_FLAGS, "--compress", "brotli"]);
  const base = path.join(app.state, "nodecc-apps");
  const home = () => path.join(base, fs.readdirSync(base)[0]);
  const note = () => path.join(home(), "app/data/note.txt");
  const runsWell = async (env) => assert.deepEqual(await app.json([], { env }), RICH_OUTPUT);
  const twentyAtOnce = () =>
    Promise.all(
      Array.from({ length: 20 }, async () =>
        assert.equal((await app.json([], { env: { NO_PIPES: "1" } })).note, RICH_OUTPUT.note),
      ),
    );

  await t.test("unpacks once into a private folder, when twenty copies start at once", async () => {
    await twentyAtOnce();
    assert.equal(fs.readdirSync(base).length, 1);
    assert.equal(fs.statSync(base).mode & 0o777, 0o700);
    const { ino } = fs.statSync(note());
    await runsWell();
    assert.equal(fs.statSync(note()).ino, ino);
  });

  await t.test("puts its own code back, and keeps what stood in its place", async () => {
    const worker = path.join(home(), "app/worker.js");
    const { atime, mtime, size } = fs.statSync(worker);
    fs.writeFileSync(worker, "x".repeat(size));
    fs.utimesSync(worker, atime, mtime);
    const { stdout, stderr } = await app.run();
    assert.deepEqual(JSON.parse(stdout), RICH_OUTPUT);
    assert.equal(fs.readFileSync(/kept as (.*)/.exec(stderr)[1], "utf8"), "x".repeat(size));
    fs.rmSync(worker);
    fs.rmSync(path.join(home(), "package.json"));
    await twentyAtOnce();
    assert.deepEqual(fs.readdirSync(home()).sort(), [
      "app",
      "package.json",
      "replaced",
      "unpacked.json",
    ]);
  });

  await t.test("leaves alone a folder that others can write to or own", async () => {
    fs.writeFileSync(note(), "planted");
    const spoils = [() => fs.chmodSync(home(), 0o777)];
    if (process.getuid() === 0) spoils.push(() => fs.chownSync(home(), 12345, 12345));
    for (const spoil of spoils) {
      fs.chmodSync(home(), 0o700);
      spoil();
      await runsWell();
      assert.equal(fs.readFileSync(note(), "utf8"), "planted");
    }
  });

  await t.test("falls back to the temporary folder, and says so when that fails too", async () => {
    const env = {
      XDG_STATE_HOME: path.join(app.file, "state"),
      TMPDIR: path.join(app.scratch, "other-temp"),
    };
    await runsWell(env);
    assert.deepEqual(fs.readdirSync(env.TMPDIR), [`nodecc-apps-${process.getuid()}`]);
    const { code, stderr } = await app.run([], { env: { ...env, TMPDIR: app.file } });
    assert.equal(code, 1);
    assert.match(stderr, /^app: cannot unpack its files:[^]*NODECC_UNPACK_DIR/);
  });
});

test(
  "process.execPath stands in for Node, and externals are found beside the executable",
  onLinux,
  async (t) => {
    const program = `
    const { execFileSync, execSync, fork, spawnSync } = require("child_process");
    const cluster = require("cluster");
    const { once } = require("events");
    const child = require.resolve("./child.js");
    const node = (...args) => execFileSync(process.execPath, args, { encoding: "utf8", env: {} }).trim();
    if (cluster.isWorker) process.send(process.argv.slice(2), () => process.exit());
    else if (process.argv[2] === "again") console.log("the program");
    else (async () => console.log(JSON.stringify({
      external: require("outside"),
      printed: node("-p", "path.basename('a/b') + process.argv[1]", "c"),
      version: node("--version") === process.version,
      userScript: spawnSync(process.execPath, [process.argv[2], "x"], { encoding: "utf8" }).stdout,
      again: node("again"),
      shell: execSync(JSON.stringify(process.execPath) + " " + JSON.stringify(child), { encoding: "utf8" }).trim(),
      flags: (await once(fork(child, { execArgv: ["--expose-gc", "--title", "kid"] }), "message"))[0],
      cluster: (await once(cluster.fork(), "message"))[0].length,
    })))();`;
    const child = `
    const text = [require.main === module, typeof gc, process.title === "kid"].join(" ");
    if (process.send) process.send(text, () => process.disconnect());
    else console.log(text);`;
    const app = await executable(t, { "index.js": program, "child.js": child }, ["-e", "outside"]);
    writeFiles(path.dirname(app.file), {
      "node_modules/outside/index.js": 'module.exports = "beside";',
      "script.mjs": "process.stdout.write(await process.argv[2]);",
    });
    assert.deepEqual(await app.json([path.join(app.file, "../script.mjs")]), {
      external: "beside",
      printed: "bc",
      version: true,
      userScript: "x",
      again: "the program",
      shell: "true undefined false",
      flags: "true function true",
      cluster: 1,
    });
  },
);

test(
  "--bytecode ships no source, and survives collections, workers and other V8 flags",
  onLinux,
  async (t) => {
    const program = `
    const { Worker, isMainThread } = require("worker_threads");
    class Box { size = 2; async grow(secretLocalName) { return this.size * secretLocalName; } }
    const lineOf = () => { try { null.x; } catch (error) { return error.stack.split("\\n").length > 1; } };
    if (isMainThread) new Worker(__filename);
    else (async () => {
      await new Box().grow(1);
      for (let n = 0; n < 12; n++) gc();
      console.log(JSON.stringify([await new Box().grow(21), lineOf(), typeof (await import("node:os")).cpus]));
    })();`;
    const app = await executable(t, { "index.js": program }, ["--bytecode"]);
    assert.ok(!fs.readFileSync(app.file).includes("this.size * secretLocalName"));
    const env = { NODE_OPTIONS: "--expose-gc --max-old-space-size=300" };
    assert.deepEqual(await app.json([], { env }), [42, true, "function"]);
  },
);

test("--v8-cache and --bytecode run from memory, after the banner", onLinux, async (t) => {
  for (const flag of ["--v8-cache", "--bytecode"]) {
    const app = await executable(t, PLAIN, [flag, "--banner", `process.argv.push("banner")`]);
    const { value, isMain, args } = await app.json();
    assert.deepEqual([value, isMain, args], [42, true, ["banner"]]);
    assert.ok(!fs.existsSync(app.state));
  }
});

test("V8 takes the code cache, which from Node 22 on needs no flag", onLinux, async (t) => {
  const asked = parseInt(process.versions.node) < 22 ? ["--v8-cache"] : [];
  const app = await executable(t, PLAIN, [...asked, "--node-options", "--expose-gc"]);
  const { stderr } = await app.run([], { env: { NODE_DEBUG: "nodecc" } });
  assert.match(stderr, /V8 took the code cache/);
});

test("the default cache adds no warning to an import() in evaluated text", onLinux, async (t) => {
  const app = await executable(t, {
    "index.js": `new Function(process.argv[2])().then((os) => console.log(JSON.stringify(os.EOL)));`,
  });
  assert.equal(await app.json([`return import("node:os")`]), "\n");
});

test("Node's own source maps and a banner's variables reach the program", onLinux, async (t) => {
  const files = { "index.js": `console.log(typeof mark, new Error().stack);` };
  for (const [flags, expected] of [
    [["-s", "--no-source-map-register", "--node-options=--enable-source-maps"], /index\.js:1:26/],
    [["--banner", "const mark = 1"], /^number/],
  ]) {
    const app = await executable(t, files, flags);
    assert.match((await app.run()).stdout, expected);
  }
});

test("a child's flag may have its value as a word of its own", onLinux, async (t) => {
  const app = await executable(t, {
    "index.js": `const { execFileSync, fork } = require("child_process");
      const child = __dirname + "/child.js";
      const flags = ["--report_directory", "logs dir", "--no-warnings", "--secure-heap", "0", "--title", "named"];
      process.stdout.write(execFileSync(process.execPath, [...flags, child, "a"]));
      fork(child, ["b"], { execArgv: ["--report-dir", "other", "-C", "edge", "--title=given"] });`,
    "child.js": "console.log(process.report.directory, process.title, process.argv.slice(2));",
  });
  const { stdout, stderr } = await app.run();
  assert.deepEqual([stdout, stderr], ["logs dir named [ 'a' ]\nother given [ 'b' ]\n", ""]);
});

test("the API reads the pkg key, and the same input gives the same bytes", onLinux, async (t) => {
  const pkg = {
    assets: ["views/*", "!views/b.txt", "gone/**"],
    scripts: "jobs/*.js",
    targets: ["node16-linux"],
    outputPath: "out",
  };
  const files = {
    "package.json": { name: "@scope/tool", bin: "cli.js", pkg },
    "cli.js": `
      const [, , job, view] = process.argv;
      const at = (name) => new Function("a", "b", "return a + b")(require.main.path + "/", name);
      console.log(require(at(job)), require("node:sea").getAsset(view, "utf8"), require("fs").existsSync(at("views/b" + view.slice(-4))));`,
    "jobs/one.js": 'module.exports = "job";',
    "views/a.txt": "view",
    "views/b.txt": "left out",
  };
  const hashes = [];
  for (const made of [project(t, files), project(t, files)]) {
    const { executables, warnings } = await exe(made.root, {
      fast: true,
      cache: false,
      quiet: true,
    });
    const [{ file, node, unpacks }] = executables;
    assert.deepEqual([file, node, unpacks], [made.path("out/tool"), process.versions.node, true]);
    for (const wanted of ["old-target", "no-match"])
      assert.ok(warnings.some(({ code }) => code === wanted));
    const { stdout, stderr } = await execute(file, ["jobs/one.js", "views/a.txt"], {
      env: made.env,
    });
    assert.equal(stdout, "job view false\n", stderr);
    hashes.push(hashOf(file));
  }
  assert.equal(hashes[0], hashes[1]);
});

test("a second executable does not ship the first", onLinux, async (t) => {
  const made = project(t, {
    "index.js": 'console.log(require("fs").readdirSync(__dirname).includes("project"));',
  });
  for (const _ of ["first", "second"]) assert.equal((await made.ncc(["exe", "--fast"])).code, 0);
  assert.equal((await execute(made.path("project"), [], { env: made.env })).stdout, "false\n");
});

test("bad requests name their cause and change nothing", onLinux, async (t) => {
  const header = Buffer.alloc(64);
  header.write("\u007fELF\u0002\u0001");
  header.writeUInt16LE(process.arch === "arm64" ? 183 : 62, 18);
  const made = project(t, {
    "index.js": "console.log(1);",
    "module.mjs": "await 1;",
    "native.js": 'require("./old.node");',
    "old.node": Buffer.concat([header, Buffer.from("\0node_register_module_v93\0")]),
    "notes.js": "",
    notes: "the user's own",
    "not-node": header,
  });
  const before = fs.readdirSync(made.root);
  const requests = [
    [{ platform: "linux-x65" }, /unknown-platform.*[^]*linux-x64/],
    [{ platform: "freebsd-x64" }, /no-runtime.*freebsd-x64/],
    [{ node: 18 }, /no-runtime.*Node 18/],
    [{ node: "new" }, /bad-option.*--node takes/],
    [{ compress: "zip" }, /bad-option.*gzip or brotli/],
    [{ nodeOptions: "--no-such-flag" }, /bad-node-options.*--no-such-flag/],
    [{ nodeOptions: "-e 1" }, /bad-option.*in place of the program/],
    [{ nodeBinary: made.path("notes") }, /bad-runtime.*not a Node binary/],
    [{ nodeBinary: made.path("not-node") }, /bad-runtime.*no support/],
    [{ nodeBinary: process.execPath, platform: "win-x64" }, /foreign-node/],
    [{ icon: made.path("notes") }, /bad-icon/],
    [{ versionInfo: { CompanyNam: "x" } }, /Did you mean CompanyName/],
    [{ bytecode: true, platform: "win-x64" }, /no-bytecode.*win-x64/],
    [{ bytecode: true, sourceMap: true }, /no-bytecode.*source map/],
    [{ bytecode: true }, /no-bytecode.*CommonJS/, "module.mjs"],
    [{}, /wrong-abi.*old\.node.*ABI 93/, "native.js"],
    [{ platform: "win-x64" }, /foreign-binary.*linux/, "native.js"],
    [{ out: made.path("index.js") }, /would-overwrite.*its own inputs/],
    [{ out: made.path("notes/app") }, /unwritable/],
  ];
  for (const [options, message, input = "index.js"] of requests) {
    const common = {
      out: made.path("app"),
      fast: true,
      quiet: true,
      cache: made.env.XDG_CACHE_HOME,
    };
    await assert.rejects(
      exe(made.path(input), { ...common, ...options }),
      { message },
      JSON.stringify(options),
    );
  }
  assert.match(
    (await made.ncc(["exe", "notes.js", "--fast"])).stderr,
    /would-overwrite.*notes, which is not an exec/,
  );
  assert.equal((await made.ncc(["exe", "--compress", "zip"])).code, 2);

  // A limit on the size of files fails the write as a full disk does.
  const limited = [
    "-c",
    'trap "" XFSZ; ulimit -f 20000; exec "$@"',
    "sh",
    process.execPath,
    CLI,
    "exe",
    "--fast",
    "-o",
    "app",
  ];
  const { code, stderr } = await execute("sh", limited, { cwd: made.root, env: made.env });
  assert.equal(code, 1);
  assert.match(stderr, /^error\[unwritable\]: cannot write app: file too large/);
  assert.deepEqual(fs.readdirSync(made.root), before);
});

test(
  "an executable replaces only an earlier one, and clears a killed one's draft",
  onLinux,
  async (t) => {
    const made = project(t, {
      "index.js": 'console.log("one");',
      "broken.js": "const = 1;",
      script: "#!/bin/sh\n",
      "app.L": "the user's",
      "../kill.cjs": `const fs = require("fs"), { renameSync } = fs;
      fs.renameSync = (from, to) => (to.endsWith("/app") ? process.kill(process.pid, "SIGKILL") : renameSync(from, to));`,
    });
    const run = (args, env) => made.ncc(["exe", "--fast", ...args], { env });
    fs.copyFileSync(process.execPath, made.path("node"));
    for (const [flag, name] of [
      ["-o", "script"],
      ["-o", "node"],
      ["--analyze", "script"],
    ]) {
      const before = hashOf(made.path(name));
      assert.match(
        (await run(["broken.js", flag, name])).stderr,
        /^error\[would-overwrite\].*which is not/,
      );
      assert.equal(hashOf(made.path(name)), before);
    }

    const drafts = () => fs.readdirSync(made.root).filter((name) => name.startsWith("."));
    assert.equal((await run(["-o", "app"], { NODE_OPTIONS: "-r ../kill.cjs" })).signal, "SIGKILL");
    assert.equal(drafts().length, 1);
    const args = [
      "-o",
      "app",
      "--license",
      "L",
      "--stats-out",
      "s",
      "--depfile",
      "d",
      "--analyze",
      "a",
    ];
    const [, backup] = /replaces app\.L,[^]* kept in (.*)/.exec((await run(args)).stderr);
    assert.equal(fs.readFileSync(path.join(backup, "app.L"), "utf8"), "the user's");
    assert.deepEqual(drafts(), []);
    made.write({ "index.js": 'console.log("two");' });
    assert.equal((await run(args)).stderr, "");
    assert.equal((await execute(made.path("app"), [])).stdout, "two\n");
  },
);

test(
  "a program that unpacks has the executable's name, and is still the main module",
  onLinux,
  async (t) => {
    const made = project(t, {
      "index.mjs": `
      import { parse } from "node:path";
      import { fileURLToPath } from "node:url";
      console.log(parse(process.argv[1]).name, process.argv[1] === fileURLToPath(import.meta.url));`,
    });
    assert.equal((await made.ncc(["exe", "index.mjs", "--fast", "-o", "out/greet"])).code, 0);
    assert.equal(
      (await execute(made.path("out/greet"), [], { env: made.env })).stdout,
      "greet true\n",
    );
  },
);
