// The tests of a folder of cases that has a package.json and a lock file of its own.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "node:test";
import { installSuite } from "../test/support/cases-install.mjs";
import { checkOnEngines, readCases } from "../test/support/cases-runner.mjs";
import { ROOT } from "../test/support/helpers.mjs";

/** Whether a case's entry is in a package, or one of its sources names it. */
function uses({ entry, sections }, name) {
  const sources = [...sections]
    .filter(([title]) => !title.endsWith("(cwd)"))
    .map(([, text]) => text);
  const isNamedIn = (text) => text.includes(`"${name}"`) || text.includes(`"${name}/`);
  return entry.includes(`node_modules/${name}/`) || sources.some(isNamedIn);
}

/** Runs each case of integration/SUITE. `defaults` are keys for the cases that do not set them. */
export async function describeSuite(suite, defaults = {}) {
  const folder = path.join(import.meta.dirname, suite);
  const installed = await installSuite(folder);
  const examples = readCases(folder).map((example) => ({
    notes: "unchecked",
    ...defaults,
    ...example,
  }));

  describe(suite, { concurrency: 2 }, () => {
    for (const example of examples)
      it(example.name, (t) => checkOnEngines(t, example, { installed }));

    it("package-support.md lists each package with the version that is tested", () => {
      const page = fs.readFileSync(path.join(ROOT, "package-support.md"), "utf8");
      const section = page.split(/^## /m).find((text) => text.startsWith(`Tested ${suite}\n`));
      const { dependencies } = JSON.parse(
        fs.readFileSync(path.join(folder, "package.json"), "utf8"),
      );
      const tested = Object.entries(dependencies).filter(([name]) =>
        examples.some((each) => uses(each, name)),
      );
      const unlisted = tested.filter(
        ([name, version]) => !section.includes(`\`${name}\` ${version}`),
      );
      assert.deepEqual(unlisted, []);
    });
  });
}
