// Generated programs print the same under Node, on both engines, and with -m and --target.
import assert from "node:assert/strict";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { ENGINES, tempFolder } from "../support/helpers.mjs";
import { assertReached, holds } from "../support/property.mjs";
import { compareWithNode } from "../support/trials.mjs";

/** Few enough to clash. Some are globals, some the engines avoid, and some are long enough for -m to set apart. */
const NAMES = [
  "a",
  "e",
  "value",
  "name",
  "select",
  "Map",
  "URL",
  "aRatherLongVariableName",
  "AnotherVeryLongName",
  "_a",
];
/** What stands for each `·`, which is a place where a line may end. */
const GAPS = [" ", " ", " /* a */ ", "/** @type {b} */", " // c\n", "\n/* d\n */ ", " /*! e */ "];

/** Each declares a name, so that `show` can call or construct it. */
const DECLARATIONS = [
  (n) => `function·${n}(·value·= 1) { return { value, own: ${n}.name }; }`,
  (n) => `function*·${n}() { try { yield 1; yield* [2, 3]; } finally { log("closed"); } }`,
  (n) => `async function·${n}(x, y = 2) { return (await·y) ** arguments.length; }`,
  (n) => `async function*·${n}() { for await (const e of·[1, 2]) yield e; }`,
  (n) => `const·${n}·=·() => ({ ...{ k: 1 }, l: null ?? 2 })`,
  (n) => `const ${n} =·(·function () { return typeof this; }·)`,
  (n) => `let ${n}; ${n}·=·async () => 1`,
  (n) => `let ${n}; (() => { ${n} ??=·class {}; })()`,
  (n) => `var { ${n} =·() => 2 } = {}`,
  (n) => `let ${n}; [${n} =·function () {}] = []`,
  (n) => `var unused${n} = 1,·${n} = () => 3,·spare${n} = () => ${n}`,
  (n) => `{ var ${n} = () => 4; }`,
  (n) => `const ${n} =·{ ${n}: 5, inner() { const ${n} = () => {}; return ${n}.name; } }`,
  (n) => `class·${n}·{·static own = this.name;·self = ${n}.name;·}`,
  (n) => `var ${n} =·class extends Error { static code = 408; kind = this.constructor.name; }`,
  (
    n,
  ) => `class ${n} { #next;·constructor(d = 2) { this.#next = d ? new ${n}(d - 1) : null; this.depth = this.#count(); }
    #count() { return 1 + (this.#next?.#count() ?? 0); } }`,
  (
    n,
  ) => `const ${n} = class { static #made = 0; #f = 1; g = () => {}; static { this.has = #f in new this(); }
    fields = [this.#f, this.g.name]; }`,
  (n) =>
    `function ${n}(fallback =·() => {}) { let inner; inner ||=·class {}; return [fallback.name, inner.name]; }`,
  (n) => `let ${n} = "browser"; try { const probe = document; } catch { ${n} = "server"; }`,
];
const DEFAULTS = [
  "function·() {}",
  "class·{ static own = this.name; }",
  "(·() => {}·);",
  "async function* () {}",
  "7;",
  "function named() {}",
];

/** Prints a value at once, and what it gives when it is run at the end. Error messages are not compared. */
const SETUP = `globalThis.log = console.log;
const steps = [];
const plain = (value) => JSON.stringify(value, (_, each) => (typeof each === "function" ? each.name : each));
globalThis.show = (label, read) => {
  let value;
  try { value = read(); } catch (error) { return log(label, "throws", error.name); }
  if (value?.[Symbol.toStringTag] === "Module") {
    steps.push(() => log(label, Object.isExtensible(value)));
    return log(label, Object.getOwnPropertyNames(value).join(), Object.getPrototypeOf(value));
  }
  if (typeof value !== "function") return log(label, plain(value), value?.inner?.());
  log(label, value.name, plain({ ...value }));
  steps.push(async () => {
    const result = await (/^class/.test(value) ? new value() : value());
    if (!result?.next) return log(label, plain(result));
    for await (const each of result) log(label, each);
  });
};
globalThis.finish = async () => { for (const step of steps) await step(); log("finished"); };`;

/** Each way to use module `from`, which exports `first`: a declaration, and an expression to show. */
const IMPORTS = [
  (id, from) => [`import {·first as ${id}·} from "${from}"`, id],
  (id, from) => [`import ${id} from·"${from}"`, id],
  (id, from) => [`import * as ${id} from "${from}"`, `${id}.first`],
  (id, from) => [`import * as ${id} from "${from}"`, id],
  (id, from) => [`import * as ${id} from "${from}"`, `${id}.viaThis()`],
  (id, from) => [`import * as ${id} from "${from}"`, `((first, value) => ${id}["first"])()`],
  (id, from) => [`import { self as ${id} } from "${from}"`, `${id}.self.first`],
  (id, from) => [
    `import { count as ${id}, add as add${id} } from "${from}"`,
    `(add${id}(), { ${id} })`,
  ],
  (id, from) => [`export { first as ${id} } from "${from}"`],
  (id, from) => [`export * from "${from}"`],
  (id, from) => [`import "${from}"`],
];

const declarations = fc.uniqueArray(
  fc.record({
    name: fc.constantFrom(...NAMES),
    form: fc.nat(DECLARATIONS.length - 1),
    isShown: fc.nat(3),
  }),
  { selector: ({ name }) => name, minLength: 2, maxLength: 6 },
);
const layout = {
  gaps: fc.array(fc.constantFrom(...GAPS), { minLength: 5, maxLength: 9 }),
  end: fc.constantFrom(";\n", "\n"),
};
const target = fc.constantFrom("es2015", "es2017", "es2020", "node14");

function textOf(statements, { gaps, end }) {
  let n = 0;
  return statements.join(end).replaceAll("·", () => gaps[n++ % gaps.length]);
}

function declare(list, label) {
  return list.flatMap(({ name, form, isShown }) => [
    DECLARATIONS[form](name),
    ...(isShown ? [`show("${label} ${name}", () => ${name})`] : []),
  ]);
}

async function compare(t, arbitrary, filesOf, runs) {
  const scratch = tempFolder(t);
  let compared = 0;
  const total = await holds(
    // A run takes six builds, so shrinking a failure would take minutes. Its files are shown instead.
    fc.asyncProperty(fc.noShrink(arbitrary), fc.noShrink(target), async (program, lowest) => {
      const flags = [
        {},
        { minify: true },
        { target: lowest, minify: program.gaps.length % 2 === 0 },
      ];
      const variants = ENGINES.flatMap(({ options }) =>
        flags.map((each) => ({ ...options, ...each })),
      );
      const files = {
        "package.json": {},
        "setup.mjs": SETUP,
        "setup.cjs": SETUP,
        ...filesOf(program),
      };
      const { expected, outputs } = await compareWithNode(scratch, files, program.entry, variants);
      for (const [n, { actual }] of outputs.entries()) {
        if (!isDeepStrictEqual(actual, expected))
          t.diagnostic(Object.entries(filesOf(program)).flat().join("\n"));
        assert.deepEqual({ ...variants[n], ...actual }, { ...variants[n], ...expected });
      }
      if (expected.stdout.endsWith("finished\n")) compared++;
    }),
    runs,
  );
  assertReached(t, "programs ran to their end and were compared", compared, total, 0.8);
}

test("generated CommonJS scripts print what Node prints", (t) =>
  compare(
    t,
    fc.record({ list: declarations, entry: fc.constant("main.cjs"), ...layout }),
    (program) => ({
      "main.cjs": textOf(
        ['"use strict"', 'require("./setup.cjs")', ...declare(program.list, "main"), "finish()"],
        program,
      ),
    }),
    6,
  ));

const esModule = fc.record({
  list: declarations,
  defaultExport: fc.constantFrom(...DEFAULTS, "NAME;"),
  imports: fc.array(fc.record({ to: fc.nat(3), form: fc.nat(IMPORTS.length - 1) }), {
    minLength: 1,
    maxLength: 4,
  }),
});
const ENTRIES = {
  plain: 'import "./setup.mjs"; import "./m0.mjs"; finish();',
  waits:
    'import "./setup.mjs"; import "./m0.mjs"; for await (const step of [finish]) await step();',
  // These need the runtime.
  loads:
    'import "./setup.cjs"; import "./m0.mjs"; show("main", () => 1); await import("./m1.mjs"); finish();',
  requires: 'require("./setup.cjs"); import("./m0.mjs").then(finish);',
};

function esModulesOf(program) {
  const { modules, start, entry } = program;
  const files = { [entry]: ENTRIES[start] };
  for (const [n, { list, defaultExport, imports }] of modules.entries()) {
    const links = imports.map(({ to, form }, k) =>
      IMPORTS[form](`i${k}`, `./m${to % modules.length}.mjs`),
    );
    files[`m${n}.mjs`] = textOf(
      [
        `export * as self from "./m${n}.mjs"`,
        ...links.map(([declaration]) => declaration),
        ...links.flatMap(([, use], k) => (use ? `show("m${n} i${k}", () => ${use})` : [])),
        ...declare(list, `m${n}`),
        `export {·${list[0].name} as first·}`,
        `export default·${defaultExport.replace("NAME", list[1].name)}`,
        "export let count = 0",
        "export function add() { count++; }",
        "export function viaThis() { return this.count; }",
      ],
      program,
    );
  }
  return files;
}

test("generated ES modules with clashing names, cycles and namespaces print what Node prints", (t) =>
  compare(
    t,
    fc
      .record({
        modules: fc.array(esModule, { minLength: 2, maxLength: 4 }),
        start: fc.constantFrom(...Object.keys(ENTRIES)),
        ...layout,
      })
      .map((program) => ({
        ...program,
        entry: program.start === "requires" ? "main.cjs" : "main.mjs",
      })),
    esModulesOf,
    12,
  ));
