import assert from "node:assert/strict";
import { test } from "node:test";
import { parseCommandLine } from "../../../dist/cli/arguments.js";

const optionsOf = (line) => parseCommandLine(["build", ...line.split(" ")]).invocation.options;

test("every flag of @vercel/ncc sets its option, in both spellings", () => {
  const expected = {
    out: "o",
    minify: true,
    cache: false,
    sourceMap: true,
    assetBuilds: true,
    externals: ["a", "b"],
    quiet: true,
    watch: true,
    transpileOnly: true,
    debugLog: true,
  };
  assert.deepEqual(optionsOf("-o o -mCsa -e a -e b -q -w -t -d"), expected);
  assert.deepEqual(
    optionsOf(
      "--out=o --minify --no-cache --source-map --asset-builds --external a --external=b --quiet --watch --transpile-only --debug",
    ),
    expected,
  );
  assert.deepEqual(
    optionsOf(
      "--no-source-map-register --no-asset-builds --v8-cache --license l --stats-out s --target es2019",
    ),
    {
      sourceMapRegister: false,
      assetBuilds: false,
      v8cache: true,
      license: "l",
      statsOut: "s",
      target: "es2019",
    },
  );
});

test("so does every newer flag", () => {
  assert.deepEqual(
    optionsOf("--fast --external-deps --tsconfig t --format esm --filename f --conditions c"),
    {
      fast: true,
      externalDeps: true,
      tsconfig: "t",
      format: "esm",
      filename: "f",
      conditions: ["c"],
    },
  );
  assert.deepEqual(optionsOf("--define A=b==c --define B=-1 --alias a=b --limit nesting=9"), {
    define: { A: "b==c", B: "-1" },
    alias: { a: "b" },
    limits: { nesting: 9 },
  });
});
