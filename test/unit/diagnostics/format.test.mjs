import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import { locationAt } from "../../../dist/diagnostics/diagnostic.js";
import { formatDiagnostic } from "../../../dist/diagnostics/format.js";

/** A warning that points at the last `word` in `source`. */
function warningAt(source, word, more) {
  const start = source.lastIndexOf(word);
  const place = locationAt(path.resolve("a.js"), source, start, start + word.length);
  return { severity: "warning", code: "code", message: "what", hint: "Remedy.", place, ...more };
}

test("a message gives its place, the source line, the importers and the remedy", () => {
  const warning = warningAt("first;\r\n\tload(name);\r\nlast;", "load(name)", {
    importers: [path.resolve("b.js")],
  });
  assert.deepEqual(formatDiagnostic(warning).split("\n"), [
    "warning[code]: what",
    "",
    "  a.js:2:2",
    "  2 |  load(name);",
    "    |  ^^^^^^^^^^",
    "  imported by b.js",
    "",
    "  Remedy.",
  ]);
});

test("of a minified line only the part around the place is shown", () => {
  const filler = "a;".repeat(5000);
  const [, , where, line, marker] = formatDiagnostic(
    warningAt(`${filler}load();${filler}`, "load()"),
  ).split("\n");
  assert.equal(where, "  a.js:1:10001");
  assert.ok(line.length < 200);
  assert.equal(line.slice(marker.indexOf("^"), marker.length), "load()");
});

test("a message about a dependency takes one line", () => {
  const text = formatDiagnostic(warningAt("\nload();", "load", { dependency: "dep" }));
  assert.equal(text, "warning[code]: dep: what (a.js:2). Remedy.");
});

test("no control character reaches the terminal, whichever part holds it", () => {
  const odd = "\u001b[2J\u0007\u009b";
  const warning = warningAt(`load("${odd}");`, "load", {
    message: odd,
    hint: odd,
    importers: [odd],
  });
  warning.place.file = odd;
  for (const dependency of [undefined, odd])
    assert.doesNotMatch(formatDiagnostic({ ...warning, dependency }), /[^\P{Cc}\n]/u);
});
