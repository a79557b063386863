import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { addIncludes, withEntries } from "../../../dist/check/config-file.js";
import { tempFolder } from "../../support/helpers.mjs";

test("entries are added in the file's own style", () => {
  for (const [before, after] of [
    [`{"name":"a"}`, `{"name":"a","ncc":{"include":["x","y"]}}`],
    [`{ "ncc": { "minify": true } }`, `{ "ncc": { "minify": true, "include": ["x", "y"] } }`],
    [
      `{\r\n\t"a": [1,  2]\r\n}`,
      `{\r\n\t"a": [1,  2],\r\n\t"ncc": {\r\n\t\t"include": ["x", "y"]\r\n\t}\r\n}`,
    ],
    [`{\n    "ncc": {}\n}\n`, `{\n    "ncc": {\n        "include": ["x", "y"]\n    }\n}\n`],
    [`{ "ncc": { "include": null } }`, `{ "ncc": { "include": ["x", "y"] } }`],
    [
      `{ "ncc": { "include": [ /* none */ ] } }`,
      `{ "ncc": { "include": ["x", "y" /* none */ ] } }`,
    ],
    [
      `{ "ncc": { "include": [\n  "a" // why\n] } }`,
      `{ "ncc": { "include": [\n  "a", // why\n  "x",\n  "y"\n] } }`,
    ],
    [
      `{ "ncc": { "include": [\n  "a",\n] } }`,
      `{ "ncc": { "include": [\n  "a",\n  "x",\n  "y",\n] } }`,
    ],
    ["// empty", `// empty\n{\n  "ncc": {\n    "include": ["x", "y"]\n  }\n}\n`],
  ])
    assert.equal(withEntries(before, ["ncc", "include"], [`"x"`, `"y"`]), after);
});

test("a file keeps its encoding, its mode and the link to it", (t) => {
  const folder = tempFolder(t);
  const [file, link] = ["real.json", "link.json"].map((name) => path.join(folder, name));
  fs.symlinkSync(file, link);
  for (const encoding of ["utf8", "utf16le"]) {
    fs.writeFileSync(file, `\uFEFF{ "include": ["é"] }`, { encoding, mode: 0o600 });
    addIncludes({ file: link, keys: ["include"] }, ["ü"]);
    assert.equal(fs.readFileSync(file, encoding), `\uFEFF{ "include": ["é", "ü"] }`);
    assert.equal(fs.statSync(file).mode & 0o777, 0o600);
  }
});

test("a long list gets a line for each entry", () => {
  const include = ["a".repeat(40), "b".repeat(40)];
  const entries = include.map((entry) => JSON.stringify(entry));
  assert.equal(withEntries("{}", ["include"], entries), JSON.stringify({ include }, null, 2));
});
