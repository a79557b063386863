// Node is the oracle for the order in which ES modules run, and for what each sees of the others by
// then. A log line also shows how many turns of the microtask queue have passed.
import assert from "node:assert/strict";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { ENGINES, tempFolder } from "../support/helpers.mjs";
import { assertReached, holds } from "../support/property.mjs";
import { compareWithNode } from "../support/trials.mjs";

const MOST_MODULES = 8;

const SET_UP = `globalThis.show = (label, read) => {
  let value;
  try { value = read(); } catch (error) { return console.log(label, "throws", error.name); }
  const isObject = typeof value === "object" && value !== null;
  console.log(label, isObject ? Reflect.ownKeys(value).map(String).sort().join() : value);
};`;

/** Each way to use module `to`: a declaration, and an expression to show. */
const IMPORTS = [
  (id, from) => [`import "${from}"`],
  (id, from) => [`export * from "${from}"`],
  (id, from) => [`export * from "${from}"`],
  (id, from) => [`export * as ${id} from "${from}"`],
  (id, from, to) => [`export { own${to} as ${id}, call${to} } from "${from}"`],
  (id, from) => [`import { clash as ${id} } from "${from}"`, id],
  (id, from) => [`import { clash as ${id} } from "${from}"`, `[${id} = 1].length`],
  (id, from, to) => [`import { call${to} as ${id} } from "${from}"`, `${id}()`],
  (id, from, to) => [`import { own${to} as ${id} } from "${from}"`, `((own${to}) => ${id})(0)`],
  (id, from) => [`import * as ${id} from "${from}"`, id],
  (id, from, to, other) => [`import * as ${id} from "${from}"`, `${id}.call${other}?.()`],
  (id, from, to, other) => [`import * as ${id} from "${from}"`, `${id}.own${other}`],
  (id, from) => [`import * as ${id} from "${from}"`, `${id}.common`],
];

const WAITS = [
  "await null",
  "await null; await null; await null",
  "await new Promise(setImmediate)",
  "for await (const each of [1, 2]) console.log(each)",
  "if (!globalThis) await null",
];

const anImport = fc.record({
  to: fc.nat(MOST_MODULES - 1),
  other: fc.nat(MOST_MODULES - 1),
  form: fc.nat(IMPORTS.length - 1),
});
const sometimes = (arbitrary, oneIn) =>
  fc.oneof({ arbitrary, weight: 1 }, { arbitrary: fc.constant(undefined), weight: oneIn - 1 });
const aModule = fc.record({
  imports: fc.array(anImport, { minLength: 1, maxLength: 3 }),
  isCommonJs: sometimes(fc.constant(true), 6),
  wait: sometimes(fc.constantFrom(...WAITS), 3),
  throws: sometimes(fc.constant(true), 14),
  evaluates: sometimes(fc.constant(true), 10),
  hasCommon: fc.boolean(),
});
const programs = fc.record({
  modules: fc.array(aModule, { minLength: 3, maxLength: MOST_MODULES }),
  loads: fc.array(fc.nat(MOST_MODULES - 1), { minLength: 1, maxLength: 3 }),
  start: fc.constantFrom("static", "dynamic", "commonjs"),
  minify: fc.boolean(),
});

function esModuleOf(n, { imports, wait, throws, evaluates, hasCommon }, modules, nameOf) {
  const forwarded = new Set([n]);
  const links = imports.map(({ to, other, form }, k) => {
    const target = to % modules.length;
    // A module may export a name only once.
    const isRepeated = form === 4 && forwarded.size === forwarded.add(target).size;
    const link = IMPORTS[isRepeated ? 0 : form];
    return link(`i${n}_${k}`, nameOf(target), target, other % modules.length);
  });
  const shows = links.flatMap(([, use], k) => (use ? `show("m${n} ${k}", () => ${use})` : []));
  return [
    ...links.map(([declaration]) => declaration),
    `console.log("m${n} starts")`,
    `Promise.resolve().then(() => console.log("m${n} one turn later"))`,
    ...shows,
    `export let own${n} = ${n}`,
    `export const clash = "clash ${n}"`,
    hasCommon ? `export var common = "common ${n}"` : `var common = "hidden ${n}"`,
    `export function call${n}() { return [call${n}.name, typeof this, common].join(); }`,
    ...(evaluates ? [`show("m${n} eval", () => eval("clash + common"))`] : []),
    ...(wait ? [wait, `own${n}++`, ...shows] : []),
    throws ? `throw new Error("m${n}")` : `console.log("m${n} ends")`,
  ].join(";\n");
}

const commonJsOf = (n) => `console.log("m${n} runs");
exports.own${n} = ${n}; exports.clash = "clash ${n}"; exports.call${n} = () => "called ${n}";`;

function filesOf({ modules, loads, start }) {
  const nameOf = (n) => `./m${n}.${modules[n].isCommonJs ? "cjs" : "mjs"}`;
  const files = { "package.json": {}, "set-up.cjs": SET_UP };
  for (const [n, module] of modules.entries())
    files[nameOf(n)] = module.isCommonJs ? commonJsOf(n) : esModuleOf(n, module, modules, nameOf);
  // How long an import() itself takes depends on the disk, so all else ends before its result shows.
  const rest = "await new Promise((resolve) => setTimeout(resolve)); await drain();";
  const steps = loads.map((n) => {
    const load = `import("${nameOf(n % modules.length)}")`;
    return `result = await ${load}.catch((error) => error.message); ${rest} show("load", () => result);`;
  });
  const loading = `const drain = async () => { for (let n = 0; n < 12; n++) await new Promise(setImmediate); };
    (async () => { let result; ${rest} ${steps.join("\n")} console.log("finished"); })();`;
  const setUp = start === "commonjs" ? 'require("./set-up.cjs");' : 'import "./set-up.cjs";';
  const first = start === "static" ? `import "${nameOf(0)}";` : "";
  const entry = start === "commonjs" ? "main.cjs" : "main.mjs";
  return { entry, files: { ...files, [entry]: setUp + first + loading } };
}

/** Other modules go on for a few turns after the entry has failed. How many, Node does not say. */
function untilFailure(actual, { code, stdout }) {
  const agrees = actual.stdout.startsWith(stdout);
  return code !== 0 && agrees ? { ...actual, stdout } : actual;
}

test("generated ES modules that wait, throw and form cycles run in Node's order", async (t) => {
  const scratch = tempFolder(t);
  let compared = 0;
  const runs = await holds(
    // Shrinking a failure would take minutes. Its files are shown instead.
    fc.asyncProperty(fc.noShrink(programs), async (program) => {
      const { entry, files } = filesOf(program);
      const variants = ENGINES.map(({ options }) => ({ ...options, minify: program.minify }));
      const { expected, outputs } = await compareWithNode(scratch, files, entry, variants);
      // V8 itself aborts on some cycles that both wait and throw.
      if (expected.code === null) return;
      for (const [n, output] of outputs.entries()) {
        const actual = untilFailure(output.actual, expected);
        if (!isDeepStrictEqual(actual, expected)) t.diagnostic(JSON.stringify(files));
        assert.deepEqual({ ...variants[n], ...actual }, { ...variants[n], ...expected });
      }
      if (expected.stdout.endsWith("finished\n")) compared++;
    }),
    20,
  );
  assertReached(t, "programs ran to their end and were compared", compared, runs, 0.6);
});
