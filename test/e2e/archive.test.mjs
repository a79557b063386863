import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { assertRefused, binaryFor, ownTemp, packed, started } from "../support/archive-helpers.mjs";
import { INDEX, manifestOf, WRITERS } from "../support/archive-writers.mjs";
import { node, project } from "../support/helpers.mjs";

const READS_DATA = `console.log(require("fs").readdirSync(__dirname + "/data").map((name) => require("fs").statSync(__dirname + "/data/" + name).size));`;

for (const [format, write] of Object.entries(WRITERS)) {
  const out = `app.${format}`;

  test(`list, verify and extract a .${format}`, async (t) => {
    const app = project(t, {
      "index.js": READS_DATA,
      "data/tool": { content: "12345", mode: 0o755 },
      "data/link": { link: "tool" },
    });
    const result = await packed(app, ".", { out });
    assert.match(
      (await app.ncc(["archive", "list", out])).stdout,
      /755 +5 B {2}(?:dist\/)?data\/tool\n/,
    );
    assert.match(
      (await app.ncc(["archive", "verify", out])).stdout,
      new RegExp(`is intact[^]*${result.sha256}`),
    );
    assert.equal((await app.ncc(["archive", "extract", out])).code, 0);
    assert.equal((await node([app.path("app")])).stdout, "[ 5, 5 ]\n");
    assertRefused(await app.ncc(["archive", "extract", out, "-o", "data"]), "would-overwrite");
    assert.deepEqual(fs.readdirSync(app.path("data")), ["link", "tool"]);
  });

  test(`run refuses a .${format} that unpacks past a limit`, async (t) => {
    const app = project(t);
    const entries = [INDEX, { name: "zeros", content: Buffer.alloc(8 * 2 ** 20) }];
    const bytes = await write([manifestOf(entries), ...entries]);
    const temp = ownTemp(app);
    app.write({ [out]: bytes });
    const refused = await app.ncc(["run", out, "--max-size", "1"], { env: temp.env });
    assertRefused(refused, "archive-limit", /--max-size/);
    assert.deepEqual([refused.stdout, temp.left()], ["", []]);
    assert.equal((await app.ncc(["run", out, "--max-size", "9"])).stdout, "1\n");
  });

  test(`run takes a .${format} through its scripts`, async (t) => {
    const scripts = {
      prestart: "echo pre",
      start: "node src/app.js own",
      stop: "echo stop",
      poststop: "echo post",
    };
    const app = project(t, {
      "package.json": { scripts },
      "src/app.js": `console.log(process.argv.slice(2).join("|"), require("fs").readFileSync(0, "utf8")); process.exit(4);`,
    });
    await packed(app, "src/app.js", { out });
    const temp = ownTemp(app);
    const ran = await app.ncc(["run", out, "--", "a b", "$(echo c);'"], {
      input: "typed",
      env: temp.env,
    });
    assert.deepEqual(
      [ran.stdout, ran.stderr, ran.code],
      ["pre\nown|a b|$(echo c);' typed\nstop\npost\n", "", 4],
    );
    assert.equal(
      (await app.ncc(["run", out, "--no-hooks", "--", "a"], { env: temp.env })).stdout,
      "a \n",
    );
    assert.deepEqual(temp.left(), []);
  });
}

test("a failing prestart stops the run", async (t) => {
  const app = project(t, {
    "package.json": { scripts: { prestart: "exit 9", stop: "echo stop" } },
    "index.js": "console.log(1)",
  });
  const { code, stdout } = await app.ncc(["run", (await packed(app, ".")).file]);
  assert.deepEqual([code, stdout], [9, ""]);
});

test("run says so when the main script was moved away", async (t) => {
  const app = project(t, { "index.js": "" });
  const { file } = await packed(app, ".", { prepare: "mv index.js handler.js" });
  assertRefused(await app.ncc(["run", file]), "cannot-start", /index\.js/);
});

test("a signal reaches the program behind a start script, and the stop script follows it", async (t) => {
  for (const start of ["node .", "true && WORD=done node index.js"]) {
    const app = project(t, {
      "package.json": { scripts: { start, stop: "echo stop" } },
      "index.js": `process.on("SIGTERM", () => setTimeout(() => (console.log("done"), process.exit(6)), 100));
        console.log("ready"); setInterval(() => {}, 1000);`,
    });
    const temp = ownTemp(app);
    const { child, printed, ended } = started(
      t,
      app,
      ["run", (await packed(app, ".")).file],
      temp.env,
    );
    await printed(/ready/);
    child.kill("SIGTERM");
    const { stdout, code } = await ended;
    assert.deepEqual([stdout, code, temp.left()], ["ready\ndone\nstop\n", 6, []]);
  }
});

test("run refuses an archive for another platform, and flags that do not apply", async (t) => {
  const app = project(t, {
    "index.js": `require("./a.node");`,
    "a.node": binaryFor("linux-riscv64"),
  });
  const { file } = await packed(app, ".", { platform: "linux-riscv64" });
  assertRefused(await app.ncc(["run", file]), "wrong-platform", /linux-riscv64/);
  assertRefused(await app.ncc(["run", file, "--sha256", "0".repeat(64)]), "wrong-checksum");
  assertRefused(await app.ncc(["run", file, "-m"]), "usage");
  assertRefused(await app.ncc(["archive", "lsit", file]), "usage", /Did you mean list/);
  assertRefused(await app.ncc(["archive", "list", path.join(app.root, "none.zip")]), "unreadable");
});
