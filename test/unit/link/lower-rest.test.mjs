import assert from "node:assert/strict";
import { test } from "node:test";
import vm from "node:vm";
import { lowerRest } from "../../../dist/link/lower-rest.js";
import { parse } from "../../../dist/parse/parse.js";
import { walk } from "../../../dist/parse/walk.js";

/** `prelude` changes the realm that the code runs in. */
async function resultOf(code, prelude = "") {
  const context = vm.createContext();
  vm.runInContext(prelude, context);
  return JSON.stringify(await vm.runInContext(code, context));
}

function syntaxOf(code) {
  const found = new Set();
  walk(parse(code, { sourceType: "script" }).program, (node) => {
    found.add(node.type);
    if (node.async) found.add(node.generator ? "async generator" : "async");
    if (node.generator) found.add("generator");
    if (node.regex?.flags.includes("y")) found.add("sticky");
  });
  return found;
}

const ES2015 = {
  "classes that extend built-ins": `class Refusal extends Error {}
    class Counts extends Map { get size() { return super.size + 10; } }
    const refusal = new Refusal("no");
    [refusal instanceof Refusal, refusal.message, new Counts([[1, 2]]).size, Object.getPrototypeOf(Counts) === Map];`,
  "accessors and methods through super": `class A { get v() { return this.w; } set v(x) { this.w = x * 2; } static id() { return this.name; } }
    class B extends A { get v() { return super.v + 1; } set v(x) { super.v = x; } static id() { return super.id(); } }
    const b = new B(), keys = [];
    b.v = 2;
    for (const key in b) keys.push(key);
    [b.v, B.id(), keys];`,
  names: `const f = 1, K = 2, names = [];
    function parse() { return "outer"; }
    { const f = () => {}; class K { parse() { return parse(); } } const C = class {};
      names.push(f.name, K.name, C.name, K.prototype.parse.name, new K().parse(), [class {}][0].name); }
    names;`,
  lengths: `function f(a, b = 2, c) { return [a, b, c]; }
    const g = (a, { b } = { b: 3 }, ...rest) => [a, b, rest];
    class K { constructor(a = 1) { this.a = a; } m(a, b = a) { return b; } }
    [f.length, g.length, K.length, K.prototype.m.length, f(1, undefined, 3), g(1, undefined, 4), new K().a, new K().m(5)];`,
  "a generator that hoists, and a sticky pattern": `function* module() { yield early; class Late {} function early() { return Late.name; } }
    const run = module(), early = run.next().value;
    run.next();
    [early(), /a/y.sticky];`,
};

for (const [title, code] of Object.entries(ES2015)) {
  test(`es5 keeps ${title}`, async () => {
    const lowered = lowerRest({ code }, "es5", false).code;
    const syntax = syntaxOf(lowered);
    for (const each of ["ClassBody", "ArrowFunctionExpression", "generator", "sticky"])
      assert.ok(!syntax.has(each), each);
    assert.equal(await resultOf(lowered), await resultOf(code));
  });
}

test("an async generator is lowered for each target that lacks it", async () => {
  const code = `const seen = [];
    async function* module() { yield late; function late() {} seen.push(await 1); }
    const run = module();
    run.next().then(({ value }) => run.next().then(() => [value.name, seen]));`;
  const asInNode8 =
    "Symbol = Object.assign(Symbol.bind(), { for: Symbol.for, iterator: Symbol.iterator });";
  for (const target of ["es5", "es2015", "es2016", "es2017", "node6", "node8"]) {
    const lowered = lowerRest({ code }, target, false).code;
    assert.ok(!syntaxOf(lowered).has("async generator"), target);
    assert.equal(await resultOf(lowered, asInNode8), '["late",[1]]', target);
  }
  for (const target of ["es2018", "node10"])
    assert.equal(lowerRest({ code }, target, false).code, code);
});
