import assert from "node:assert/strict";
import { test } from "node:test";
import {
  shipAddonsOf,
  shipPlatformPackagesOf,
  shipSharedLibraries,
  warnOfForeignBinaries,
} from "../../../dist/rules/addons/addons.js";
import { binaryFor } from "../../support/archive-helpers.mjs";
import { buildView } from "../../support/build-view.mjs";

const FOR_LINUX = { platform: { os: "linux", cpu: "x64", libc: "glibc" } };
const REASON = { text: "is under test" };

/** A project with the package "native", which holds `files`. */
function withPackage(t, files, others) {
  const own = Object.entries(files).map(([name, content]) => [
    `node_modules/native/${name}`,
    content,
  ]);
  const made = buildView(t, { ...Object.fromEntries(own), ...others }, FOR_LINUX);
  return { ...made, owner: made.view.context.packages.at(made.path("node_modules/native")) };
}

test("of a package's addons, those for the target platform ship, and none from its tests", (t) => {
  const { view, owner, apply } = withPackage(t, {
    "prebuilds/a.node": binaryFor("linux-x64"),
    "prebuilds/a.musl.node": binaryFor("linux-x64"),
    "prebuilds/b.node": binaryFor("linux-arm64"),
    "prebuilds/c.node": binaryFor("darwin-arm64"),
    "test/d.node": binaryFor("linux-x64"),
  });
  assert.deepEqual(apply(shipAddonsOf(owner, owner.root, REASON, view)), [
    "node_modules/native/prebuilds/a.node",
  ]);
  assert.deepEqual([...warnOfForeignBinaries(view)], []);
});

test("a package whose addons are all for another platform gets a warning that names both", (t) => {
  const { view, owner, apply } = withPackage(t, { "a.node": binaryFor("darwin-arm64") });
  assert.deepEqual(apply(shipAddonsOf(owner, owner.root, REASON, view)), []);
  const [{ diagnostic }, ...more] = warnOfForeignBinaries(view);
  assert.deepEqual([diagnostic.code, more], ["foreign-binary", []]);
  assert.match(diagnostic.message, /darwin-arm64.*linux-x64/);
});

test("an addon brings its package's shared libraries, and those on its own search path", (t) => {
  const { view, path, filesAskedFor } = withPackage(
    t,
    {
      "a.node": binaryFor("linux-x64", "$ORIGIN/../libs\0"),
      "lib/libown.so.1": "",
      "notes.txt": "",
    },
    {
      "node_modules/libs/libother.so": "",
      "node_modules/libs/index.js": "",
      "node_modules/far/libfar.so": "",
    },
  );
  assert.deepEqual(filesAskedFor(shipSharedLibraries(path("node_modules/native/a.node"), view)), [
    "node_modules/libs/libother.so",
    "node_modules/native/lib/libown.so.1",
  ]);
  assert.deepEqual([...shipSharedLibraries(path("node_modules/native/notes.txt"), view)], []);
});

test("of the optional dependencies, only the target platform's package ships", (t) => {
  const { view, owner, filesAskedFor } = withPackage(
    t,
    {
      "package.json": {
        optionalDependencies: { linux: "1", darwin: "1", plain: "1", absent: "1" },
      },
    },
    {
      "node_modules/linux/package.json": { os: ["linux"], cpu: ["x64"] },
      "node_modules/linux/bin/tool": "",
      "node_modules/linux/README.md": "",
      "node_modules/darwin/package.json": { os: ["darwin"], cpu: ["arm64"] },
      "node_modules/plain/package.json": {},
    },
  );
  assert.deepEqual(filesAskedFor(shipPlatformPackagesOf(owner, REASON, view)), [
    "node_modules/linux/bin/tool",
    "node_modules/linux/package.json",
  ]);
});
