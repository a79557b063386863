import assert from "node:assert/strict";
import { test } from "node:test";
import { shipIncludes } from "../../../dist/rules/files/includes.js";
import { buildView } from "../../support/build-view.mjs";

const FILES = {
  "data/a.txt": "",
  "data/deep/b.txt": "",
  "data/c.json": "",
  "data/.env": "",
  "data/node_modules/dep/d.txt": "",
};

function askedFor(t, pattern) {
  const { view, filesAskedFor } = buildView(t, FILES, { include: [pattern] });
  return filesAskedFor(shipIncludes(view));
}

test("a pattern is a file, a folder or a glob", (t) => {
  assert.deepEqual(askedFor(t, "data/a.txt"), ["data/a.txt"]);
  assert.deepEqual(askedFor(t, "data/deep"), ["data/deep/b.txt"]);
  assert.deepEqual(askedFor(t, "data/*.txt"), ["data/a.txt"]);
  assert.deepEqual(askedFor(t, "data/**/*.txt"), ["data/a.txt", "data/deep/b.txt"]);
});

test("a secret or node_modules matches only a pattern that names it", (t) => {
  assert.deepEqual(askedFor(t, "data"), ["data/a.txt", "data/c.json", "data/deep/b.txt"]);
  assert.deepEqual(askedFor(t, "data/.env*"), ["data/.env"]);
  assert.deepEqual(askedFor(t, "data/node_modules/**"), ["data/node_modules/dep/d.txt"]);
});

test("a pattern that matches nothing is an error that names it", (t) => {
  for (const pattern of ["absent", "data/*.png"])
    assert.throws(
      () => askedFor(t, pattern),
      ({ code, message }) => code === "no-match" && message.includes(pattern),
    );
});

test("a package is carried with its dependencies, once each, and without what no program reads", (t) => {
  const files = {
    "node_modules/a/package.json": {
      name: "a",
      dependencies: { b: "1", external: "1" },
      devDependencies: { dev: "1" },
    },
    "node_modules/a/index.js": "",
    "node_modules/a/index.js.map": "",
    "node_modules/a/index.d.ts": "",
    "node_modules/b/package.json": { name: "b", dependencies: { a: "1" } },
    "node_modules/external/package.json": {},
    "node_modules/dev/package.json": {},
  };
  const { view, filesAskedFor } = buildView(t, files, { include: ["a"], externals: ["external"] });
  const requests = [...shipIncludes(view)];
  const carried = requests
    .filter(({ kind }) => kind === "include-package")
    .map(({ owner }) => owner.name);
  assert.deepEqual(carried, ["a", "b"]);
  assert.deepEqual(filesAskedFor(requests), [
    "node_modules/a/index.js",
    "node_modules/a/package.json",
    "node_modules/b/package.json",
  ]);
  assert.equal(view.assets.files.size, 0, "a rule only asks");
});
