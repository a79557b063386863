// The property tests show that no value is missed. These show that common code is known exactly, with no "unknown".
import assert from "node:assert/strict";
import { test } from "node:test";
import { answersIn, pathUsesIn } from "../../support/evaluate.mjs";

const ANSWERS = {
  'ask("page" + (1 + 2))': ["page3"],
  'for (let n = 1; n < 4; n += 1) ask("page" + n)': ["page*", "page1", "page2", "page3", "page4"],
  'let name = "a"; name += "b"; ask(name)': ["a", "ab"],
  'for (const kind of ["CSV", "Yaml"]) ask(kind.toLowerCase())': ["csv", "yaml"],
  'for (const to of ["en", "fr"]) ask("LANG.txt".replace("LANG", to))': ["en.txt", "fr.txt"],
  'ask("words/LANG.txt".replace("LANG", process.argv[2]))': ["words/*.txt"],
  'ask("<root>/a".replace("<root>", __dirname))': ["/app/src/a"],
  'ask((__dirname + "/" + process.argv[2] + ".txt").replace(/\\\\/g, "/"))': ["/app/src/*.txt"],
  'ask(__filename.slice(7, __filename.lastIndexOf("/")))': ["*", "/app/src"],
  'ask("a".repeat(1e12))': ["*"],
  'const o = { a: "a" }; o.b = "b"; for (const key in o) ask(key)': ["a", "b"],
  'const o = { name: "a", port: 1 }; listen(o.port); console.log(o); ask(o.name)': ["a"],
  'const o = { db: { name: "a" }, log: {} }; start(o.log); ask(o.db.name)': ["a"],
  'const o = { name: "a" }; const show = (given) => given.name; show(o); ask(o.name)': ["a"],
  'const o = { name: "a" }; start(o); ask(o.name)': ["*", "a"],
  'const o = {}; ask(o.name || "a")': ["a"],
  'const m = new Map([["k", "a"]]); m.set("l", "b"); ask(m.get("k"))': ["a", "b"],
};

for (const [code, expected] of Object.entries(ANSWERS))
  test(code, () => assert.deepEqual(answersIn(code), [expected]));

test("a folder in an object is handed on with the object", () => {
  const stored = "const options = { base: __dirname };";
  assert.deepEqual(pathUsesIn(stored), ["escapes-by-store /app/src"]);
  assert.ok(pathUsesIn(`${stored} start(options);`).includes("escapes-by-call /app/src"));
});

test("the paths of an array are followed into a reducer", () => {
  const code =
    '[__dirname].reduce((all, folder) => all + require("fs").readFileSync(folder + "/a"), "");';
  assert.ok(pathUsesIn(code).includes("read /app/src/a"));
});
