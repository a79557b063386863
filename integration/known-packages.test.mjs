// Holds the table in src/model/known-packages.ts against the real packages that it names.
import assert from "node:assert/strict";
import path from "node:path";
import { describe, it } from "node:test";
import { KNOWN_PACKAGES } from "../dist/model/known-packages.js";
import { installSuite } from "../test/support/cases-install.mjs";
import { checkCase, obstacleTo, readCase } from "../test/support/cases-runner.mjs";
import { ENGINES } from "../test/support/helpers.mjs";

const suite = path.join(import.meta.dirname, "known-packages");
const installed = await installSuite(suite);

// Without its row, a case lacks a file, or ships an addon that the locator passes over. The tests
// take turns, since they change the table that the builds of this process read.
for (const [known, row] of Object.entries(KNOWN_PACKAGES)) {
  // These need a framework's own build, which `npm run test:targets` makes from the recipe.
  if (row.builtServer || row.standaloneFolder) continue;
  const example = {
    notes: "unchecked",
    ...readCase(path.join(suite, `${known.replace("@", "").replace("/", "-")}.txt`)),
  };

  describe(known, { skip: obstacleTo(example) }, () => {
    for (const { name, flags } of ENGINES)
      it(`works in the output (${name})`, async (t) => {
        const { sources } = await checkCase(t, example, flags, installed);
        assert.ok(sources.some((source) => source.package === known));
      });

    it("needs its row", async (t) => {
      delete KNOWN_PACKAGES[known];
      t.after(() => (KNOWN_PACKAGES[known] = row));
      // A row that only kept a warning away would not count.
      const anyWarnings = { ...example, warnings: "unchecked" };
      await assert.rejects(checkCase(t, anyWarnings, ["--fast"], installed), {
        code: "ERR_ASSERTION",
      });
    });
  });
}
