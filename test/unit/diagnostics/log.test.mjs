import assert from "node:assert/strict";
import { test } from "node:test";
import { DiagnosticLog } from "../../../dist/diagnostics/log.js";

test("a message is kept once for each place, and for a dependency once for each code", () => {
  const at = (line, more) => ({
    code: "a",
    message: "what",
    place: { file: "a.js", line, column: 1 },
    ...more,
  });
  const kept = [
    at(1),
    at(2),
    at(1, { dependency: "x" }),
    at(1, { dependency: "x", code: "b" }),
    at(1, { dependency: "y" }),
  ];
  const log = new DiagnosticLog();
  log.add(...kept, at(1), at(2, { dependency: "x", message: "other" }));
  assert.deepEqual(log.all, kept);
});
