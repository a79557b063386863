import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import { ENGINES, project, ROOT } from "../support/helpers.mjs";

const ncc = createRequire(import.meta.url)(ROOT);
const asJson = (value) => JSON.parse(JSON.stringify(value));
const codesOf = (diagnostics) => diagnostics.map(({ code }) => code);

/** All of standard output must be the one document. */
async function documentOf(app, args, options) {
  const { code, stdout, stderr } = await app.ncc([...args, "--json"], options);
  return { ...JSON.parse(stdout), code, stderr };
}

/** The lines that the runner would take for commands. */
const commandsIn = (output) => output.split(/[\r\n]/).filter((line) => /^\s*::|##\[/.test(line));

const WARNS = `if (process.argv[2]) require("./absent.js");`;

for (const { name, flags, options } of ENGINES) {
  test(`${name}: --json gives the API's result, and GitHub Actions an annotation`, async (t) => {
    const file = "a,b%.js";
    const app = project(t, {
      [file]: `if (process.argv[2]) require("./x\\n::stop-commands::%0A"); // ##[error]`,
    });
    const env = { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: app.scratch };
    const { code, stdout, stderr } = await app.ncc(["build", file, "--json", ...flags], { env });
    const given = { ...options, out: app.path("dist"), cache: false, quiet: true };
    const result = asJson(await ncc.build(app.path(file), given));
    assert.deepEqual([code, JSON.parse(stdout)], [0, { version: 1, ok: true, errors: [], result }]);
    const [annotation, ...others] = commandsIn(stdout + stderr);
    assert.deepEqual(others, []);
    const place = "file=project/a%2Cb%25.js,line=1,col=30,endColumn=56";
    const message = 'cannot find module "./x%0A::stop-commands::%250A"%0AThe program will throw';
    const start = `::warning title=ncc missing-module,${place}::${message}`;
    assert.equal(annotation.slice(0, start.length), start);
  });
}

test("a failure is a document too, and an error an annotation", async (t) => {
  const app = project(t, { "index.js": WARNS });
  for (const [args, status, codes] of [
    [["build", "--fast", "--strict"], 1, ["missing-module", "strict"]],
    [["build", "--watch"], 2, ["usage"]],
    [["pack", "--unknown"], 2, ["usage"]],
    [["exe", "absent.js"], 1, ["no-input"]],
  ]) {
    const env = { GITHUB_ACTIONS: "true" };
    const { ok, errors, result, code, stderr } = await documentOf(app, args, { env });
    assert.deepEqual([ok, result, code, codesOf(errors)], [false, null, status, codes]);
    assert.ok(
      commandsIn(stderr)
        .at(-1)
        .startsWith(`::error title=ncc ${codes.at(-1)}::`),
    );
  }
});

for (const { name, flags } of ENGINES) {
  test(`${name}: what a program or a command prints stays out of the document`, async (t) => {
    const app = project(t, {
      "index.js": `console.log("printed"); ${WARNS} process.exitCode = 3;`,
    });
    const checked = await documentOf(app, ["check", ...flags]);
    assert.deepEqual([checked.code, checked.ok, checked.result.exit], [1, false, 3]);
    assert.deepEqual(codesOf(checked.errors), ["run-failed"]);
    assert.match(checked.stderr, /^printed$/m);

    const pack = ["pack", ...flags, "-o", "a.zip", "--prepare", "echo 1"];
    const { result } = await documentOf(app, pack);
    assert.deepEqual(
      [result.file, result.size],
      [app.path("a.zip"), fs.statSync(result.file).size],
    );
    assert.deepEqual(codesOf(result.warnings), ["missing-module"]);
  });

  test(
    `${name}: --json describes an executable`,
    { skip: process.platform !== "linux" },
    async (t) => {
      const app = project(t, { "index.js": WARNS });
      const { result } = await documentOf(app, ["exe", "index.js", ...flags, "-o", "app"]);
      const [{ file, size }] = result.executables;
      assert.deepEqual([file, size], [app.path("app"), fs.statSync(file).size]);
      assert.deepEqual(codesOf(result.warnings), ["missing-module"]);
    },
  );
}
