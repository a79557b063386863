// Nothing that a program or its user has written is lost: not by an executable, a temporary folder or a build.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, test } from "node:test";
import { ownTemp, started } from "../support/archive-helpers.mjs";
import { execute, project, until, writeFiles } from "../support/helpers.mjs";

/** The text of each file called `name` below a folder. */
function textsOf(folder, name) {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : [];
  const files = names.filter((each) => path.basename(each) === name);
  return files.map((each) => fs.readFileSync(path.join(folder, each), "utf8")).sort();
}

describe("an executable", { skip: process.platform !== "linux", concurrency: 2 }, () => {
  const program = (version) => `const fs = require("fs"), data = __dirname + "/data/";
    const [action, name, text] = process.argv.slice(2);
    if (action === "write") fs.writeFileSync(data + name, text);
    if (action === "remove") fs.rmSync(data + name);
    const all = fs.readdirSync(data).map((each) => each + "=" + fs.readFileSync(data + each));
    console.log(${version}, all.join(" "));`;
  const dataOf = (files) =>
    Object.fromEntries(Object.entries(files).map(([name, text]) => [`data/${name}`, text]));

  function executable(t) {
    const app = project(t);
    const file = path.join(app.scratch, "notes");
    const make = async (version, data) => {
      fs.rmSync(app.path("data"), { recursive: true, force: true });
      app.write({ "index.js": program(version), ...dataOf(data) });
      const { code, stderr } = await app.ncc(["exe", "--fast", "-o", file]);
      assert.equal(code, 0, stderr);
    };
    const run = (args = [], env = {}, at = file) =>
      execute(at, args, { env: { ...app.env, ...env } });
    return { app, file, make, run };
  }

  test("keeps what its program changes, adds and removes, also when a newer one takes its place", async (t) => {
    const { app, make, run } = executable(t);
    await make(1, { db: "seed", page: "one", old: "old", job: "job", dropped: "seed" });
    for (const args of ["write db mine", "write new mine", "write dropped mine", "remove job"])
      await run(args.split(" "));
    await app.ncc(["cache", "clean"]);
    await app.ncc(["copies", "clean"]);
    fs.rmSync(app.env.XDG_CACHE_HOME, { recursive: true });
    assert.equal((await run()).stdout, "1 db=mine dropped=mine new=mine old=old page=one\n");

    await make(2, { db: "newer seed", page: "two", job: "job", new: "shipped", added: "added" });
    const starts = await Promise.all(Array.from({ length: 8 }, () => run()));
    const expected = "2 added=added db=mine dropped=mine new=mine page=two\n";
    assert.deepEqual([...new Set(starts.map(({ stdout }) => stdout))], [expected]);
    const said = starts.flatMap(({ stderr }) => stderr.match(/\w+(?= has been changed)/g) ?? []);
    assert.deepEqual(said, ["db", "new"]);
  });

  test("takes its data along when it is moved, and shares none with a copy", async (t) => {
    const { app, file, make, run } = executable(t);
    await make(1, { db: "seed" });
    await run(["write", "db", "mine"]);
    const [copy, moved] = ["copy", "moved"].map((name) => path.join(app.scratch, name));
    fs.copyFileSync(file, copy);
    assert.equal((await run([], {}, copy)).stdout, "1 db=seed\n");
    fs.renameSync(file, moved);
    assert.equal((await run([], {}, moved)).stdout, "1 db=mine\n");
  });

  test("with no lasting folder, leaves what a run wrote and says where", async (t) => {
    const { app, file, make, run } = executable(t);
    await make(1, { db: "seed" });
    const temp = ownTemp(app);
    const taken = `nodecc-apps-${process.getuid()}`;
    fs.writeFileSync(path.join(temp.folder, taken), "");
    const env = { ...temp.env, XDG_STATE_HOME: path.join(file, "state") };
    assert.deepEqual([(await run([], env)).stderr, temp.left()], ["", [taken]]);
    const { stderr } = await run(["write", "db", "mine"], env);
    assert.deepEqual(textsOf(/kept in (.*)\. Set/.exec(stderr)[1], "db"), ["mine"]);
  });
});

describe("a file that a program moves into its temporary folder", { concurrency: 2 }, () => {
  const FILES = {
    "../inbox/invoice.pdf": "the only copy",
    "index.js": `const fs = require("fs"), [from, to, stays] = process.argv.slice(2);
      fs.mkdirSync(__dirname + to, { recursive: true });
      fs.renameSync(from, __dirname + to + "/invoice.pdf");
      console.log("moved");
      if (stays) { const parent = process.ppid; setInterval(() => process.ppid === parent || process.exit(), 20); }`,
  };
  const argsOf = (app, command, ...rest) => [
    command,
    "--fast",
    "--",
    app.path("../inbox/invoice.pdf"),
    ...rest,
  ];

  for (const command of ["run", "check"]) {
    test(`is kept by ncc ${command}, which says where`, async (t) => {
      for (const to of ["/done", "/../above"]) {
        const app = project(t, { ...FILES, "node_modules/.keep": "" });
        const temp = ownTemp(app);
        const { stderr } = await app.ncc(argsOf(app, command, to), { env: temp.env });
        assert.deepEqual(textsOf(/kept in (.*)/.exec(stderr)[1], "invoice.pdf"), ["the only copy"]);
        assert.deepEqual(temp.left(), []);
      }
    });

    test(`is kept when ncc ${command} is killed`, async (t) => {
      const app = project(t, FILES);
      const temp = ownTemp(app);
      const { child, printed } = started(t, app, argsOf(app, command, "/done", "stays"), temp.env);
      await printed(/moved/);
      child.kill("SIGKILL");
      await until(() => !temp.left().length);
      assert.deepEqual(textsOf(app.env.XDG_STATE_HOME, "invoice.pdf"), ["the only copy"]);
    });
  }

  test("outlasts the bound on older copies", async (t) => {
    const app = project(t, FILES);
    const texts = Array.from({ length: 12 }, (_, n) => `invoice ${10 + n}`);
    for (const text of texts) {
      app.write({ "../inbox/invoice.pdf": text });
      await app.ncc(argsOf(app, "run", "/done"));
    }
    assert.deepEqual(textsOf(app.env.XDG_STATE_HOME, "invoice.pdf"), texts);
  });

  test("stays there if no copy can be made", async (t) => {
    const app = project(t, FILES);
    const env = { ...ownTemp(app).env, XDG_STATE_HOME: app.path("index.js/state") };
    const { stderr } = await app.ncc(argsOf(app, "run", "/done"), { env });
    assert.deepEqual(textsOf(/clears it: (.*)/.exec(stderr)[1], "invoice.pdf"), ["the only copy"]);
  });
});

test("the copies have a bound that spares each file's newest, and ncc copies shows and clears them", async (t) => {
  const app = project(t, {
    "index.js": `require("fs").readdirSync(__dirname + "/data");`,
    "data/often": "",
    "data/once": "",
  });
  // The copies of the first releases have no record, and no bound removes them.
  const replaced = path.join(app.env.XDG_STATE_HOME, "nodecc/replaced");
  writeFiles(replaced, { "0123456789abcdef/data/often": "from a release" });
  await app.build(["--fast"]);
  app.write({ "dist/data/once": "once" });
  for (let n = 10; n < 23; n++) {
    app.write({ "dist/data/often": String(n) });
    await app.build(["--fast"]);
  }
  const lastTen = Array.from({ length: 10 }, (_, n) => String(13 + n));
  assert.deepEqual(textsOf(replaced, "often"), [...lastTen, "from a release"]);
  assert.deepEqual(textsOf(replaced, "once"), ["once"]);

  const { stdout } = await app.ncc(["copies"]);
  assert.ok(
    stdout.includes(`from ${app.path("dist")}\n`) && stdout.includes("0123456789abcdef"),
    stdout,
  );
  assert.match(stdout, / 4 B {2}data\/once\n[^]*12 files, 38 B\n$/);
  assert.equal((await app.ncc(["copies", "dir"])).stdout, `${replaced}\n`);
  assert.equal((await app.ncc(["copies", "clean"])).stdout, "Removed 12 files, 38 B\n");
  assert.deepEqual(fs.readdirSync(replaced), []);
});
