import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { generated } from "../../../dist/model/build.js";
import { writeBuild } from "../../../dist/write/write.js";
import { project } from "../../support/helpers.mjs";

const buildOf = (...files) => ({
  files: [generated("index.js", "script"), ...files],
  scripts: ["index.js"],
  sources: [],
  snapshot: { files: {} },
});
const copied = (name, source) => ({ kind: "copied", name, source, mode: 0o755, size: 4 });
const listing = (app) => fs.readdirSync(app.path("dist"), { recursive: true }).sort();

test("each kind of entry is written with its mode, beside the manifest and nothing else", async (t) => {
  const app = project(t, { tool: "tool" });
  const link = { kind: "link", name: "link", target: "bin/tool" };
  await writeBuild(
    buildOf(copied("bin/tool", app.path("tool")), link, { kind: "folder", name: "empty" }),
    app.path("dist"),
  );
  assert.deepEqual(listing(app), [".nodecc.json", "bin", "bin/tool", "empty", "index.js", "link"]);
  assert.deepEqual([app.read("dist/index.js"), app.read("dist/link")], ["script", "tool"]);
  assert.equal(fs.readlinkSync(app.path("dist/link")), "bin/tool");
  assert.equal(fs.statSync(app.path("dist/bin/tool")).mode & 0o777, 0o755);
});

test("what only the last build needed is removed, unless it was edited", async (t) => {
  const app = project(t, { "dist/mine.txt": "" });
  await writeBuild(
    buildOf(generated("old/a.txt", "a"), generated("edited.txt", "a")),
    app.path("dist"),
  );
  app.write({ "dist/edited.txt": "b" });
  const { removed } = await writeBuild(buildOf(), app.path("dist"));
  assert.deepEqual(removed, ["old/a.txt"]);
  assert.deepEqual(listing(app), [".nodecc.json", "edited.txt", "index.js", "mine.txt"]);
});

test("a file that no build wrote is handed over while it is still whole", async (t) => {
  const app = project(t, { "dist/index.js": "mine" });
  const heard = [];
  await writeBuild(buildOf(), app.path("dist"), {
    beforeReplacing: (_, names) => names.map((name) => app.read(`dist/${name}`)),
    warn: (said) => heard.push(said),
  });
  assert.deepEqual([heard, app.read("dist/index.js")], [[["mine"]], "script"]);
});

test("a source that is gone fails the writing, which leaves no folder behind", async (t) => {
  const app = project(t);
  const writing = writeBuild(buildOf(copied("a.txt", app.path("gone.txt"))), app.path("new/dist"));
  await assert.rejects(writing, { code: "unreadable", message: /gone\.txt/ });
  assert.deepEqual(fs.readdirSync(app.root), []);
});
