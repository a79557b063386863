import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { encodeEntry, StoredEntry } from "../../../dist/cache/cache-entry.js";
import { generated } from "../../../dist/model/build.js";
import { project } from "../../support/helpers.mjs";

const BUILD = {
  files: [
    generated("index.js", "console.log('é');", 0o755),
    { kind: "link", name: "link", target: "index.js" },
  ],
  sources: [{ file: "/app/index.js" }],
  snapshot: { files: {}, resolutions: [["/app", "./a", "require", ""]] },
};
const SUMMARIES = { modules: {} };
const RESOLVED = {
  json: JSON.stringify(BUILD.snapshot.resolutions),
  directoryStamps: { byFolder: {}, unstamped: [] },
};
const encoded = () =>
  Buffer.concat(encodeEntry("/app", { build: BUILD, summaries: SUMMARIES, resolved: RESOLVED }));

function readWhole(file) {
  const entry = new StoredEntry(file, "/app");
  const { files, sources, snapshot } = entry.build(undefined);
  const [script, link] = files;
  return [
    String(script.content),
    script.mode,
    link,
    sources,
    snapshot.resolutions,
    entry.summaries,
  ];
}

test("an entry gives back the build that was stored", (t) => {
  const app = project(t, { entry: encoded() });
  const [script, link] = BUILD.files;
  const expected = [
    script.content,
    0o755,
    link,
    BUILD.sources,
    BUILD.snapshot.resolutions,
    SUMMARIES,
  ];
  assert.deepEqual(readWhole(app.path("entry")), expected);
});

test("an entry with any byte changed, or cut short anywhere, is refused", (t) => {
  const file = project(t).path("entry");
  const bytes = encoded();
  for (const at of bytes.keys())
    for (const damaged of [bytes.with(at, bytes[at] ^ 1), bytes.subarray(0, at)]) {
      fs.writeFileSync(file, damaged);
      assert.throws(
        () => readWhole(file),
        { code: "unreadable", message: /damaged/ },
        `at byte ${at}`,
      );
    }
});
