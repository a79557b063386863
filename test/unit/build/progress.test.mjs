import assert from "node:assert/strict";
import { test } from "node:test";
import { Progress } from "../../../dist/build/progress.js";
import { hostPlatform } from "../../../dist/util/platform.js";

test("stages that start again show no phase twice", () => {
  const shown = [];
  const progress = new Progress({ platform: hostPlatform() }, (text) => shown.push(text));
  const programs = [{ graph: { bundled: [{ file: "/a.ts", owner: {} }] } }];
  progress.reading();
  for (let attempt = 0; attempt < 2; attempt++) {
    progress.reading();
    progress.linking(programs);
    progress.checkingTypes();
  }
  assert.deepEqual(shown, ["reading the program", "linking 1 module", "checking types"]);
});
