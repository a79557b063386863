// Real npm packages, each in a small program that must do after the build what it does under Node.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "node:test";
import { checkOnEngines, readCases } from "../test/support/cases-runner.mjs";
import { ROOT } from "../test/support/helpers.mjs";

const here = fs.realpathSync(import.meta.dirname);

describe("packages", { concurrency: 2 }, () => {
  for (const example of readCases(path.join(here, "packages")))
    it(example.name, (t) =>
      checkOnEngines(t, { notes: "unchecked", ...example }, { installed: here }),
    );

  it("package-support.md lists each package with the version that is tested", () => {
    const page = fs.readFileSync(path.join(ROOT, "package-support.md"), "utf8");
    const { dependencies } = JSON.parse(fs.readFileSync(path.join(here, "package.json"), "utf8"));
    const unlisted = Object.entries(dependencies).filter(
      ([name, version]) => !page.includes(`\`${name}\` ${version}`),
    );
    assert.deepEqual(unlisted, []);
  });
});
