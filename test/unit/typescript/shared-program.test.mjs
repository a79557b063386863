// TypeScript's own `transpileModule` is the oracle for the one that shares a Program.
import assert from "node:assert/strict";
import { test } from "node:test";
import ts from "typescript";
import { compilerOptionsFor, emitSettings } from "../../../dist/typescript/settings.js";
import { sharingProgram } from "../../../dist/typescript/shared-program.js";

/** In this order, so that each file could see what those above it declare. */
const FILES = [
  [
    "script.ts",
    `const enum Level { Low = 1 } class Shape {} let _a; namespace N { export let n; }`,
  ],
  [
    "global.ts",
    `declare global { class Store {} const enum Kind { A = 5 } } export enum E { A = Kind.A }`,
  ],
  ["ambient.ts", `declare module "shapes" { export interface Shape {} } export {};`],
  ["a.ts", `export interface Only {} export const enum Size { Large = 2 } export class Service {}`],
  [
    "b.ts",
    `import { Only, Size, Service } from "./a"; import { Shape } from "shapes"; export { Only, Shape };
    export enum Mine { A = Size.Large, B = Level.Low, C = Kind.A } namespace N { export const m = n; }
    @mark export class App { constructor(a: Service, b: Only, c: Store, d: Mine) {} @mark field = 1; }`,
  ],
  [
    "a.ts",
    `/** {@link used} */ import used, { unused } from "x"; export default used; using held = open();`,
  ],
  [
    "c.cts",
    `import plain = require("plain"); import Inner = plain.Inner; export = import("lazy");`,
  ],
  ["d.mts", `export * as all from "x"; export let n = 1; n++; await import.meta.resolve("x");`],
  [
    "pragma.tsx",
    `/** @jsx h */ import { h, React } from "x"; export const view = <b {...h} key="k" />;`,
  ],
  ["view.tsx", `import React from "react"; export const view = <><b>text</b></>;`],
  ["view.jsx", `import React from "react"; export const view = <b />;`],
  ["broken.ts", `export const a: number = ;`],
];

for (const [sourceType, tsconfig] of [
  ["module", { jsx: "react-jsx", verbatimModuleSyntax: true }],
  ["module", { experimentalDecorators: true, emitDecoratorMetadata: true }],
  ["commonjs", { module: "commonjs", experimentalDecorators: true, emitDecoratorMetadata: true }],
  ["commonjs", { module: "nodenext", jsx: "react-jsx" }],
]) {
  test(`one Program compiles as one for each file does: ${sourceType}, ${JSON.stringify(tsconfig)}`, () => {
    const json = { ...compilerOptionsFor(emitSettings(tsconfig), sourceType, true), allowJs: true };
    const compilerOptions = ts.convertCompilerOptionsFromJson(json, "").options;
    const shared = sharingProgram(ts);
    for (const [name, text] of FILES) {
      const request = { compilerOptions, fileName: `/src/${name}`, reportDiagnostics: true };
      const [actual, expected] = [shared, ts.transpileModule].map((transpile) => {
        const { outputText, sourceMapText, diagnostics } = transpile(text, request);
        return [outputText, sourceMapText, diagnostics.map(({ code, start }) => [code, start])];
      });
      assert.deepEqual(actual, expected, name);
    }
  });
}
