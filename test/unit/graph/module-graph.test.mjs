import assert from "node:assert/strict";
import { test } from "node:test";
import { buildView } from "../../support/build-view.mjs";

/** The graph of index.js, with the names of what it bundles. */
function graphOf(t, files, options) {
  const { view, nameOf } = buildView(t, files, options);
  const { graph } = view;
  graph.addLoadable(graph.entry, { text: "is the entry" }, true);
  graph.settle();
  return { graph, nameOf, bundled: graph.bundled.map(({ file }) => nameOf(file)) };
}

test("a module joins once, through cycles and links, and knows who asked first", (t) => {
  const { graph, nameOf, bundled } = graphOf(t, {
    "index.js": `require("./a"); require("./linked"); import("./b.mjs");`,
    "a.js": `require("./index");`,
    "linked.js": { link: "a.js" },
    "b.mjs": `import "./c.json" with { type: "json" };`,
    "c.json": "1",
    "unused.js": "",
  });
  assert.deepEqual(bundled, ["index.js", "a.js", "b.mjs", "c.json"]);
  assert.deepEqual(
    graph.bundled.slice(1).map(({ reason }) => `${reason.text} ${nameOf(reason.by)}`),
    ["is required by index.js", "is imported by index.js", "is imported by b.mjs"],
  );
});

test("built-in, external and missing names bundle nothing, and only the last are noted as missing", (t) => {
  const files = {
    "index.js": `require("fs"); require("left"); require("./absent");`,
    "node_modules/left/index.js": "",
  };
  const { graph, bundled } = graphOf(t, files, { externals: ["left"] });
  assert.deepEqual(bundled, ["index.js"]);
  assert.deepEqual(
    graph.missing.map(({ load }) => load.specifier),
    ["./absent"],
  );
});

test("a re-export that nothing asks for is followed only where it may have side effects", (t) => {
  const bundledWith = (sideEffects) =>
    graphOf(t, {
      "index.js": `import { a } from "dep"; console.log(a);`,
      "node_modules/dep/package.json": { type: "module", sideEffects },
      "node_modules/dep/index.js": `export { a } from "./a.js"; export * from "./b.js";`,
      "node_modules/dep/a.js": "export const a = 1;",
      "node_modules/dep/b.js": "export const b = 2;",
    }).bundled;
  assert.deepEqual(bundledWith(false), [
    "index.js",
    "node_modules/dep/index.js",
    "node_modules/dep/a.js",
  ]);
  for (const sideEffects of [undefined, true, ["b.js"]])
    assert.ok(bundledWith(sideEffects).includes("node_modules/dep/b.js"), String(sideEffects));
});
