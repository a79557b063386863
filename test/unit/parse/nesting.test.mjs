import assert from "node:assert/strict";
import { test } from "node:test";
import { findDeepNesting } from "../../../dist/parse/nesting.js";
import { CHAINS } from "../../support/nested.mjs";

const many = (text) => text.repeat(20_000);

test("every kind of nesting and chain meets the limit", () => {
  for (const [name, make] of Object.entries(CHAINS)) {
    const file = /\.\w+$/.test(name) ? name : "a.js";
    assert.equal(findDeepNesting(file, make(50), 500), undefined, name);
    assert.notEqual(findDeepNesting(file, make(3000), 500), undefined, name);
  }
});

test("long flat code, and brackets in text, do not", () => {
  const flat = {
    "a.js": [
      `x = "${many("(")}", y = '${many("[")}', z = \`${many("{")}\`; // ${many("(")}\n/* ${many("[")} */`,
      `x = /${many("\\(")}[/${many("(")}]/; if (a) /${many("[(]")}/.test(b);`,
      `x = "\\"\\\r\n${many("(")}";`,
      `x = [${many("a.b + -1,")}], y = {${many("a: () => b ? c : d,")}}, z = \`${many("${a.b}")}\`;`,
      many("a.b = c.d(e)\n"),
      many("if (a) b(); else c();"),
      many("for (;;) {} while (a) b++\n"),
      many("function f() {}"),
      `switch (a) { ${many("case 1: if (b) c(); ")} }`,
      `class A { ${many("a() {} b = 1\n")} }`,
      `x = a${" || a.b.c === d[0] + 1".repeat(1500)};`,
      `${"a: {".repeat(450)}${"}".repeat(450)}`,
    ],
    "a.ts": [
      `type A = ${many('\n  | "a"')};`,
      `interface A { ${many("a?: Map<string, B[]>\n")} }`,
      `x = [${many("f<A>(1),")}];`,
    ],
    "a.tsx": [`x = <ul>${many('<li id="a">it\'s {b}\n</li><br />')}</ul>;`],
  };
  for (const [file, sources] of Object.entries(flat))
    for (const code of sources)
      assert.equal(findDeepNesting(file, code, 500), undefined, code.slice(0, 60));
});
