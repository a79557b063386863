import assert from "node:assert/strict";
import { test } from "node:test";
import { constEnumsOf } from "../../../dist/typescript/needs-types.js";

test("only a const enum without code needs types to compile", () => {
  for (const [file, code, expected] of [
    ["a.d.ts", "export const enum Level { High }", true],
    ["a.d.mts", "declare namespace N { const\tenum Level { High } }", true],
    ["a.ts", "declare const enum Level { High }", true],
    ["a.ts", "export const enum Level { High }", false],
    ["a.d.ts", "export declare const enumProcessor: unknown;", false],
    ["a.d.ts", "/** This was a const enum once. */ export declare enum Level { High }", false],
  ])
    assert.deepEqual(constEnumsOf(file, code, true), expected ? ["Level"] : [], code);
});
