import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { addIncludes, withEntries } from "../../../dist/check/config-file.js";
import { node, ROOT, tempFolder } from "../../support/helpers.mjs";
import { interruptedAt } from "../../support/trials.mjs";

const KEYS = ["ncc", "include"];

test("entries are added with the file's own indentation and line ends", () => {
  const cases = [
    [{ name: "a" }, { name: "a", ncc: { include: ["x", "y"] } }],
    [{ ncc: {} }, { ncc: { include: ["x", "y"] } }],
    [{ ncc: null }, { ncc: { include: ["x", "y"] } }],
    [{ ncc: { minify: true } }, { ncc: { minify: true, include: ["x", "y"] } }],
    [{ ncc: { include: null } }, { ncc: { include: ["x", "y"] } }],
    [{ ncc: { include: ["a"] } }, { ncc: { include: ["a", "x", "y"] } }],
  ];
  for (const [indent, newline] of [
    [2, "\n"],
    [4, "\n"],
    ["\t", "\r\n"],
  ]) {
    const print = (value) => `${JSON.stringify(value, null, indent)}\n`.replaceAll("\n", newline);
    for (const [before, after] of cases)
      assert.equal(withEntries(print(before), KEYS, ["x", "y"]), print(after));
  }
});

test("comments stay with what they are about, and trailing commas stay", () => {
  for (const [before, after] of [
    [
      `{\n  "include": [\n    "a" // why\n  ]\n}`,
      `{\n  "include": [\n    "x",\n    "a" // why\n  ]\n}`,
    ],
    [`{\n  "include": [\n    "a",\n  ]\n}`, `{\n  "include": [\n    "a",\n    "x",\n  ]\n}`],
    [`{\n  "fast": true // why\n}`, `{\n  "include": [\n    "x"\n  ],\n  "fast": true // why\n}`],
    ["// empty", `// empty\n{\n  "include": [\n    "x"\n  ]\n}\n`],
  ])
    assert.equal(withEntries(before, ["include"], ["x"]), after);
});

test("a file keeps its encoding, its mode and the link to it", (t) => {
  const folder = tempFolder(t);
  const [file, link] = ["real.json", "link.json"].map((name) => path.join(folder, name));
  fs.symlinkSync(file, link);
  const print = (...include) => JSON.stringify({ include }, null, 2);
  for (const save of [
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\uFEFF${text}`),
    (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
    (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  ]) {
    fs.writeFileSync(file, save(print("é")), { mode: 0o600 });
    addIncludes({ file: link, keys: ["include"] }, ["ü"]);
    assert.deepEqual(fs.readFileSync(file), save(print("é", "ü")));
    assert.equal(fs.statSync(file).mode & 0o777, 0o600);
  }
});

test("a package.json in a legacy code page keeps its bytes", (t) => {
  const file = path.join(tempFolder(t), "package.json");
  fs.writeFileSync(file, '{ "author": "René" }', "latin1");
  addIncludes({ file, keys: KEYS }, ["x"]);
  assert.deepEqual(JSON.parse(fs.readFileSync(file, "latin1")), {
    author: "René",
    ncc: { include: ["x"] },
  });
});

test("a kill at any step leaves the file as it was", async (t) => {
  const file = path.join(tempFolder(t), "ncc.json");
  const before = '// why\r\n{\r\n\t"include": ["a"]\r\n}\r\n';
  fs.writeFileSync(file, before);
  const add = `require(process.argv[1]).addIncludes({ file: process.argv[2], keys: ["include"] }, ["b"])`;
  const args = ["-e", add, path.join(ROOT, "dist/check/config-file.js"), file];
  let step = 1;
  while ((await node(args, { env: interruptedAt(step++, "kill") })).signal)
    assert.equal(fs.readFileSync(file, "utf8"), before);
  assert.ok(step > 2);
  assert.match(
    fs.readFileSync(file, "utf8"),
    /^\/\/ why\r\n(?:[^\n]*\r\n)*\t\t"b",\r\n(?:[^\n]*\r\n)*$/,
  );
});
