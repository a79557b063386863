import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, test } from "node:test";
import { ENGINES, project } from "../support/helpers.mjs";

/** It would end a literal, load and ship a file, or pass for a mark of the bundle, if it were code. */
const TEXT = [
  "'\"`${1}\\u0041 $& \0 é\u2028😀\r",
  'require("./absent.js"); fs.readFileSync(__dirname + "/other.txt"); __webpack_require__',
  "/*</nodecc-wrapper>*/ /*<nodecc-wrapper>*/ </script> __ncc_eager(",
  "//# sourceMappingURL=absent.map",
].join("\n");

const SECRET = "KEY=swordfish";
const codesOf = (messages) => messages.map(({ code }) => code);
const holds = ({ code, assets }, text) =>
  [code, ...Object.values(assets).map(({ source }) => source)].some(
    (each) => each.includes(text) || each.includes(Buffer.from(text).toString("base64")),
  );

for (const { name, options: engine } of ENGINES) {
  describe(name, () => {
    test("a file is imported as text and as bytes, whatever it holds", async (t) => {
      const app = project(t, {
        "index.mjs": `
          import text from "./a.txt" with { type: "text" };
          import * as bytes from "./a.txt" with { "type": "bytes" };
          import source from "./lib.cjs" with { type: "text" };
          import lib from "./lib.cjs";
          import { json } from "./again.mjs";
          const later = await import("./a.txt", { with: { type: "bytes" } });
          const { constructor, buffer, length } = bytes.default;
          const facts = [Object.keys(bytes), constructor.name, buffer.byteLength === length];
          const same = later.default === bytes.default;
          console.log(JSON.stringify([text, length, facts, same, source.length, await lib(), json]));`,
        "again.mjs": `export { default as json } from "./b.json" with { type: "text" };`,
        "lib.cjs": `module.exports = async () => (await import("dep/c", { with: { type: "text" } })).default;`,
        "node_modules/dep/package.json": { exports: { "./c": "./c.html" } },
        "node_modules/dep/c.html": "<p>",
        "a.txt": `\ufeff${TEXT}`,
        "b.json": "{ not JSON",
        "other.txt": "",
      });
      const facts = [["default"], "Uint8Array", true];
      const size = Buffer.byteLength(TEXT) + 3;
      const expected = [TEXT, size, facts, true, app.read("lib.cjs").length, "<p>", "{ not JSON"];
      for (const more of [{}, { minify: true }, { sourceMap: true, target: "es2022" }]) {
        const { warnings, assets } = await app.compile("index.mjs", { ...engine, ...more });
        assert.deepEqual(JSON.parse(await app.output()), expected);
        assert.deepEqual(
          [warnings, Object.keys(assets).filter((n) => /txt|html/.test(n))],
          [[], []],
        );
      }
    });

    test("a loader serves require, import and computed names", async (t) => {
      const app = project(t, {
        "package.json": { ncc: { loader: { ".sql": "text", ".bin": "bytes", ".geo": "json" } } },
        "index.js": `
          const name = process.argv[2] ?? "b";
          const unfinished = Math
          import("./pages/" + name + ".md", { with: { type: "bytes" } });
          const others = [import("./esm.mjs"), import(\`./pages/\${name}.md\`, { with: { type: "text" } })];
          Promise.all(others).then(([{ all }, page]) =>
            console.log(require("./sql/a.sql"), require(\`./sql/\${name}.sql\`), ...all, page.default));`,
        "esm.mjs": `
          import bytes from "./c.bin";
          import text from "./c.bin" with { type: "text" };
          import { x } from "./d.geo";
          export const all = [bytes[0], text, x];`,
        "sql/a.sql": "one",
        "sql/b.sql": "two",
        "pages/b.md": "page",
        "c.bin": "A",
        "d.geo": '{ "x": 7 }',
      });
      assert.deepEqual((await app.compile("index.js", engine)).warnings, []);
      assert.equal(await app.output(), "one two 65 A 7 page");
    });

    test("TypeScript gets the types of such imports, also as CommonJS", async (t) => {
      const app = project(t, {
        "tsconfig.json": {
          compilerOptions: { module: "commonjs", strict: true, lib: ["es2022"], types: [] },
        },
        "index.ts": `
          import query from "./a.sql" with { type: "text" };
          import * as bytes from "./b.bin" with { type: "bytes" };
          import page from "./c.html";
          import whole = require("./d.html");
          import { size } from "./json";
          declare const console: { log(...values: unknown[]): void };
          const words = query.split(" ").map((word) => word.length);
          import("./a.sql", { with: { type: "text" } }).then((later) =>
            console.log(...words, bytes.default[0], page.trim(), whole.trim(), later.default, size));`,
        "json.ts": `import raw from "./e.json" with { type: "text" }; export const size: number = raw.length;`,
        "a.sql": "select 1",
        "b.bin": "A",
        "c.html": "c",
        "d.html": "d",
        "e.json": "{ }",
      });
      const options = { ...engine, loader: { ".html": "text" } };
      await app.compile("index.ts", options);
      assert.equal(await app.output(), "6 1 65 c d select 1 3");
      app.write({ "index.ts": `${app.read("index.ts")}\nconst wrong: number = query;` });
      await assert.rejects(app.compile("index.ts", options), /'string' is not assignable/);
    });

    test("so do JSON and scripts as text, and a file under two types", async (t) => {
      const source = `
        import json from "./a.json" with { type: "text" };
        import script from "./b.ts" with { type: "text" };
        import text from "./c.txt" with { type: "text" };
        import bytes from "./c.txt" with { type: "bytes" };
        export { default as again } from "./a.json" with { type: "bytes" };
        import { Size } from "./size";
        declare const console: { log(...values: unknown[]): void };
        console.log(json.trim(), script.length, text.toUpperCase(), bytes[0] + Size.Large);`;
      const compilerOptions = { module: "preserve", lib: ["es2022"], types: [], declaration: true };
      const app = project(t, {
        "tsconfig.json": { compilerOptions },
        "index.ts": source,
        "size.d.ts": "export const enum Size { Large = 3 }",
        "a.json": "{ }",
        "b.ts": "export default absent;",
        "c.txt": "c",
      });
      await app.compile("index.ts", engine);
      assert.equal(await app.output(), "{ } 22 C 102");
      assert.match(app.read("dist/index.d.ts"), /again } from "\.\/a\.json"/);
      app.write({ "index.ts": `${source}\njson.name; script.name; text.buffer; bytes.trim();` });
      await assert.rejects(app.compile("index.ts", engine), ({ diagnostics }) => {
        const columns = diagnostics.map(({ place }) => place.column);
        assert.deepEqual(columns, [6, 19, 30, 44]);
        return true;
      });
    });

    test("a secret stays out of the bundle, and is read from beside it", async (t) => {
      const app = project(t, {
        ".gitignore": "local.txt",
        "index.mjs": `
          import text from "./.env" with { type: "text" };
          import bytes from "./.env" with { type: "bytes" };
          import linked from "./.env.test" with { type: "text" };
          import key from "./signing.txt";
          import local from "./local.txt";
          console.log(text, bytes.length, linked, key, local);`,
        ".env": SECRET,
        ".env.test": { link: "settings" },
        settings: SECRET,
        "signing.txt": `-----BEGIN PRIVATE KEY-----\n${SECRET}`,
        "local.txt": "local",
      });
      const options = { ...engine, sourceMap: true, loader: { ".txt": "text" } };
      const result = await app.compile("index.mjs", options);
      assert.ok(!holds(result, SECRET));
      assert.deepEqual([...new Set(codesOf(result.warnings))], ["secret-withheld"]);
      assert.deepEqual(codesOf(result.notes), ["ignored-import"]);
      app.write({ "dist/.env": "a", "dist/.env.test": "b", "dist/signing.txt": "c" });
      assert.equal(await app.output(), "a 1 b c local");
      const included = await app.compile("index.mjs", { ...options, include: [app.path(".env")] });
      assert.ok(included.code.includes(SECRET));
    });
  });
}

test("an edit to an imported text passes the cache, and ncc why names its importer", async (t) => {
  const app = project(t, { "index.js": `console.log(require("./a.sql"));`, "a.sql": "one" });
  const flags = ["--fast", "--loader", ".sql=text"];
  await app.build(flags);
  for (const [edits, expected] of [
    [{ "a.sql": "two" }, "two"],
    [{ "index.js": `console.log(require("./a.sql"), 1);` }, "two 1"],
  ]) {
    app.write(edits);
    await app.build([...flags, "--depfile", "index.d"]);
    assert.equal(await app.output(), expected);
  }
  assert.match(app.read("index.d"), /a\.sql/);
  assert.match((await app.ncc(["why", "a.sql", ...flags])).stdout, /required by index\.js/);
});

test("a wrong import of data is named as it was written", async (t) => {
  const app = project(t, { "a.txt": "a", "worker.mjs": `import "./a.txt" with { type: "text" };` });
  const compile = (code, options) => {
    app.write({ "index.mjs": code });
    return app.compile("index.mjs", { fast: true, ...options });
  };
  await assert.rejects(compile(`import "./b.txt" with { type: "text" };`), /module "\.\/b\.txt"/);
  await assert.rejects(
    compile(`import { a } from "./a.txt" with { type: "text" };`),
    /"\.\/a\.txt" has no export named "a"/,
  );
  app.write({ "wide.txt": Buffer.from("\ufeffa", "utf16le") });
  await assert.rejects(compile(`import "./wide.txt" with { type: "text" };`), /saved as UTF-16/);
  for (const loader of [{ sql: "text" }, { ".js": "text" }, { ".sql": "file" }])
    await assert.rejects(compile("", { loader }), /must be a map from extensions/);

  const external = await compile(`import "x/a" with { type: "text" };`, { externals: ["x"] });
  assert.deepEqual(codesOf(external.warnings), ["not-code"]);
  assert.match(external.code, /"x\/a" with/);
  const copied = await compile("", { include: [app.path("worker.mjs")] });
  assert.deepEqual(codesOf(copied.warnings), ["not-code"]);
  assert.ok(fs.existsSync(app.path("dist/a.txt")));
  app.write({ "node_modules/dep/index.js": `require("./a.txt");`, "node_modules/dep/a.txt": "" });
  app.write({ "node_modules/dep/package.json": { name: "dep" } });
  const included = await compile(`import "dep";`, { include: ["dep"], loader: { ".txt": "text" } });
  assert.deepEqual(codesOf(included.warnings), ["not-code"]);
});
