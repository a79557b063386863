// What a program calls its own variables and functions, and what its comments say, means nothing.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { produce } from "../../dist/build/produce.js";
import { findSyntaxProblem } from "../../dist/parse/parse.js";
import { obstacleTo, optionsFor, readCases, writeCase } from "../support/cases-runner.mjs";
import { ROOT, tempFolder } from "../support/helpers.mjs";
import { assertReached, holds } from "../support/property.mjs";
import { withOtherNames } from "../support/rename.mjs";

const ABOUT_FILES = /^(?:asset|dynamic|leak|resolve|stack|warning|worker)[\\/]/;
const EXAMPLES = readCases(path.join(ROOT, "test/cases")).filter(
  (example) => ABOUT_FILES.test(example.name) && !example.error && !obstacleTo(example),
);

function withRenamedScripts(example, choices) {
  const sections = [...example.sections].map(([title, code]) => {
    const isOwnScript = /\.[cm]?js$/.test(title) && !/node_modules| -> /.test(title);
    const type = ["commonjs", "module"].find(
      (each) => isOwnScript && !findSyntaxProblem(code, each),
    );
    return [title, type ? withOtherNames(code, type, choices) : code];
  });
  return { ...example, sections: new Map(sections) };
}

/** The names of the output's files and of its modules, and each message without its place. */
async function outcomeOf(example, folder) {
  fs.rmSync(folder, { recursive: true, force: true });
  writeCase(example, folder);
  const flags = ["--fast", "--transpile-only", "-o", `${folder}-out`];
  const build = await produce(optionsFor(example, folder, path.join(folder, example.cwd), flags));
  return {
    files: build.files.map(({ name }) => name),
    sources: build.sources.map(({ file, as }) => `${as} ${file}`),
    messages: [...build.warnings, ...build.notes]
      .map(({ code, message }) => `${code}: ${message}`)
      .sort(),
  };
}

test("renaming a program's identifiers and adding comments changes no file and no message", async (t) => {
  const folder = path.join(tempFolder(t), "case");
  let changed = 0;
  const runs = await holds(
    fc.asyncProperty(fc.noShrink(fc.array(fc.nat(999), { minLength: 8 })), async (choices) => {
      const differing = {};
      for (const example of EXAMPLES) {
        const other = withRenamedScripts(example, choices);
        if (String([...other.sections]) === String([...example.sections])) continue;
        changed++;
        const [before, after] = [await outcomeOf(example, folder), await outcomeOf(other, folder)];
        if (JSON.stringify(before) !== JSON.stringify(after))
          differing[example.name] = { before, after };
      }
      assert.deepEqual(
        Object.keys(differing),
        [],
        JSON.stringify(Object.values(differing)[0], null, 1),
      );
    }),
    1,
  );
  assertReached(t, "programs were renamed and compared", changed, runs * EXAMPLES.length, 0.5);
});
