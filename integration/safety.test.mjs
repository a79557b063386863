// The slow half of the tests of safety: a stop at every step, a huge asset, and real tools at the nesting limit.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { findDeepNesting } from "../dist/parse/nesting.js";
import { DEFAULT_LIMITS } from "../dist/options/table.js";
import { ENGINES, project } from "../test/support/helpers.mjs";
import { CHAINS, moduleChain } from "../test/support/nested.mjs";
import { interruptedAt, reader, snapshot } from "../test/support/trials.mjs";

for (const by of ["kill", "full disk"])
  test(`${by} at each step of writing leaves only whole files, and the next build mends the folder`, async (t) => {
    const p = project(t, reader("old/a.txt", "old text"));
    await p.build(["--fast", "-o", "before"]);
    p.write(reader("new/b.txt", "new text"));
    await p.build(["--fast"]);
    const [before, after] = ["before", "dist"].map((out) => snapshot(p.path(out)));
    let step = 1;
    for (; ; step++) {
      fs.rmSync(p.path("dist"), { recursive: true });
      fs.cpSync(p.path("before"), p.path("dist"), { recursive: true });
      const { code, stderr } = await p.ncc(["build", "--fast"], { env: interruptedAt(step, by) });
      if (code === 0) break;
      const left = snapshot(p.path("dist"));
      if (by === "full disk") {
        assert.match(stderr, /cannot write dist: no space left on device/);
        assert.deepEqual(left, before);
      }
      for (const [name, content] of Object.entries(left))
        if (!name.startsWith(".nodecc"))
          assert.ok([before[name], after[name]].includes(content), `${name} at ${step}`);
      await p.build(["--fast"]);
      assert.deepEqual(snapshot(p.path("dist")), after, `at ${step}`);
    }
    assert.ok(step > 5);
  });

test("a 1 GB asset builds in under 500 MB of memory", async (t) => {
  const p = project(t, {
    "index.js": 'console.log(require("fs").statSync(__dirname + "/large.bin").size);',
    "large.bin": "",
    "peak.cjs": 'process.on("exit", () => console.log(process.resourceUsage().maxRSS));',
  });
  fs.truncateSync(p.path("large.bin"), 2 ** 30);
  for (const { name, flags } of ENGINES) {
    const { stdout } = await p.build(["-q", ...flags], { env: { NODE_OPTIONS: "-r ./peak.cjs" } });
    const kilobytes = Math.max(...stdout.trim().split("\n").map(Number));
    t.diagnostic(`${name}: ${Math.round(kilobytes / 1024)} MB`);
    assert.ok(kilobytes < 500 * 1024);
    assert.equal(fs.statSync(p.path("dist/large.bin")).size, 2 ** 30);
  }
});

const found = new Map();

/** The deepest code of one kind that the default limit lets through. */
function deepest(file, make) {
  if (found.has(file)) return found.get(file);
  let [low, high] = [1, 4096];
  while (high - low > low / 100 + 1) {
    const middle = (low + high) >> 1;
    if (findDeepNesting(file, make(middle), DEFAULT_LIMITS.nesting) === undefined) low = middle;
    else high = middle;
  }
  return found.set(file, make(low)).get(file);
}

for (const { name, flags } of ENGINES)
  for (const ending of [".mjs", ".mts"])
    test(`${name}: every tool takes ${ending} code at the nesting limit`, async (t) => {
      const modules = Object.entries(CHAINS).map(([kind, make]) => {
        const file = path.extname(kind) ? kind : kind + ending;
        return [
          file,
          deepest(file, (n) => `var x, a, f = globalThis.f; ${make(n)} f(x, import.meta.url);`),
        ];
      });
      const p = project(t, {
        ...Object.fromEntries(modules),
        "package.json": { type: "module" },
        "index.js": modules.map(([file]) => `import "./${file}";`).join("\n"),
      });
      await p.build(["-C", "-t", "-m", "-e", "react", ...flags]);
      const lowered = await p.ncc([
        "build",
        "-C",
        "-t",
        "-m",
        "-e",
        "react",
        "--target",
        "es2015",
        ...flags,
      ]);
      assert.match(lowered.stderr, /error\[limit\].* once it is lowered to es2015/);
    });

for (const { name, flags } of ENGINES)
  for (const [kind, length, link] of [
    ["re-exports", 500, (next) => `export { v } from "${next}";`],
    ["export *", 500, (next) => `export * from "${next}";`],
    ["imports", 2000, (next) => `import "${next}"; globalThis.last = "${next}";`],
  ])
    test(`${name}: a chain of ${kind} at the limit builds and runs`, async (t) => {
      const p = project(t, moduleChain(length, link));
      await p.build(["m0.mjs", "-C", ...flags]);
      assert.equal(await p.output(), "end");
    });
