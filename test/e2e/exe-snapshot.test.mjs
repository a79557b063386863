import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { assertRefused } from "../support/archive-helpers.mjs";
import { execute, project } from "../support/helpers.mjs";

const onLinux = { skip: process.platform !== "linux" };
const AT_START = 'require("v8").startupSnapshot.setDeserializeMainFunction(() => {});';

test("--snapshot runs the program once, at build time, and says so", onLinux, async (t) => {
  const made = project(t, {
    "main.mjs": `#!/usr/bin/env node
      import v8 from "node:v8";
      import path from "node:path";
      import table from "table";
      const builtWith = process.env.WHEN;
      v8.startupSnapshot.setDeserializeMainFunction(() =>
        console.log(builtWith, process.env.WHEN, table.squares[9], path.basename(process.argv[1]), process.argv.slice(2)));`,
    "node_modules/table/index.js": "exports.squares = Array.from({ length: 10 }, (_, n) => n * n);",
  });
  for (const WHEN of ["first", "second"]) {
    const { code, stderr } = await made.ncc(
      ["exe", "main.mjs", "--fast", "--snapshot", "-o", "tool"],
      {
        env: { WHEN },
      },
    );
    assert.equal(code, 0, stderr);
    assert.match(stderr, /^note\[snapshot\]: --snapshot runs the program at build time/);
    const run = await execute(made.path("tool"), ["a"], { env: { WHEN: "later" } });
    assert.deepEqual([run.stdout, run.stderr], [`${WHEN} later 81 tool [ 'a' ]\n`, ""]);
  }
});

test("import() works in the function that runs at each start", onLinux, async (t) => {
  const made = project(t, {
    "main.js": `require("v8").startupSnapshot.setDeserializeMainFunction(async () => {
      const hidden = new Function("name", "return import(name)");
      const loaded = [import("node:os"), import("./lazy.mjs"), import(process.argv[2]), hidden("fs")];
      const [os, lazy, beside, fs] = await Promise.all(loaded);
      console.log(typeof os.cpus, lazy.default, beside.default, typeof fs.open);
    });`,
    "lazy.mjs": `import { posix } from "node:path"; export default posix.join("is", "bundled");`,
  });
  const { code, stderr } = await made.ncc([
    "exe",
    "main.js",
    "--fast",
    "-m",
    "--snapshot",
    "-o",
    "bin/app",
  ]);
  assert.equal(code, 0, stderr);
  made.write({ "bin/plugin.mjs": `export default "beside";` });
  const run = await execute(made.path("bin/app"), ["./plugin.mjs"]);
  assert.deepEqual([run.stdout, run.stderr], ["function is/bundled beside function\n", ""]);
});

test("--snapshot refuses what Node cannot snapshot", onLinux, async (t) => {
  const made = project(t, {
    "plain.js": 'require("fs").writeFileSync(process.env.MARK, "");',
    "files.js": `${AT_START} require("fs").readFileSync(__dirname + "/data.txt");`,
    "data.txt": "",
    "external.js": `${AT_START} require("left-out");`,
    "throws.js": `${AT_START} throw new Error("too early");`,
    "exits.js": `${AT_START} process.exit(0);`,
  });
  const refuses = async (args, message) => {
    const env = { MARK: made.path("ran") };
    assertRefused(
      await made.ncc(["exe", "--fast", "--snapshot", "-o", "app", ...args], { env }),
      "no-snapshot",
      message,
    );
  };
  await refuses(["plain.js"], /setDeserializeMainFunction/);
  await refuses(["files.js"], /needs data\.txt/);
  await refuses(["external.js", "-e", "left-out"], /external left-out/);
  await refuses(["throws.js"], /ran the program.*too early/);
  await refuses(["exits.js"], /ran the program/);
  await refuses(["throws.js", "--platform", "win-x64"], /not win-x64/);
  await refuses(["throws.js", "--bytecode"], /--bytecode/);
  assert.ok(!fs.existsSync(made.path("app")) && !fs.existsSync(made.path("ran")));
});
