import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { binaryFor, ownTemp, packed, unpacked } from "../support/archive-helpers.mjs";
import { execute, node, project, writeFiles } from "../support/helpers.mjs";

const out = "../app.tgz";
const packageOf = (app, { file }) =>
  JSON.parse(fs.readFileSync(path.join(unpacked(app, file), "package.json")));
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

/** Installs with npm, moves the sources away, and gives what an ES module prints there. */
async function printedBy(app, { file }, code) {
  const folder = fs.mkdtempSync(path.join(app.scratch, "user"));
  writeFiles(folder, { "package.json": {}, "use.mjs": code });
  const flags = [
    "--offline",
    "--no-audit",
    "--no-fund",
    "--no-update-notifier",
    `--cache=${folder}/cache`,
  ];
  assert.equal((await execute("npm", ["install", file, ...flags], { cwd: folder })).code, 0);
  fs.renameSync(app.root, `${app.root}.hidden`);
  const { stdout, stderr } = await node(["use.mjs"], { cwd: folder, env: ownTemp(app).env });
  fs.renameSync(`${app.root}.hidden`, app.root);
  assert.equal(stderr, "");
  return stdout.trimEnd();
}

for (const [type, links] of [
  ["commonjs"],
  ["module"],
  ["commonjs", "restore"],
  ["module", "restore"],
]) {
  test(`every subpath is built, and its modules are one instance (${type}, ${links ?? "plain"})`, async (t) => {
    const exporting = (name, from, value) =>
      type === "module"
        ? `import { Shape } from "${from}"; export const ${name} = ${value};`
        : `const { Shape } = require("${from}"); exports.${name} = ${value};`;
    const app = project(t, {
      "package.json": {
        name: "shapes",
        type,
        exports: {
          ".": { browser: "./browser.js", default: "./index.js" },
          "./circle": "./circle.js",
          "./more/*": "./more/*.js",
          "./more/secret": null,
          "./theme.css": "./theme.css",
          "./package.json": "./package.json",
        },
      },
      "shape.js": type === "module" ? "export class Shape {}" : "exports.Shape = class {};",
      "index.js": exporting("isShape", "./shape.js", "(value) => value instanceof Shape"),
      "circle.js": exporting("circle", "./shape.js", "new Shape()"),
      "circle.d.ts": "export const circle: object;",
      "more/deep/star.js": exporting("star", "../../shape.js", "new Shape()"),
      "more/secret.js": "not JavaScript (",
      "browser.js": 'require("not-installed");',
      "theme.css": "p {}",
    });
    const result = await packed(app, ".", { out, links, strict: true });
    const use = `
      import { circle } from "shapes/circle";
      import { isShape } from "shapes";
      import { star } from "shapes/more/deep/star";
      import fs from "node:fs";
      const hidden = await import("shapes/more/secret").catch(({ code }) => code);
      console.log(isShape(circle), isShape(star), hidden, fs.readFileSync(new URL(import.meta.resolve("shapes/theme.css")), "utf8"));`;
    assert.equal(await printedBy(app, result, use), "true true ERR_PACKAGE_PATH_NOT_EXPORTED p {}");
    assert.equal(packageOf(app, result).exports["./circle"].types, "./files/circle.d.ts");
  });
}

test("subpaths into a compiler's output are built from their sources, with types", async (t) => {
  const app = project(t, {
    "package.json": {
      name: "shapes",
      type: "module",
      exports: {
        ".": { types: "./dist/index.d.ts", import: "./dist/index.js" },
        "./kinds/*": "./dist/kinds/*/index.js",
        "./gone": "./dist/gone.js",
      },
    },
    "tsconfig.json": {
      compilerOptions: { declaration: true, module: "nodenext", lib: ["es5"], types: [] },
    },
    "src/index.ts": 'export const name: string = "main";',
    "src/kinds/round/index.ts": 'export const name: string = "round";',
  });
  const result = await packed(app, "src/index.ts", { out });
  assert.deepEqual(codesOf(result), ["dropped-export"]);
  const use =
    'import * as a from "shapes"; import * as b from "shapes/kinds/round"; console.log(a.name, b.name);';
  assert.equal(await printedBy(app, result, use), "main round");
  const names = result.entries.map(({ name }) => name);
  for (const name of ["dist/index.d.ts", "dist/kinds/round/index.d.ts"])
    assert.ok(names.includes(name), name);
});

test("a package keeps where it is published, and says which C library it needs", async (t) => {
  const publishConfig = { registry: "http://127.0.0.1:4873/", access: "restricted" };
  const app = project(t, {
    "package.json": {
      name: "tool",
      libc: ["musl"],
      publishConfig: { ...publishConfig, main: "lib/index.js" },
    },
    "index.js": "",
    "native.js": 'require("./a.node");',
    "a.node": binaryFor("linux-arm64", "\0libc.so.6\0"),
  });
  const plain = packageOf(app, await packed(app, ".", { out }));
  assert.deepEqual([plain.publishConfig, plain.libc], [publishConfig, ["musl"]]);
  assert.deepEqual(
    packageOf(app, await packed(app, "native.js", { out, platform: "linux-arm64" })).libc,
    ["glibc"],
  );
});

test("a shipped .gitignore survives npm's install", async (t) => {
  const app = project(t, {
    "package.json": { name: "starter" },
    "index.js": 'console.log(require("fs").readdirSync(__dirname + "/template").join());',
    "template/.gitignore": "build",
    "template/a.txt": "",
  });
  assert.equal(
    await printedBy(app, await packed(app, ".", { out, strict: true }), 'import "starter";'),
    ".gitignore,a.txt",
  );
  assert.deepEqual(codesOf(await packed(app, ".", { out, links: "copy" })), ["renamed-file"]);
});
