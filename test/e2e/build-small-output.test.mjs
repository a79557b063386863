// Dead code goes and scopes are hoisted, while the program does what it did.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { ENGINES, node, project } from "../support/helpers.mjs";

const LIBRARY = {
  "package.json": { type: "module" },
  "node_modules/lib/package.json": {
    name: "lib",
    type: "module",
    exports: "./index.js",
    sideEffects: false,
  },
  "node_modules/lib/index.js": `export * from "./used.js";\nexport * from "./skipped.js";`,
  "node_modules/lib/used.js": `/*! a licence */
// an outer comment
export function used() {
  // an inner comment
  return "used";
}
export function dead() { return "dead code"; }`,
  "node_modules/lib/skipped.js": `console.log("skipped module"); export const skipped = 1;`,
};

const COUNTER = `let count = 0;\nfunction add() { count += 1; }\nexport { count, add };`;

/** What an importer of the output sees once it has called `add`. */
async function countSeenIn(app) {
  const url = JSON.stringify(pathToFileURL(app.path("dist/index.mjs")));
  const script = `import * as counter from ${url}; counter.add(); console.log(counter.count);`;
  return (await node(["--input-type=module", "-e", script])).stdout;
}

for (const { name, options: engine } of ENGINES) {
  describe(name, () => {
    test("plain ES modules ship without dead code or a runtime", async (t) => {
      const app = project(t, {
        ...LIBRARY,
        "index.js": `import * as lib from "lib";\nconsole.log(String(lib.used));`,
      });
      const { code } = await app.compile("index.js", engine);
      assert.match(await app.output(), /^function used\(\) \{\n {2}\/\/ an inner comment\n/);
      assert.match(code, /a licence/);
      assert.doesNotMatch(
        code,
        /dead code|skipped module|an outer comment|createLinker|__webpack_require__/,
      );
    });

    test("names that clash are kept, in a cycle and under eval", async (t) => {
      const app = project(t, {
        "main.mjs": `import { Item as Other, seen } from "./other.mjs";
          import { peek } from "./peek.mjs";
          export function make() {}
          class Item {}
          console.log(Item.name, Other.name, make.name, seen, peek("hidden"));`,
        "other.mjs": `import { make as early } from "./main.mjs";
          function make() {}
          export class Item {}
          export const seen = early.name + make.name;`,
        "peek.mjs": `const hidden = "found"; export const peek = (name) => eval(name);`,
      });
      for (const minify of [false, true]) {
        await app.compile("main.mjs", { ...engine, minify });
        assert.equal(await app.output(), "Item Item make makemake found");
      }
    });

    test("an edit to one function changes one line of the output", async (t) => {
      const part = (word) =>
        `const value = "${word}";\nexport function get() {\n  return value;\n}\n`;
      const app = project(t, {
        "main.mjs": `import { get as a } from "./a.mjs";\nimport { get as b } from "./b.mjs";\nconsole.log(a(), b());`,
        "a.mjs": part("a"),
        "b.mjs": part("b"),
      });
      const before = (await app.compile("main.mjs", engine)).code.split("\n");
      app.write({ "a.mjs": part("a").replace("return value", "return value.repeat(2)") });
      const after = (await app.compile("main.mjs", engine)).code.split("\n");
      assert.equal(after.filter((line, n) => line !== before[n]).length, 1);
      assert.equal(await app.output(), "aa b");
    });

    test("importers see live exports, or the build warns", async (t) => {
      const app = project(t, {
        "plain.mjs": COUNTER,
        "mixed.mjs": `import "./old.cjs";\n${COUNTER}`,
        "old.cjs": "",
      });
      assert.deepEqual((await app.compile("plain.mjs", engine)).warnings, []);
      assert.equal(await countSeenIn(app), "1\n");
      const { warnings } = await app.compile("mixed.mjs", engine);
      assert.deepEqual(
        warnings.map(({ code }) => code),
        ["copied-export"],
      );
    });

    test("a tracing layer can define a TypeScript handler anew", async (t) => {
      const app = project(t, {
        "package.json": {},
        "index.ts": `export { handler } from "./handler";`,
        "handler.ts": `export const handler = (): number => 200;`,
        "layer.js": `const built = require("./dist/index.js"), { handler } = built;
          Object.defineProperty(built, "handler", { value: () => "traced " + handler() });
          console.log(built.handler());`,
      });
      await app.compile("index.ts", { ...engine, transpileOnly: true });
      assert.equal((await node([app.path("layer.js")])).stdout, "traced 200\n");
    });
  });
}
