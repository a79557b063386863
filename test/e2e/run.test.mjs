import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { assertRefused, ownTemp, packed, started } from "../support/archive-helpers.mjs";
import { ENGINES, project } from "../support/helpers.mjs";
import { assertUsage } from "../support/trials.mjs";

const STAY = "setInterval(() => {}, 1000);";

for (const { name, flags } of ENGINES) {
  test(`run passes arguments, input and the exit code through (${name})`, async (t) => {
    const app = project(t, {
      "src/index.ts": `import fs from "node:fs";
        const input: string = fs.readFileSync(0, "utf8");
        console.log(JSON.stringify([process.argv.slice(2), input, process.cwd(), require("outside"), fs.readFileSync(__dirname + "/a.txt", "utf8")]));
        console.error(new Error("here").stack);
        process.exitCode = 7;`,
      "src/a.txt": "asset",
      "node_modules/outside/index.js": "module.exports = __filename;",
    });
    const temp = ownTemp(app);
    const args = [
      "run",
      "src/index.ts",
      "-t",
      "-e",
      "outside",
      ...flags,
      "--",
      "a b",
      "--help",
      "-w",
    ];
    const { code, stdout, stderr } = await app.ncc(args, { input: "typed", env: temp.env });
    assert.equal(code, 7, stderr);
    const outside = app.path("node_modules/outside/index.js");
    assert.deepEqual(JSON.parse(stdout), [
      ["a b", "--help", "-w"],
      "typed",
      app.root,
      outside,
      "asset",
    ]);
    assert.ok(stderr.includes(`${app.path("src/index.ts")}:4:`), stderr);
    assert.deepEqual(temp.left(), []);
    assert.deepEqual(fs.readdirSync(app.root).sort(), ["node_modules", "src"]);
    assert.ok(fs.existsSync(outside));
  });

  test(`run -w restarts after each good build, and only then (${name})`, async (t) => {
    const program = (word) => `console.log("${word}", process.pid, process.argv[2]); ${STAY}`;
    const app = project(t, { "index.js": program("first") });
    const temp = ownTemp(app);
    const { child, printed, ended } = started(
      t,
      app,
      ["run", "-w", ...flags, "--", "arg"],
      temp.env,
    );
    const [, first] = await printed(/first (\d+) arg/);
    app.write({ "index.js": "console.log(" });
    await printed(/error\[syntax\]/, "stderr");
    assert.ok(process.kill(Number(first), 0));
    app.write({ "index.js": program("second") });
    const [, second] = await printed(/second (\d+) arg/);
    assert.throws(() => process.kill(Number(first), 0), { code: "ESRCH" });
    child.kill("SIGTERM");
    const { signal, stdout } = await ended;
    assert.equal(signal, "SIGTERM");
    assert.equal(stdout, `first ${first} arg\nsecond ${second} arg\n`);
    assert.throws(() => process.kill(Number(second), 0), { code: "ESRCH" });
    assert.deepEqual(temp.left(), []);
  });
}

test("run -w restarts before types are checked, with the code that they decide", async (t) => {
  const program = (word) => `import { Level } from "levels"; declare const console: any;
    const word: string = ${word}; console.log(word, Level.High);`;
  const app = project(t, {
    "tsconfig.json": { compilerOptions: { lib: ["es5"], types: [] } },
    "index.ts": program(`"first"`),
    "node_modules/levels/index.d.ts": `export const enum Level { High = 9 }`,
  });
  const { child, printed, ended } = started(t, app, ["run", "-w", "--fast"]);
  await printed(/first 9/);
  app.write({ "index.ts": program("2") });
  await printed(/2 9/);
  await printed(/TS2322[^]*Watching for changes/, "stderr");
  app.write({ "index.ts": program(`"third"`) });
  await printed(/third 9/);
  await printed(/(?:Watching for changes[^]*){3}/, "stderr");
  child.kill("SIGTERM");
  const { stdout, stderr } = await ended;
  assert.equal(stdout, "first 9\n2 9\nthird 9\n");
  assert.deepEqual(stderr.match(/error\[.*?\]|ReferenceError/g), ["error[type]"]);
});

const WRITES = `const fs = require("fs");
  fs.writeFileSync(__dirname + "/db.json", fs.readFileSync(__dirname + "/db.json") + "!");
  fs.writeFileSync(__dirname + "/same.txt", fs.readFileSync(__dirname + "/same.txt"));
  fs.mkdirSync(__dirname + "/logs", { recursive: true });
  fs.writeFileSync(__dirname + "/logs/new.log", "");`;
const discardedIn = (stderr) =>
  [...stderr.matchAll(/discarded-files\]: the program wrote (.*) in a temporary/g)].map(
    ([, names]) => names,
  );

test("run says what it discards of the program's writing, also from an archive", async (t) => {
  const app = project(t, {
    "index.js": `if (process.argv[2]) { ${WRITES} process.exitCode = 3; }`,
    "db.json": "{}",
    "same.txt": "same",
  });
  const { file } = await packed(app, ".");
  for (const input of [["index.js", "--fast"], [file]]) {
    const { code, stdout, stderr } = await app.ncc(["run", ...input, "-q", "--", "write"]);
    assert.deepEqual(
      [code, stdout, discardedIn(stderr)],
      [3, "", ["db.json, logs/new.log"]],
      stderr,
    );
    assert.doesNotMatch((await app.ncc(["run", ...input])).stderr, /discarded/);
  }
  assert.equal(app.read("db.json"), "{}");
});

test("run -w says what each restart discards, and what its end does", async (t) => {
  const program = (word) => `${WRITES} console.log("${word}"); ${STAY}`;
  const app = project(t, { "index.js": program("one"), "db.json": "{}", "same.txt": "same" });
  const { child, printed, ended } = started(t, app, ["run", "-w", "--fast"]);
  await printed(/one/);
  app.write({ "index.js": program("two") });
  await printed(/two/);
  child.kill("SIGTERM");
  assert.deepEqual(discardedIn((await ended).stderr), ["db.json", "db.json, logs/new.log"]);
  assert.match((await app.ncc(["copies"])).stdout, /from a run of .*index\.js\n[^]*3 files/);
});

test("run -w goes on after the program has ended", async (t) => {
  const app = project(t, { "index.js": `console.log("one"); process.exit(3);` });
  const { child, printed, ended } = started(t, app, ["run", "-w", "--fast"]);
  await printed(/one/);
  app.write({ "index.js": `console.log("two");` });
  await printed(/two/);
  child.kill("SIGHUP");
  assert.equal((await ended).stdout, "one\ntwo\n");
});

test("run finds an ES module's externals in a workspace's root", async (t) => {
  const app = project(t, {
    "node_modules/hoisted/package.json": { type: "module", exports: "./main.js" },
    "node_modules/hoisted/main.js": `export default "hoisted";`,
    "packages/a/node_modules/near/index.js": `module.exports = "near";`,
    "packages/a/index.mjs": `import a from "hoisted"; import b from "near"; console.log(a, await b);`,
  });
  const { stdout, stderr } = await app.ncc([
    "run",
    "packages/a/index.mjs",
    "--fast",
    "-e",
    "hoisted",
    "-e",
    "near",
  ]);
  assert.equal(stdout, "hoisted near\n", stderr);
});

test("run passes signals on, and ends as the program does", async (t) => {
  const app = project(t, {
    "index.js": `process.on("SIGUSR2", () => console.log("heard"));
      process.on("SIGTERM", () => process.exit(5));
      console.log("ready"); ${STAY}`,
  });
  const temp = ownTemp(app);
  for (const [sent, ending] of Object.entries({ SIGTERM: [5, null], SIGHUP: [null, "SIGHUP"] })) {
    const { child, printed, ended } = started(t, app, ["run", "--fast"], temp.env);
    await printed(/ready/);
    assert.equal(fs.statSync(`${temp.folder}/${temp.left()[0]}`).mode & 0o777, 0o700);
    child.kill("SIGUSR2");
    await printed(/heard/);
    child.kill(sent);
    const { code, signal } = await ended;
    assert.deepEqual([code, signal], ending);
    assert.deepEqual(temp.left(), []);
  }
});

test("run's folder goes even when the command is killed outright", async (t) => {
  const app = project(t, { "index.js": `console.log("ready"); process.stdin.resume();` });
  const temp = ownTemp(app);
  const { child, printed, ended } = started(t, app, ["run", "--fast"], temp.env);
  await printed(/ready/);
  assert.equal(temp.left().length, 1);
  child.kill("SIGKILL");
  child.stdin.end();
  await ended;
  for (let tries = 0; temp.left().length && tries < 600; tries++) await pause(50);
  assert.deepEqual(temp.left(), []);
});

test("run keeps a failed build and its warnings off standard output", async (t) => {
  const app = project(t, {
    "bad.js": `require("./none");`,
    "warns.js": `if (process.env.NONE) require(process.env.NONE);`,
  });
  const temp = ownTemp(app);
  const failed = await app.ncc(["run", "bad.js", "--fast"], { env: temp.env });
  assertRefused(failed, "missing-module");
  const warned = await app.ncc(["run", "warns.js", "--fast"], { env: temp.env });
  assert.match(warned.stderr, /warning\[dynamic-load\]/);
  assert.deepEqual([failed.stdout, warned.stdout, warned.code, temp.left()], ["", "", 0, []]);
  assertRefused(await app.ncc(["run", "warns.js", "--no-hooks"]), "usage");
});

test("ncc run says where a program's flags go", async (t) => {
  const app = project(t, { "app.js": "console.log(process.argv.slice(2).join());" });
  await assertUsage(
    app,
    ["run", "app.js", "--port", "80"],
    /no flag --port[^]*`ncc run INPUT -- --port`/,
  );
  await assertUsage(
    app,
    ["run", "app.js", "--minfy"],
    /Did you mean --minify\? To give --minfy to the program/,
  );
  await assertUsage(app, ["run", "app.js", "--debug=2"], /takes no value[^]*-- --debug`/);
  assert.match(
    (await app.ncc(["run", "app.js", "--timeout", "5"])).stderr,
    /ncc run INPUT -- --timeout/,
  );
  assert.doesNotMatch(
    await assertUsage(app, ["build", "app.js", "--port"], /no flag --port/),
    /the program/,
  );

  const help = await app.ncc(["run", "app.js", "--help"]);
  assert.deepEqual([help.code, help.stdout], [0, (await app.ncc(["help", "run"])).stdout]);
  assert.match(help.stderr, /`ncc run INPUT -- --help`/);
  assert.equal((await app.ncc(["run", "--help"])).stderr, "");
  assert.equal(
    (await app.ncc(["run", "app.js", "--fast", "--", "--port", "--help"])).stdout,
    "--port,--help\n",
  );
});

test("--node-options reach the Node that runs a program or an archive", async (t) => {
  const app = project(t, {
    "index.js":
      'console.log(process.env.WORD, typeof gc, require("inspector").url() !== undefined, process.argv[2]);',
    "my settings.env": "WORD=read",
  });
  const flags = [
    "--node-options",
    "--env-file 'my settings.env' --expose-gc --inspect=127.0.0.1:0",
    "--",
    "own",
  ];
  assert.equal(
    (await app.ncc(["run", "--fast", ".", ...flags])).stdout,
    "read function true own\n",
  );
  await app.ncc(["pack", "--fast", "-o", "app.zip"]);
  assert.equal((await app.ncc(["run", "app.zip", ...flags])).stdout, "read function true own\n");
  assert.equal((await app.ncc(["run", "--node-options=-e 1"])).code, 2);
});
