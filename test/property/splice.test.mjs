import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { splice } from "../../dist/generate/splice.js";
import { holds } from "../support/property.mjs";

const text = fc.string({ unit: "grapheme", minLength: 1, maxLength: 12 });
const wrappers = fc.array(
  fc.record({ old: text, fresh: fc.option(text, { freq: 2 }), after: text }),
);

test("wrappers that grow and shrink together end up in their spans, between the same text", async () => {
  const property = fc.property(wrappers, (all) => {
    let old = "";
    const spans = all.map((wrapper) => {
      const start = Buffer.byteLength(old);
      old += wrapper.old + wrapper.after;
      return { start, end: start + Buffer.byteLength(wrapper.old) };
    });
    const replacements = new Map(
      all.flatMap(({ fresh }, n) => (fresh === null ? [] : [[spans[n], { code: fresh }]])),
    );
    const read = (room) => Buffer.concat([Buffer.from(old), Buffer.alloc(room)]);

    const bytes = splice(read, spans.toReversed(), replacements);
    const expected = all.map((wrapper) => wrapper.fresh ?? wrapper.old);
    assert.equal(String(bytes), all.map(({ after }, n) => expected[n] + after).join(""));
    assert.deepEqual(
      spans.map(({ start, end }) => bytes.toString("utf8", start, end)),
      expected,
    );
  });
  await holds(property, 300);
});
