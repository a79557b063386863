import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { PlainFiles } from "../../../dist/resolve/plain-files.js";
import { tempFolder, writeFiles } from "../../support/helpers.mjs";
import { assertReached, holds } from "../../support/property.mjs";

test("a listing answers a relative specifier as Node does, or not at all", async (t) => {
  const scratch = tempFolder(t);
  const entries = {
    a: "",
    "A.js": "",
    "a.js": "",
    "a.json": "0",
    "a.js.js": "",
    "b/index.js": "",
    "b/a.js": "",
    "b.js": "",
    "b.json": { link: "a.json" },
    c: { link: "b" },
    "c.js": { link: "nowhere" },
    "c.json": "0",
  };
  const specifiers =
    "./a ./A ./a.js ./b ./b/ ./b/. ./b/a ./b/../a ./b.json ./c ./c/a ./c/../a ./d".split(" ");
  let answered = 0;
  const runs = await holds(
    fc.property(fc.subarray(Object.entries(entries)), (chosen) => {
      const folder = fs.mkdtempSync(path.join(scratch, "trial-"));
      writeFiles(folder, Object.fromEntries(chosen));
      const plain = new PlainFiles();
      for (const specifier of specifiers) {
        const found = plain.find(folder, specifier, [".js", ".json", ".node"]);
        if (found === undefined) continue;
        answered++;
        assert.equal(found, createRequire(path.join(folder, "_")).resolve(specifier), specifier);
      }
    }),
    200,
  );
  assertReached(t, "specifiers were answered", answered, runs * specifiers.length, 0.15);
});
