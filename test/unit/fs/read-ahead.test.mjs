import assert from "node:assert/strict";
import os from "node:os";
import { test } from "node:test";
import { ReadAhead, WORTH_A_THREAD } from "../../../dist/fs/read-ahead.js";
import { TrackedFs } from "../../../dist/fs/tracked-fs.js";
import { project, until } from "../../support/helpers.mjs";

const skip = os.availableParallelism() < 2 && "one core gets no second thread";

test("the thread gives what the build would read, and leaves it the rest", { skip }, async (t) => {
  const app = project(t, {
    "plain.js": "é",
    "marked.js": "\uFEFFmarked",
    "large.js": "x".repeat(2 ** 20),
    "read.js": "",
    "last.js": "",
  });
  const disk = new TrackedFs(undefined, true);
  const isRead = (file) => file === app.path("read.js");
  const ahead = new ReadAhead({ hashesAll: true, started: disk.snapshot.started }, isRead);
  t.after(() => ahead.close());
  const names = ["plain.js", "marked.js", "large.js", "read.js", "absent.js"];
  for (let n = 0; n < WORTH_A_THREAD; n++) ahead.expect(app.path("last.js"));
  for (const name of names) ahead.expect(app.path(name));
  for (let n = 0; n < 1000; n++) ahead.expect(app.path("last.js"));
  await until(
    () => ahead.peek(app.path("plain.js")),
    () => "nothing has come",
  );

  const [plain, marked, ...others] = names.map((name) => ahead.take(app.path(name)));
  const asRead = (file, size) => [disk.readModule(file, false), size, disk.snapshot.files[file]];
  assert.deepEqual(plain, asRead(app.path("plain.js"), 2));
  assert.deepEqual(marked, asRead(app.path("marked.js"), 9));
  assert.deepEqual(others, [undefined, undefined, undefined]);
});
