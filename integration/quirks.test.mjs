// Holds the table of addon locators in src/assets/quirks.ts against the real packages that it names.
import assert from "node:assert/strict";
import path from "node:path";
import { describe, it } from "node:test";
import { ADDON_LOCATORS } from "../dist/model/known-packages.js";
import { installSuite } from "../test/support/cases-install.mjs";
import { checkCase, obstacleTo, readCase } from "../test/support/cases-runner.mjs";
import { ENGINES } from "../test/support/helpers.mjs";

const suite = path.join(import.meta.dirname, "locators");
const installed = await installSuite(suite);

// Without its row, a case lacks its addon or ships one that the locator passes over. The tests take turns, since they
// change the table that the builds of this process read.
for (const [locator, row] of Object.entries(ADDON_LOCATORS)) {
  const example = {
    notes: "unchecked",
    ...readCase(path.join(suite, `${locator.replace("@", "").replace("/", "-")}.txt`)),
  };

  describe(locator, { skip: obstacleTo(example) }, () => {
    for (const { name, flags } of ENGINES)
      it(`finds its addon in the output (${name})`, async (t) => {
        const { sources } = await checkCase(t, example, flags, installed);
        assert.ok(sources.some((source) => source.package === locator));
      });

    it("needs its row", async (t) => {
      delete ADDON_LOCATORS[locator];
      t.after(() => (ADDON_LOCATORS[locator] = row));
      // A row that only kept a warning away would not count.
      const anyWarnings = { ...example, warnings: "unchecked" };
      await assert.rejects(checkCase(t, anyWarnings, ["--fast"], installed), {
        code: "ERR_ASSERTION",
      });
    });
  });
}
