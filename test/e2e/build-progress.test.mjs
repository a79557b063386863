// What a terminal shows while a build runs. util-linux's `script` gives the command one.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import { CLI, ENGINES, execute, project, until } from "../support/helpers.mjs";

const skip = await execute("script", ["--version"]).then(
  ({ stdout }) => !stdout.includes("util-linux"),
  () => true,
);

/** `ended` gives all that the terminal got. `before` is for Node, and `args` for `ncc build`. */
function onTerminal(app, args, { before = "", env } = {}) {
  const terminal = { TERM: "xterm", FORCE_COLOR: undefined, NO_COLOR: undefined };
  const line = `"$NODE" ${before} "$NCC" build -C ${args}`;
  const child = spawn("script", ["-qec", line, "/dev/null"], {
    cwd: app.root,
    env: { ...process.env, ...app.env, ...terminal, NODE: process.execPath, NCC: CLI, ...env },
  });
  let shown = "";
  child.stdout.setEncoding("utf8").on("data", (chunk) => (shown += chunk));
  return { shown: () => shown, ended: once(child, "close").then(() => shown) };
}

const framesIn = (shown) =>
  Array.from(shown.matchAll(/\[2K +([\d.]+) s {2}(.*?)\.\.\./g), ([, time, text]) => ({
    time,
    text,
  }));

/** Holds the event loop when the build opens `last.js`, until a file `go` appears. */
const HOLD = `const fs = require("fs"), { openSync } = fs;
  fs.openSync = (file, ...rest) => {
    if (String(file).endsWith("last.js")) {
      fs.writeSync(1, "HELD");
      while (!fs.existsSync("go")) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
    return openSync(file, ...rest);
  };`;

for (const { name, flags } of ENGINES) {
  test(
    `${name}: progress counts, and its clock moves while the loop is held`,
    { skip },
    async (t) => {
      const app = project(t, {
        "index.js": `require("large");`,
        "node_modules/large/index.js": `require("./last"); // ${"-".repeat(600_000)}`,
        "node_modules/large/last.js": "",
        "hold.cjs": HOLD,
      });
      const { shown, ended } = onTerminal(app, flags.join(" "), { before: "-r ./hold.cjs" });
      const whileHeld = () => framesIn(shown().split("HELD")[1] ?? "");
      try {
        await until(() => new Set(whileHeld().map(({ time }) => time)).size > 2, shown);
        assert.match(whileHeld()[0].text, /^reading the program: [23] modules$/);
      } finally {
        app.write({ go: "" });
      }
      const last = /linking 3 modules, with 1 package\.\.\.\r\u001b\[2K +[\d.]+ kB(?![^]*\[2K)/;
      assert.match(await ended, last);
    },
  );
}

test("no phase is shown twice, though types make the stages start again", { skip }, async (t) => {
  const app = project(t, {
    "index.ts": 'import { Level } from "./level"; console.log(Level.High);',
    "level.d.ts": "export declare const enum Level { High = 7 }",
  });
  const frames = framesIn(await onTerminal(app, "--fast index.ts").ended);
  const words = frames.map(({ text }) => text.split(" ")[0]);
  const phases = words.filter((word, n) => word !== words[n - 1]);
  assert.match(phases.join(), /^reading,linking(?:,checking)?$/);
  assert.equal(await app.output(), "7");
});

test("only a terminal gets progress, and colour unless NO_COLOR is set", { skip }, async (t) => {
  const app = project(t, { "index.js": "" });
  const coloured = await onTerminal(app, "--fast").ended;
  assert.match(coloured, /linking 1 module\.\.\.[^]*\u001b\[32m/);
  const plain = await onTerminal(app, "--fast 2> errors", { env: { NO_COLOR: "1" } }).ended;
  assert.match(plain, /1 file in/);
  assert.doesNotMatch(plain, /\u001b/);
  assert.equal(app.read("errors"), "");
});
