// Each limit, just below and just above. Above it the answer must hold "unknown" (`*`), or the path must escape.
import assert from "node:assert/strict";
import { test } from "node:test";
import { programViewOf } from "../../../dist/assets/tracing/program-view.js";
import { LIMITS } from "../../../dist/trace/limits.js";
import { buildView } from "../../support/build-view.mjs";
import { answersIn, pathUsesIn } from "../../support/evaluate.mjs";

const times = (count, line, separator = "\n") =>
  Array.from({ length: count }, (_, n) => line(n)).join(separator);
const lastAnswer = (code, options) => answersIn(code, options).at(-1);
const isProved = (code, options) =>
  !lastAnswer(code, options).some((answer) => answer.includes("*"));
const FS = 'const fs = require("fs");';

/** `code` is given a count. Up to `most` its last question has an exact answer, and past that it has not. */
function assertEdge(most, code, options) {
  assert.ok(isProved(code(most), options), `${most} is within the limit`);
  assert.ok(!isProved(code(most + 1), options), `${most + 1} is past the limit`);
}

/** The same for a path, which is followed to its read up to `most`, and escapes past that. */
function assertPathEdge(most, code, options) {
  const escapes = (count) =>
    pathUsesIn(FS + code(count), options).some((use) => use.startsWith("escapes-by-call"));
  assert.deepEqual([escapes(most), escapes(most + 1)], [false, true]);
}

/** An expression that takes `steps` steps before it looks up `name`. */
const costing = (steps) => `[${times(steps - 4, () => "null", ",")}, name].at(-1)`;
const question = (steps) => `ask(${costing(steps)});`;
const NAME = 'const name = "a";';

/** A module of `count` places that a path is followed to: `__dirname`, and the reads of its variable. */
const places = (count) => `const home = __dirname; ${"home;".repeat(count - 1)}`;

function viewOf(t, files) {
  const { view, path } = buildView(t, files);
  view.graph.addLoadable(view.graph.entry, { text: "is the entry" }, true);
  view.graph.settle();
  return { program: programViewOf(view.graph), path };
}

const CHECKS = {
  alternatives() {
    const code = (count) =>
      `for (const name of [${times(count, (n) => `"words/${n}"`, ",")}]) ask(name);`;
    assertEdge(LIMITS.alternatives, code);
    assert.deepEqual(lastAnswer(code(LIMITS.alternatives + 1)), ["words/*"]);
    const paths = `for (const file of [${times(LIMITS.alternatives + 1, (n) => `__dirname + "/a/${n}"`, ",")}]) ask(file);`;
    assert.deepEqual(lastAnswer(paths), ["/app/src/a/*"]);
  },
  textLength: () =>
    assertEdge(LIMITS.textLength, (count) => `ask("a" + "${"b".repeat(count - 1)}");`),
  loopTurns() {
    const answers = lastAnswer('let at = __dirname + "/a"; while (more()) at += "/b"; ask(at);');
    const after = (turns) => `/app/src/a${"/b".repeat(turns)}`;
    assert.ok(answers.includes(after(LIMITS.loopTurns)));
    assert.ok(!answers.includes(after(LIMITS.loopTurns + 2)));
    assert.ok(answers.includes("/app/src/a*"));
  },
  depth: () =>
    assertEdge(
      LIMITS.depth,
      (count) =>
        `const v0 = "a"; ${times(count - 2, (n) => `const v${n + 1} = v${n};`)} ask(v${count - 2});`,
    ),
  stepsInProject: () => assertEdge(LIMITS.stepsInProject, (steps) => NAME + question(steps)),
  stepsInDependency: () =>
    assertEdge(LIMITS.stepsInDependency, (steps) => NAME + question(steps), { isInstalled: true }),
  questionsPerModule: () =>
    assertEdge(
      LIMITS.questionsPerModule,
      (count) => times(count, () => `{ ${NAME} ${question(LIMITS.stepsInDependency)} }`),
      { isInstalled: true },
    ),
  stepsWhenSpent() {
    const spending = question(LIMITS.stepsInDependency).repeat(LIMITS.questionsPerModule + 1);
    assertEdge(LIMITS.stepsWhenSpent, (steps) => `${spending} { ${NAME} ${question(steps)} }`, {
      isInstalled: true,
    });
  },
  variableWrites: () =>
    assertEdge(
      LIMITS.variableWrites,
      (count) => `let name; ${times(count - 1, (n) => `name = "a${n}";`)} ask(name);`,
    ),
  fieldWrites() {
    const code = (count) => `${times(count, (n) => `this.name = "a${n}";`)} ask(this.name);`;
    assert.equal(lastAnswer(code(LIMITS.fieldWrites)).length, LIMITS.fieldWrites + 1);
    assert.deepEqual(lastAnswer(code(LIMITS.fieldWrites + 1)), ["*"]);
  },
  fieldReads: () =>
    assertPathEdge(
      LIMITS.fieldReads,
      (count) => `this.home = __dirname; ${"this.home;".repeat(count)}`,
    ),
  callers: () =>
    assertEdge(
      LIMITS.callers,
      (count) => `function use(name) { ask(name); } ${'use("a");'.repeat(count)}`,
    ),
  callersBesidePath() {
    const usesWith = (count) =>
      pathUsesIn(`${FS} function use(start) { fs.readFileSync(__dirname + start); }
        const name = "/a"; use(__dirname); ${"use(name);".repeat(count - 1)}`);
    assert.ok(usesWith(LIMITS.callersBesidePath).includes("read /app/src/a"));
    assert.ok(!usesWith(LIMITS.callersBesidePath + 1).includes("read /app/src/a"));
    assert.ok(usesWith(LIMITS.callersBesidePath + 1).includes("read /app/src*"));
  },
  references() {
    assertEdge(
      LIMITS.references,
      (count) => `const o = { name: "a" }; ${"o;".repeat(count - 2)} ask(o.name);`,
    );
    assertEdge(
      LIMITS.references,
      (count) => `function use(a) { ask(a); } use("a"); ${"use.name;".repeat(count - 2)}`,
    );
  },
  placesInDependency: () =>
    assertPathEdge(LIMITS.placesInDependency + LIMITS.placesPerSource, places, {
      isInstalled: true,
    }),
  placesInProject: () => assertPathEdge(LIMITS.placesInProject + LIMITS.placesPerSource, places),
  placesPerSource: () =>
    assertPathEdge(
      LIMITS.placesInDependency + 2 * LIMITS.placesPerSource,
      (count) => `__filename; ${places(count - 1)}`,
      {
        isInstalled: true,
      },
    ),
  moduleSize(t) {
    const { program, path } = viewOf(t, {
      "index.js": 'require("./within.js"); require("./past.js");',
      "within.js": "exports.a = 1;".padEnd(LIMITS.moduleSize),
      "past.js": "exports.a = 1;".padEnd(LIMITS.moduleSize + 1),
    });
    assert.ok(program.astOf(path("within.js"), path("index.js")));
    // The evaluator takes every export of a module that it cannot see for unknown.
    assert.equal(program.astOf(path("past.js"), path("index.js")), undefined);
  },
  importers(t) {
    for (const count of [LIMITS.importers, LIMITS.importers + 1]) {
      const users = Array.from({ length: count }, (_, n) => [
        `node_modules/a/${n}.js`,
        'require("./shared.js").use();',
      ]);
      const { program, path } = viewOf(t, {
        "index.js": times(count, (n) => `require("a/${n}.js");`),
        "node_modules/a/package.json": { name: "a" },
        "node_modules/a/shared.js": "exports.use = () => {};",
        ...Object.fromEntries(users),
      });
      const shared = path("node_modules/a/shared.js");
      assert.equal(program.importersOf(shared, "use").length, LIMITS.importers);
      // Its functions count as having callers that are not seen.
      assert.ok(program.isPublic(shared));
    }
  },
};

test("every limit has its test", () => assert.deepEqual(Object.keys(CHECKS), Object.keys(LIMITS)));
for (const [name, check] of Object.entries(CHECKS)) test(`the limit ${name}`, (t) => void check(t));
