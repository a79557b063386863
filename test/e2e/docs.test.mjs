import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { ROOT } from "../support/helpers.mjs";

const filesIn = (folder) =>
  fs.readdirSync(path.join(ROOT, folder)).map((name) => path.join(ROOT, folder, name));
const read = (file) => fs.readFileSync(file, "utf8");
const pages = [...filesIn("docs"), ...filesIn("docs/recipes"), ...filesIn(".")].filter((file) =>
  file.endsWith(".md"),
);

test("one table explains every code", () => {
  const catalogues = filesIn("src/diagnostics").map(read).join("\n");
  const codes = [...catalogues.matchAll(/\b(?:error|warning|note)\(\s*"([\w-]+)"/g)].map(
    ([, code]) => code,
  );
  const manual = read(path.join(ROOT, "docs/errors.md"));
  assert.ok(codes.includes("dynamic-load"));
  assert.deepEqual(
    codes.filter((code) => !manual.includes(`\n| \`${code}\` |`)),
    [],
  );
});

test("every link between pages leads to a file", () => {
  const links = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\(([\w./-]+)[#)]/g)].map(([, link]) => path.join(page, "..", link)),
  );
  assert.ok(links.length > 10);
  assert.deepEqual(
    links.filter((file) => !fs.existsSync(file)),
    [],
  );
});
