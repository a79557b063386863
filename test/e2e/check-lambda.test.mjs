// `ncc check --invoke`, and a check of a program that only exports.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { describe, test } from "node:test";
import { check, includeOf, textsAt } from "../support/check-helpers.mjs";
import { project, ROOT } from "../support/helpers.mjs";

const ncc = createRequire(import.meta.url)(ROOT);
const QUICK = { fast: true, cache: false, quiet: true };
const responsesIn = (stdout) =>
  stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

describe("ncc check --invoke", { concurrency: 2 }, () => {
  test("calls each entry with its events, and --write mends what they lack", async (t) => {
    const app = project(t, {
      ...textsAt(["letters/a.txt", "letters/b.txt", "letters/unused.txt"]),
      "package.json": { ncc: { entries: "src/*/index.*js" } },
      "a.json": `\uFEFF{\r\n  "file": "letters/a.txt"\r\n}\r\n`,
      "b.json": { file: "letters/b.txt" },
      "src/users/index.js": `let calls = 0; setInterval(() => {}, 1000);
        exports.handler = async ({ file }, context) =>
          [++calls, context.functionName, context.getRemainingTimeInMillis() > 0, require("fs").readFileSync(file, "utf8")];`,
      "src/orders/index.mjs": `import { readFile } from "node:fs/promises"; const ready = await Promise.resolve("ready");
        export const handler = ({ file }) => readFile(process.env.LAMBDA_TASK_ROOT + "/" + file, "utf8").then((text) => [ready, text]);`,
    });
    const { code, stdout, stderr } = await check(app, [
      "--invoke",
      "a.json",
      "--invoke",
      "users=b.json",
      "--write",
    ]);
    assert.equal(code, 0, stderr);
    assert.deepEqual(responsesIn(stdout), [
      ["ready", "letters/a.txt"],
      [1, "users", true, "letters/a.txt"],
      [2, "users", true, "letters/b.txt"],
    ]);
    assert.deepEqual(includeOf(app), ["letters/a.txt", "letters/b.txt"]);
  });

  test("runs under Lambda's flags, where an ES module cannot be required", async (t) => {
    const app = project(t, {
      "package.json": {},
      "event.json": {},
      "node_modules/modern/package.json": { type: "module" },
      "node_modules/modern/index.js": "export default 1;",
      "index.js": `exports.handler = async () => { console.log(typeof gc, require.main); require("modern"); };`,
    });
    const { code, stdout, stderr } = await check(app, [
      "--invoke",
      "event.json",
      "--include",
      "modern",
    ]);
    assert.deepEqual([code, stdout], [1, "function undefined\n"]);
    assert.match(
      stderr,
      /error\[run-failed]: index\.js failed on event\.json: .*require\(\) of ES Module/,
    );
  });

  test("an invocation ends as it does on Lambda", async (t) => {
    const ways = {
      callback: `setTimeout(() => answer.push("late"), 20); callback(null, answer)`,
      succeed: `context.succeed("done")`,
      silent: ``,
      refused: `callback("no")`,
      thrown: `throw new TypeError("bad event")`,
      stuck: `return new Promise(() => {})`,
      status: `require("fs").writeFileSync("cache.txt", ""); return Promise.resolve({ statusCode: 502 })`,
      hasty: `setInterval(() => {}, 1000); context.callbackWaitsForEmptyEventLoop = false; callback(null, answer)`,
      waiting: `callback(null, answer)`,
    };
    const app = project(t, {
      ...Object.fromEntries(Object.keys(ways).map((way) => [`${way}.json`, JSON.stringify(way)])),
      "package.json": {},
      "index.js": `exports.api = { get(way, context, callback) { const answer = [];
        ${Object.entries(ways)
          .map(([way, code]) => `if (way === "${way}") { ${code}; }`)
          .join("\n")} } };`,
    });
    const invoke = Object.keys(ways).map((way) => app.path(`${way}.json`));
    const result = await ncc.check(app.root, {
      ...QUICK,
      invoke,
      handler: "index.api.get",
      timeout: 1,
    });
    assert.deepEqual(
      result.invocations.map(({ response, error }) => error?.split(":")[0] ?? response),
      [
        ["late"],
        "done",
        null,
        "'no'",
        "TypeError",
        "Runtime.NodeJsExit",
        { statusCode: 502 },
        [],
        "Sandbox.Timedout",
      ],
    );
    assert.deepEqual([result.ok, result.failures[1].error.thrownBy], [false, app.path("index.js")]);
    const warnings = result.diagnostics.filter(({ severity }) => severity === "warning");
    assert.deepEqual(
      warnings.map(({ code }) => code).filter((code) => code !== "discarded-files"),
      ["not-checked", "lambda-callback", "lambda-read-only"],
    );
    assert.deepEqual(
      JSON.parse(JSON.stringify(result)).failures[1].error,
      result.failures[1].error,
    );
  });

  test("a streaming handler gets a stream", async (t) => {
    const app = project(t, {
      "page.html": "<p>",
      "event.json": { file: "page.html" },
      "index.mjs": `import fs from "node:fs"; import { pipeline } from "node:stream/promises";
        export const handler = awslambda.streamifyResponse(async ({ file }, stream, context) => {
          await pipeline(fs.createReadStream(file), awslambda.HttpResponseStream.from(stream, { statusCode: 201 }));
        });`,
    });
    const { code, stdout, stderr } = await check(app, [
      "index.mjs",
      "--invoke",
      "event.json",
      "--json",
    ]);
    const [{ response }] = JSON.parse(stdout).result.invocations;
    assert.deepEqual([code, response], [1, { statusCode: 201, body: "<p>" }]);
    assert.match(stderr, /index\.mjs reads page\.html, which the output lacks/);
    assert.doesNotMatch(stderr, /lambda-callback/);
  });

  test("says what is wrong with a handler or an event", async (t) => {
    const app = project(t, {
      "event.json": {},
      "broken.json": "{ name: 1 }",
      "index.js": "exports.main = async () => process.exit(0);",
    });
    const run = (options) =>
      ncc.check(app.root, { ...QUICK, invoke: [app.path("event.json")], ...options });
    assert.match((await run()).failures[0].error.text, /exports no function called handler/);
    assert.match(
      (await run({ handler: "main" })).failures[0].error.text,
      /ended before the handler had answered/,
    );
    await assert.rejects(run({ invoke: [app.path("broken.json")] }), /broken\.json/);
    await assert.rejects(run({ invoke: [app.path("absent.json")] }), /absent\.json/);
    await assert.rejects(
      run({ invoke: [`other=${app.path("event.json")}`] }),
      /no entry has that name/,
    );
    await assert.rejects(run({ while: "true" }), { code: "bad-option" });
  });

  test("without it, a program that only exports gets no all-clear", async (t) => {
    const programs = {
      "handler.js": ["error", "function connect() {} connect(); exports.handler = async () => {};"],
      "library.ts": [
        "error",
        "const base: number = Math.abs(1); export function add(n: number) { return n + base; }",
      ],
      "app.mjs": ["warning", "const app = new Map(); app.set(1, 2); export default app;"],
      "main.js": [
        undefined,
        "function main() {} module.exports = { main }; if (require.main === module) main();",
      ],
      "methods.mjs": ["error", "export default { async fetch() {} };"],
      "routes.js": ["error", "const get = () => 1; exports.routes = [{ get }];"],
      "data.mjs": [undefined, "export const version = 1, limits = { sizes: [version] };"],
    };
    const app = project(
      t,
      Object.fromEntries(Object.entries(programs).map(([name, [, code]]) => [name, code])),
    );
    for (const [name, [severity]] of Object.entries(programs)) {
      const { ok, diagnostics } = await ncc.check(app.path(name), {
        ...QUICK,
        transpileOnly: true,
      });
      const said = diagnostics.find(({ code }) => code === "nothing-called");
      assert.deepEqual([name, said?.severity, ok], [name, severity, severity !== "error"]);
    }
  });
});
