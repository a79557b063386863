import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { test } from "node:test";
import { TrackedFs } from "../../../dist/fs/tracked-fs.js";
import { Gitignore } from "../../../dist/guards/gitignore.js";
import { project } from "../../support/helpers.mjs";

const RULES = {
  ".gitignore":
    "\uFEFF*.log\r\n!keep.log\r\nlib\r\n/top.txt\r\ncache/\r\nup/*\r\n!up/.gitkeep\r\n\\#odd\r\nDATA\r\na/**/z\r\n",
  "pkg/.gitignore": "!lib\n!b.log\n/local.json\n",
  "odd [1]/.gitignore": "!lib\n",
  "cache/.gitignore": "!a\n",
  "store/.gitignore": "*\n!.gitignore\n",
};
const FILES = [
  [
    "a.log",
    "keep.log",
    "top.txt",
    "src/top.txt",
    "lib/a.js",
    "src/lib/a.js",
    "cache/a",
    "src/cache",
    "#odd",
    "data/a",
  ],
  [
    "up/.gitkeep",
    "up/a.jpg",
    "up/ann/a.jpg",
    "a/b/c/z",
    "pkg/lib/a.js",
    "pkg/lib/a.log",
    "pkg/lib/lib/a.js",
  ],
  [
    "pkg/b.log",
    "pkg/local.json",
    "pkg/deep/local.json",
    "odd [1]/lib/a.js",
    "store/a",
    "store/b/c",
    "...",
  ],
].flat();

test("a file is ignored exactly where Git says so", (t) => {
  const app = project(t, { ...Object.fromEntries(FILES.map((name) => [name, ""])), ...RULES });
  execFileSync("git", ["init", "-q"], { cwd: app.root });
  const all = [...FILES, ...Object.keys(RULES)];
  const git = [
    "-c",
    "core.excludesFile=",
    "-c",
    "core.ignoreCase=false",
    "check-ignore",
    "-z",
    "--stdin",
  ];
  const { stdout } = spawnSync("git", git, {
    cwd: app.root,
    input: all.join("\0"),
    encoding: "utf8",
  });
  const gitignore = new Gitignore(new TrackedFs(undefined), app.root, app.root);
  const ignored = all.filter((name) => gitignore.ignoredRootOf(app.path(name), false));
  assert.deepEqual(ignored, stdout.split("\0").slice(0, -1));
  assert.ok(ignored.length > 10);
  for (const name of ["up/a.jpg", "up/ann/a.jpg"])
    assert.equal(gitignore.ignoredRootOf(app.path(name), false), app.path("up"));
});

test("a repository that ignores the whole project says nothing about its files", (t) => {
  const app = project(t, { "../.gitignore": "*\n", ".gitignore": "b\n", a: "", b: "" });
  const gitignore = new Gitignore(new TrackedFs(undefined), app.scratch, app.root);
  const roots = ["a", "b"].map((name) => gitignore.ignoredRootOf(app.path(name), false));
  assert.deepEqual(roots, [undefined, app.path("b")]);
});
