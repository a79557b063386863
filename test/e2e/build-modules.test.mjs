// How modules get into the bundle, and what a build says of those that cannot.
import assert from "node:assert/strict";
import { test } from "node:test";
import { ENGINES, node, project, tempFolder } from "../support/helpers.mjs";
import { assertRefused, compareWithNode } from "../support/trials.mjs";

const FAST = { fast: true, transpileOnly: true };

test("lists of modules keep each one's text, beyond ASCII too", async (t) => {
  const names = Array.from({ length: 250 }, (_, n) => `m${n}`);
  const files = {
    ...Object.fromEntries(
      names.map((name, n) => [`${name}.js`, `exports.f = () => "${n % 40 ? n : "é→😀"}";`]),
    ),
    "index.js": `const all = [${names.map((name) => `require("./${name}").f`)}];
      console.log(all.map((f) => f()).join(), /é→/.source, String.raw\`é\\n\`);`,
  };
  const variants = ENGINES.flatMap(({ options }) => [options, { ...options, minify: true }]);
  const { expected, outputs } = await compareWithNode(tempFolder(t), files, "index.js", variants);
  assert.match(expected.stdout, /^é→😀,1,2,/);
  for (const { actual } of outputs) assert.deepEqual(actual, expected);
});

for (const { name, flags } of ENGINES) {
  test(`${name}: a module that is kept as text keeps its line numbers`, async (t) => {
    const p = project(t, {
      "index.mjs": 'import "./sloppy.cjs";',
      "sloppy.cjs": "\n\nconsole.log(new Error().stack);",
    });
    await p.build(["index.mjs", ...flags]);
    assert.match(await p.output(), /sloppy\.cjs:3:13/);
  });

  test(`${name}: in a large program, a dependency that is no sound CommonJS is still found`, async (t) => {
    const p = project(t, {
      "index.js":
        'require("large"); console.log(require("dep").n); exports.later = () => require("dep/broken");',
      "node_modules/large/index.js": `// ${"x".repeat(2_000_000)}`,
      "node_modules/dep/index.js": "export const n = 1;",
      "node_modules/dep/broken.js": "exports.n = (;",
    });
    // The second build finds the modules in the cache.
    for (const line of ["", "\n"]) {
      p.write({ "index.js": p.read("index.js") + line });
      assert.match((await p.build(flags)).stderr, /warning\[broken-module\]/);
      assert.equal(await p.output(), "1");
    }
    p.write({ "node_modules/dep/index.js": "exports.n = (;" });
    assertRefused(await p.ncc(["build", ...flags]), "syntax", /dep.index\.js:1/);
  });
}

const TEXTS = {
  "page.html": "<p>Hello</p>\n",
  "query.sql": "SELECT id FROM users;\n",
  "word.txt": "hello\n",
};

for (const { name, options } of ENGINES)
  test(`loading a file that is not code says how to read it (${name})`, async (t) => {
    const loads = {
      "a.cjs": `console.log(require("./FILE"));`,
      "b.mjs": `import text from "./FILE"; console.log(text);`,
      "c.mjs": `import "./FILE";`,
      "d.mjs": `console.log(await import("./FILE"));`,
      "e.ts": `import text from "./FILE"; console.log(text);`,
    };
    for (const manifest of [{}, { type: "module" }]) {
      const app = project(t, { ...TEXTS, "package.json": manifest });
      for (const file of Object.keys(TEXTS))
        for (const [entry, code] of Object.entries(loads)) {
          app.write({ [entry]: code.replace("FILE", file) });
          const said = await app.compile(entry, { ...options, transpileOnly: true }).then(
            ({ warnings }) => warnings,
            ({ diagnostics }) => diagnostics,
          );
          const about = `${file} from ${entry} in ${JSON.stringify(manifest)}: ${JSON.stringify(said)}`;
          assert.deepEqual([...new Set(said.map((each) => each.code))], ["not-code"], about);
          assert.match(said[0].hint, /type: "text".* --loader \.\w+=text/, about);
        }
    }
  });

test("JavaScript under another extension still builds, with a warning only where Node refuses it", async (t) => {
  const app = project(t, {
    "settings.conf": "exports.port = 80;",
    "setup.inc": "globalThis.ready = true;",
    "a.js": `require("./setup.inc"); console.log(require("./settings.conf").port, ready);`,
    "b.mjs": `import settings from "./settings.conf"; console.log(settings.port);`,
  });
  await app.compile("a.js", { ...FAST, strict: true });
  assert.equal(await app.output(), "80 true");
  assert.match((await node([app.path("b.mjs")])).stderr, /ERR_UNKNOWN_FILE_EXTENSION/);
  assert.match(
    (await app.compile("b.mjs", FAST)).warnings[0].message,
    /Node refuses to import a \.conf file/,
  );
  assert.equal(await app.output(), "80");
});
