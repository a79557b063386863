import assert from "node:assert/strict";
import os from "node:os";
import { test } from "node:test";
import { TrackedFs } from "../../../dist/fs/tracked-fs.js";
import { ReadAhead, WORTH_A_THREAD } from "../../../dist/graph/read-ahead.js";
import { moduleSyntaxOf, parseModule } from "../../../dist/parse/module-record.js";
import { topLevelOf } from "../../../dist/parse/top-level.js";
import { project, until } from "../../support/helpers.mjs";

const skip = os.availableParallelism() < 2 && "one core gets no second thread";

const ES_MODULE = `export { a as b } from "./a.js"; import * as c from "c"; export default () => c.d();`;

test("the thread gives what the build would read, and leaves it the rest", { skip }, async (t) => {
  const app = project(t, {
    "plain.js": "é",
    "marked.js": "\uFEFFmarked",
    "large.js": "x".repeat(2 ** 20),
    "module.mjs": ES_MODULE,
    "broken.mjs": "export {",
    "filler.js": "",
  });
  const disk = new TrackedFs(undefined, true);
  const ahead = new ReadAhead(disk, 1000);
  t.after(() => ahead.close());
  const expect = (name) => ahead.expect(app.path(name), () => name.endsWith(".mjs"));
  const fill = (count) => Array.from({ length: count }, () => expect("filler.js"));
  fill(WORTH_A_THREAD + 1000);
  for (const name of ["plain.js", "marked.js", "large.js", "absent.js", "module.mjs", "broken.mjs"])
    expect(name);
  fill(1000);
  await until(() => ahead.hasCome(app.path("plain.js")));

  const other = new TrackedFs(undefined, true);
  other.snapshot.started = disk.snapshot.started;
  const asRead = (file, size) => [other.readModule(file, false), size, other.snapshot.files[file]];
  assert.deepEqual(ahead.take(app.path("plain.js")), asRead(app.path("plain.js"), 2));
  assert.deepEqual(ahead.take(app.path("marked.js")), asRead(app.path("marked.js"), 9));
  for (const name of ["large.js", "absent.js"]) assert.equal(ahead.take(app.path(name)), undefined);

  assert.equal(ahead.take(app.path("broken.mjs"))[0], "export {");
  assert.equal(ahead.parsed("export {"), undefined);
  ahead.take(app.path("module.mjs"));
  assert.equal(ahead.parsed(`${ES_MODULE} changed`), undefined);
  const parsed = parseModule(ES_MODULE);
  const { syntax, topLevel } = ahead.parsed(ES_MODULE);
  assert.deepEqual(syntax, moduleSyntaxOf(ES_MODULE, parsed));
  assert.equal(JSON.stringify(topLevel), JSON.stringify(topLevelOf(ES_MODULE, parsed)));
});
