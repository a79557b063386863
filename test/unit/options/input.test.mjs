import assert from "node:assert/strict";
import { test } from "node:test";
import { findEntry } from "../../../dist/options/input.js";
import { project } from "../../support/helpers.mjs";

test("an input is a file, a file without its extension, a folder or a package.json", (t) => {
  const app = project(t, {
    "a.ts": "",
    "main/package.json": { main: "lib/start", exports: "./other.js" },
    "main/lib/start.js": "",
    "main/other.js": "",
    "exports/package.json": {
      exports: { ".": { types: "./e.d.ts", import: "./e.mjs" } },
      bin: "cli.js",
    },
    "exports/e.mjs": "",
    "exports/cli.js": "",
    "bin/package.json": { name: "@scope/tool", bin: { other: "other.js", tool: "tool.js" } },
    "bin/tool.js": "",
    "plain/index.ts": "",
  });
  const entries = {
    "a.ts": "a.ts",
    a: "a.ts",
    main: "main/lib/start.js",
    "main/package.json": "main/lib/start.js",
    exports: "exports/e.mjs",
    bin: "bin/tool.js",
    "plain/": "plain/index.ts",
  };
  for (const [input, file] of Object.entries(entries))
    assert.equal(findEntry(input, app.root), app.path(file));
  for (const input of ["absent", "."])
    assert.throws(() => findEntry(input, app.root), { code: "no-input" });
});
