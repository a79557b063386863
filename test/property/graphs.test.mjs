import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { ENGINES, tempFolder } from "../support/helpers.mjs";
import { assertReached, holds } from "../support/property.mjs";
import { compareWithNode } from "../support/trials.mjs";

/** Prints a value, or the kind of error that reading it gives. Messages are not compared. */
const SHOW = `globalThis.show = (label, read) => {
  let value;
  try { value = read(); } catch (error) { return console.log(label, "throws", error.code ?? error.name); }
  const isObject = typeof value === "object" && value !== null;
  console.log(label, isObject ? Object.getOwnPropertyNames(value).sort().join() : typeof value === "function" ? "function" : value);
};`;

const later = (from, spec) =>
  `globalThis.later.push(() => import("${spec}").then((ns) => show("${from} import()", () => ns), (error) => console.log("${from} rejects", error.code ?? error.name)));`;
const required = (from, spec, to) =>
  `show("${from} requires", () => require("${spec}")); show("${from} requires v", () => require("${spec}").v${to});`;

/** Each way to use module `to`, as its declaration and its use. `id` is free for a local name. */
const ES_EDGES = {
  bare: (id, spec) => [`import "${spec}";`],
  named: (id, spec, to) => [
    `import { v${to} as ${id} } from "${spec}";`,
    `show("${id}", () => ${id});`,
  ],
  live: (id, spec, to) => [
    `import { v${to} as ${id}, bump${to} as ${id}b } from "${spec}";`,
    `show("${id}", () => (${id}b(), ${id}));`,
  ],
  default: (id, spec) => [`import ${id} from "${spec}";`, `show("${id}", () => ${id});`],
  namespace: (id, spec) => [`import * as ${id} from "${spec}";`, `show("${id}", () => ${id});`],
  member: (id, spec, to) => [
    `import * as ${id} from "${spec}";`,
    `show("${id}", () => ${id}.v${to});`,
  ],
  forward: (id, spec, to) => [`export { v${to} as ${id} } from "${spec}";`],
  star: (id, spec) => [`export * from "${spec}";`],
  starAs: (id, spec) => [`export * as ${id} from "${spec}";`],
  dynamic: (id, spec) => ["", later(id, spec)],
};
const COMMONJS_EDGES = {
  require: (id, spec, to) => required(id, spec, to),
  lazy: (id, spec, to) => `globalThis.later.push(() => { ${required(id, spec, to)} });`,
  dynamic: later,
};

const edge = fc.record({
  to: fc.nat(5),
  es: fc.constantFrom(...Object.keys(ES_EDGES)),
  commonJs: fc.constantFrom(...Object.keys(COMMONJS_EDGES)),
});
const graphs = fc.record({
  modules: fc.array(
    fc.record({
      kind: fc.constantFrom("es", "es", "commonjs", "commonjs", "pure", "waits"),
      exportsFirst: fc.boolean(),
      edges: fc.array(edge, { maxLength: 3 }),
    }),
    { minLength: 2, maxLength: 6 },
  ),
  entry: fc.constantFrom("main.mjs", "main.cjs"),
});

function programOf({ modules, entry }) {
  const nameOf = (n) =>
    ({ pure: `pure/m${n}.mjs`, commonjs: `own/m${n}.cjs` })[modules[n].kind] ?? `own/m${n}.mjs`;
  const files = { "package.json": {}, "pure/package.json": { name: "pure", sideEffects: false } };
  for (const [n, { kind, exportsFirst, edges }] of modules.entries()) {
    // A module that claims to have no effects may be dropped with all that it imports, so it imports only its like.
    const links = edges
      .map((each, k) => ({ ...each, to: each.to % modules.length, id: `e${n}_${k}` }))
      .filter(({ to }) => kind !== "pure" || modules[to].kind === "pure");
    const parts = links.map(({ id, to, es, commonJs }) =>
      kind === "commonjs"
        ? ["", COMMONJS_EDGES[commonJs](id, `../${nameOf(to)}`, to)]
        : ES_EDGES[es](id, `../${nameOf(to)}`, to),
    );
    const own =
      kind === "commonjs"
        ? `exports.v${n} = ${n}; exports.shared = ${n}; exports.bump${n} = () => exports.v${n}++;`
        : `export let v${n} = ${n}; export const shared = ${n}; export function bump${n}() { v${n}++; } export default "d${n}";`;
    const uses = [
      `console.log("start ${n}");`,
      kind === "waits" ? "await new Promise(setImmediate);" : "",
      ...parts.map(([, use = ""]) => use),
      `console.log("end ${n}");`,
    ];
    const body = kind === "pure" ? [own] : exportsFirst ? [own, ...uses] : [...uses, own];
    files[nameOf(n)] = [...parts.map(([declaration]) => declaration), ...body].join("\n");
  }
  // Loads take turns, since the order of those that overlap depends on the disk even under Node.
  const drain = "(async () => { for (const step of later) await step(); })();";
  files["setup.cjs"] = `globalThis.later = []; ${SHOW}`;
  files[entry] =
    entry === "main.mjs"
      ? `import "./setup.cjs"; import * as first from "./${nameOf(0)}"; show("main", () => first); ${drain}`
      : `require("./setup.cjs"); ${required("main", `./${nameOf(0)}`, 0)} ${later("main", `./${nameOf(1)}`)} ${drain}`;
  return files;
}

test("generated module graphs print what Node prints, on both engines", async (t) => {
  const scratch = tempFolder(t);
  const variants = ENGINES.map(({ options }) => options);
  let compared = 0;
  const runs = await holds(
    fc.asyncProperty(graphs, async (graph) => {
      const { expected, outputs } = await compareWithNode(
        scratch,
        programOf(graph),
        graph.entry,
        variants,
      );
      // A known difference: Node refuses to require an ES module that is part of a cycle, and the output goes on.
      if (expected.stdout.includes("ERR_REQUIRE_CYCLE_MODULE")) return;
      for (const { actual } of outputs) assert.deepEqual(actual, expected);
      // A graph that Node cannot link prints nothing, and its output only has to fail too.
      if (expected.code === 0 && expected.stdout.includes("start ")) compared++;
    }),
    30,
  );
  assertReached(t, "graphs ran a module, ended well and were compared", compared, runs, 0.6);
});
