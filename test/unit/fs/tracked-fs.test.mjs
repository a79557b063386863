import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { isDiskUnchanged, TrackedFs } from "../../../dist/fs/tracked-fs.js";
import { project } from "../../support/helpers.mjs";

const FILES = { "a.txt": "old", "b.txt": "", "folder/c.txt": "", link: { link: "a.txt" } };

/** Each question to the disk, and a change that gives it another answer. */
const CHANGES = {
  "a file that was read, edited to the same size and time": [
    (disk, app) => disk.read(app.path("a.txt")),
    (app) => {
      const { atime, mtime } = fs.statSync(app.path("a.txt"));
      app.write({ "a.txt": "new" });
      fs.utimesSync(app.path("a.txt"), atime, mtime);
    },
  ],
  "a file that was only noted, with a new mode": [
    (disk, app) => disk.track(app.path("a.txt")),
    (app) => fs.chmodSync(app.path("a.txt"), 0o755),
  ],
  "a file that was absent": [
    (disk, app) => disk.isFile(app.path("new.txt")),
    (app) => app.write({ "new.txt": "" }),
  ],
  "a file that could not be read": [
    (disk, app) => assert.throws(() => disk.read(app.path("new.txt")), { code: "unreadable" }),
    (app) => app.write({ "new.txt": "" }),
  ],
  "a folder that was listed": [
    (disk, app) => disk.list(app.path("folder")),
    (app) => app.write({ "folder/d.txt": "" }),
  ],
  "a link that was followed": [
    (disk, app) => disk.follow(app.path("link")),
    (app) => {
      fs.rmSync(app.path("link"));
      app.write({ link: { link: "b.txt" } });
    },
  ],
};

for (const [title, [ask, change]] of Object.entries(CHANGES))
  test(`the snapshot notices a change to ${title}, and no other`, (t) => {
    const app = project(t, FILES);
    // Otherwise a file that was written in this very millisecond may count as changed during the build.
    const { now } = Date;
    t.mock.method(Date, "now", () => now() + 100);
    const disk = new TrackedFs(undefined);
    ask(disk, app);
    app.write({ "unrelated.txt": "" });
    assert.equal(isDiskUnchanged(disk.snapshot, undefined), true);
    change(app);
    assert.equal(isDiskUnchanged(disk.snapshot, undefined), false);
  });

test("a file that changes between two reads never counts as unchanged", (t) => {
  const app = project(t, FILES);
  const disk = new TrackedFs(undefined);
  disk.read(app.path("a.txt"));
  app.write({ "a.txt": "longer" });
  assert.equal(String(disk.read(app.path("a.txt"))), "longer");
  assert.equal(isDiskUnchanged(disk.snapshot, undefined), false);
});

test("a listing is sorted, and leaves out this output and earlier ones", (t) => {
  const app = project(t, { b: "", a: "", "build/app/index.js": "", "earlier/.nodecc.json": {} });
  const entries = new TrackedFs(app.path("build/app")).list(app.root);
  assert.deepEqual(
    entries.map(({ name }) => name),
    ["a", "b"],
  );
});
