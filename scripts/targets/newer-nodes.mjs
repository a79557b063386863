// Builds and runs the cases on the Nodes between the two that `.ci/run` tests.
import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, ROOT } from "../../test/support/helpers.mjs";
import { environmentWith, nodeOf } from "../nodes.mjs";

export function testNewerNodes() {
  for (const major of ["22", "24"]) {
    test(`the cases on Node ${major}`, async (t) => {
      const args = ["--test", "--test-reporter=spec", "test/cases/cases.test.mjs"];
      const { code, stdout } = await execute(nodeOf(major), args, {
        cwd: ROOT,
        env: environmentWith(major),
      });
      const summary = stdout.slice(stdout.lastIndexOf("ℹ tests"));
      assert.equal(code, 0, summary);
      const [passed] =
        /(?<=ℹ pass )[1-9]\d*/.exec(summary) ?? assert.fail(`no case ran:\n${summary}`);
      t.diagnostic(`${passed} passed`);
    });
  }
}
