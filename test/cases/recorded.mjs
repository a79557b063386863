// Asks Node whether the output that each case records is still right. It tests the cases and not
// nodecc, so `npm run test:recorded` runs it, and `npm test` does not.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { isRecordedFromNode, obstacleTo, readCases, runUnbuilt } from "../support/cases-runner.mjs";

describe("plain Node prints what is recorded", { concurrency: 2 }, () => {
  for (const example of readCases(import.meta.dirname).filter(isRecordedFromNode)) {
    it(example.name, { skip: obstacleTo(example) }, async () => {
      const { code, stdout, stderr } = await runUnbuilt(example);
      assert.equal(code, Number(example.exit), stderr);
      assert.equal(stdout, example.stdout);
    });
  }
});
