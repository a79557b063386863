import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { test } from "node:test";
import { DEFAULT_BOUNDS, extractArchive } from "../../../dist/pack/unpack.js";
import { MANIFEST, packed } from "../../support/archive-helpers.mjs";
import { INDEX, manifestOf, WRITERS } from "../../support/archive-writers.mjs";
import { project } from "../../support/helpers.mjs";

const READS_NOISE = `require("fs").readFileSync(__dirname + "/data/noise");`;

/** Extracts some bytes, which must be refused with nothing left behind. */
async function assertExtractRefused(app, bytes, expected, bounds) {
  app.write({ bad: bytes });
  const list = () => fs.readdirSync(app.scratch, { recursive: true });
  const before = list();
  const archive = { file: app.path("bad"), label: "bad", ...DEFAULT_BOUNDS, ...bounds };
  await assert.rejects(extractArchive(archive, app.path("new/out")), expected);
  assert.deepEqual(list(), before);
}

for (const [format, write] of Object.entries(WRITERS)) {
  const out = `app.${format}`;

  test(`a .${format} that is cut short or has a changed byte is refused`, async (t) => {
    const app = project(t, { "index.js": READS_NOISE, "data/noise": randomBytes(100_000) });
    const bytes = fs.readFileSync((await packed(app, ".", { out })).file);
    for (const length of [2, 30, 5000, bytes.length - 100, bytes.length - 1])
      await assertExtractRefused(app, bytes.subarray(0, length), { code: "damaged-archive" });
    for (const at of [31, 100, 50_000])
      await assertExtractRefused(app, Buffer.from(bytes.with(at, bytes[at] ^ 4)), {
        code: "damaged-archive",
      });
    for (const other of ["", "<html>"])
      await assertExtractRefused(app, other, { code: "not-an-archive" });
  });

  test(`a .${format} that differs from its manifest is refused`, async (t) => {
    const app = project(t);
    const manifest = manifestOf([INDEX]);
    const cases = [
      [[manifest, { ...INDEX, content: "console.log(2)" }], /content of index.js/],
      [[manifest, { ...INDEX, mode: 0o4755 }], /mode of index.js/],
      [[manifest], /index.js is missing/],
      [[manifest, INDEX, { name: "more.js", content: "" }], /more.js is not in the manifest/],
      [[INDEX], /has no manifest/],
      [[{ name: MANIFEST, content: "{" }, INDEX], /not valid JSON/],
      [[manifestOf([INDEX], { main: "../index.js" }), INDEX], /bad "main"/],
      [[manifestOf([INDEX], { formatVersion: 2 }), INDEX], /newer version/],
    ];
    for (const [entries, message] of cases)
      await assertExtractRefused(app, await write(entries), message);
  });

  test(`a .${format} that leads out of its folder is refused`, async (t) => {
    const app = project(t);
    const cases = [
      [{ name: "../../escaped", content: "x" }],
      [{ name: app.path("escaped"), content: "x" }],
      [{ name: "..\\escaped", content: "x" }],
      [{ name: "link", target: ".." }],
      [{ name: "a/link", target: "../../escaped" }],
      [{ name: "link", target: app.root }],
      [
        { name: "here", target: "." },
        { name: "link", target: "here/.." },
      ],
      [
        { name: "a/up", target: ".." },
        { name: "a/up/link", target: "../.." },
      ],
      [
        { name: "a/up/link", target: "../.." },
        { name: "a/up", target: ".." },
      ],
      [INDEX, INDEX],
    ];
    for (const entries of cases)
      await assertExtractRefused(app, await write([manifestOf(entries), ...entries]), {
        code: "unsafe-archive",
      });
  });

  test(`a .${format} that unpacks past a limit is refused`, async (t) => {
    const app = project(t);
    const entries = [INDEX, { name: "zeros", content: Buffer.alloc(8 * 2 ** 20) }];
    const bytes = await write([manifestOf(entries), ...entries]);
    await assertExtractRefused(app, bytes, /more than 2 entries/, { maxEntries: 2 });
    await assertExtractRefused(app, bytes, /more than 7 MB/, { maxSize: 7 });
  });
}

test("a tar's hard links and pipes are refused", async (t) => {
  const app = project(t);
  for (const entry of [
    { name: "hard", type: "Link", target: "../bad" },
    { name: "pipe", type: "FIFO" },
  ])
    await assertExtractRefused(app, WRITERS.tgz([manifestOf([]), entry]), {
      code: "unsafe-archive",
    });
});
