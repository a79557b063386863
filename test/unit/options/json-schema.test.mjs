import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import Ajv from "ajv";
import { checkOptions } from "../../../dist/options/schema.js";
import { OPTION_NAMES } from "../../../dist/options/table.js";
import { ROOT } from "../../support/helpers.mjs";

const schema = JSON.parse(fs.readFileSync(path.join(ROOT, "schema.json"), "utf8"));
const fitsSchema = new Ajv().compile(schema);
/** JSON cannot hold a function, and one file of options cannot name another. */
const KEYS = [
  ...OPTION_NAMES.filter((name) => name !== "customEmit" && name !== "config"),
  "version",
];
const VALUES = [true, 1, "esm", "es2020", ["dynamic-load"], [1], { a: "b" }, { nesting: 9 }];

function isAccepted(config) {
  try {
    return Boolean(checkOptions(config, "a file"));
  } catch (thrown) {
    assert.equal(thrown.code, "bad-option");
    return false;
  }
}

test("schema.json describes every key of the configuration, and no other", () => {
  assert.deepEqual(Object.keys(schema.properties).sort(), [...KEYS, "$schema"].sort());
  assert.equal(fitsSchema({ minfy: true }), false);
});

test("it accepts the values that the build accepts", () => {
  // Only the API can give `watch` a file system.
  const configs = KEYS.filter((key) => key !== "watch").flatMap((key) =>
    VALUES.map((value) => ({ [key]: value })),
  );
  assert.deepEqual(
    configs.filter((config) => fitsSchema(config) !== isAccepted(config)),
    [],
  );
});
