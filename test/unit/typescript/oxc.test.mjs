// TypeScript is the oracle for what --fast makes of a file.
import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { withOxc } from "../../../dist/typescript/oxc.js";
import { emitSettings } from "../../../dist/typescript/settings.js";
import { transpile } from "../../../dist/typescript/transpile.js";

const OXC_COMPILES = [
  `log(1); import a from "plain"; log(a); import * as b from "marked"; log(b);`,
  `import a, { self } from "plain"; import * as all from "plain"; log(a, all, self(), self\`\`, self?.(), { self });`,
  `import { default as a } from "plain"; import b, * as c from "marked"; import { n } from "marked"; export { a, b, c, n };`,
  `export * from "marked"; export * as all from "plain"; export { default, n as "a b" } from "plain";`,
  `export let a = 1, b = a + 1, c; export { a as alias }; export function run() { a += 5; [c] = [b]; return { a }; }`,
  `export const { x, y = x, ...rest } = { x: 1, z: 2 } as any; export const run = (x = 7) => [x, y];`,
  `export { late, early, Box as default }; let late = 1; function early() {} class Box {} late = 2;`,
  `export let helper = () => 1; export const run = () => { exports.helper = () => 2; return helper(); };`,
  `export default async function* () {}`,
  `export default class extends Error {}`,
  `export default (log(1), 2);`,
  `export const run = () => [import("plain"), import("mark" + "ed")];`,
  `export enum Flag { A = 1, B = A << 1, C = "c", D = C, E = -1, F }`,
  `import "plain"; export enum Side { Left }`,
  `class A { u?: number; v = this.w; constructor(public w = 1) {} } log(new A()); export {};`,
  `import type { T } from "plain"; import { type U, unused } from "marked"; log(1);`,
  `log((function (this: unknown) { return this === undefined; })());`,
  `"use strict"; log((function (this: unknown) { return this === undefined; })());`,
];

const TYPESCRIPT_COMPILES = [
  `let n = 1; n++; export { n };`,
  `if (log) { var n = 1; } export { n };`,
  `import {} from "plain"; export {} from "marked";`,
  `export namespace N { export const a = 1; } export namespace N { export const b = a; }`,
  `export const low = Level.Low; const enum Level { Low = 3, High = Low + 1 }`,
  `const PREFIX = "p"; export enum E { A = PREFIX }`,
  `import plain = require("plain"); export = plain; log(1);`,
];

async function traceOf({ code }) {
  const seen = [];
  const log = (...values) =>
    seen.push(inspect(values, { showHidden: true, getters: true, depth: 2 }));
  const self = function () {
    return typeof this;
  };
  const packages = { plain: { n: 1, self }, marked: { __esModule: true, default: "inner", n: 2 } };
  const require = (name) => (log(name), packages[name]);
  const module = { exports: {} };
  const run = new Function("exports", "module", "require", "log", code);
  run(module.exports, module, require, log);
  log(await Promise.all([module.exports.run?.()].flat()), module.exports);
  return seen;
}

for (const options of [
  { module: "commonjs" },
  { module: "commonjs", esModuleInterop: true, target: "es2022", strict: true },
  { module: "nodenext" },
  { module: "preserve" },
]) {
  test(`--fast compiles as ts-loader does under ${JSON.stringify(options)}`, async () => {
    const settings = emitSettings(options);
    for (const source of [...OXC_COMPILES, ...TYPESCRIPT_COMPILES]) {
      if (settings.tscFormat !== "commonjs" && source.includes("import(")) continue;
      const request = { file: "/a.ts", source, sourceType: "commonjs", settings, withMap: false };
      if (settings.tscFormat)
        assert.equal(withOxc(request) !== undefined, OXC_COMPILES.includes(source), source);
      const expected = await traceOf(transpile("webpack", request));
      assert.deepEqual(await traceOf(transpile("fast", request)), expected, source);
    }
  });
}

test("a missing setting has the default of the project's TypeScript", () => {
  const pick = ({ tscFormat, esModuleInterop, strictNullChecks, useDefineForClassFields }) =>
    [tscFormat, esModuleInterop, strictNullChecks, useDefineForClassFields].join();
  assert.equal(pick(emitSettings({ module: "CommonJS" }, 5)), "commonjs,false,false,false");
  assert.equal(pick(emitSettings({ module: "commonjs" }, 6)), "commonjs,true,true,true");
  assert.equal(pick(emitSettings({}, 5)), "commonjs,true,false,false");
  assert.equal(pick(emitSettings({}, 7)), ",true,true,true");
  assert.equal(pick(emitSettings({})), ",true,false,true");
});
