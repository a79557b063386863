import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { directoryStampsFor, resolutionsToRecheck } from "../../../dist/cache/directory-stamps.js";
import { project } from "../../support/helpers.mjs";

const FILES = {
  "src/a.json": "0",
  "src/folder/index.js": "",
  "lib/b.js": "",
  "node_modules/dep/index.js": "",
};
const ANSWERS = {
  "./a": "src/a.json",
  "../lib/b.js": "lib/b.js",
  "./folder": "src/folder/index.js",
  dep: "node_modules/dep/index.js",
};

/** Stamps the folders as a build would `age` ms after they were made. Gives a function for the specifiers in doubt. */
function stamp(app, age) {
  const resolutions = Object.entries(ANSWERS).map(([name, file]) => [
    app.path("src"),
    name,
    "require",
    app.path(file),
  ]);
  const snapshot = { resolutions, started: Date.now() + age };
  const stamps = directoryStampsFor(snapshot);
  return () => resolutionsToRecheck(snapshot, stamps).map(([, specifier]) => specifier);
}

test("a folder vouches for the answers that its own names gave, until those change", (t) => {
  const app = project(t, FILES);
  const inDoubt = stamp(app, 60_000);
  assert.deepEqual(inDoubt(), ["./folder", "dep"]);
  app.write({ "src/a.js": "" });
  // The folder is really new, so a coarse clock may have left its time as it was.
  fs.utimesSync(app.path("src"), 1000, 1000);
  assert.deepEqual(inDoubt(), ["./folder", "dep", "./a"]);
});

test("a folder that holds a link, or that changed just before the build, vouches for nothing", (t) => {
  const linked = project(t, { ...FILES, "src/a.js": { link: "../not-yet.js" } });
  assert.deepEqual(stamp(linked, 60_000)(), ["./a", "./folder", "dep"]);
  assert.deepEqual(stamp(project(t, FILES), -60_000)(), Object.keys(ANSWERS));
});
