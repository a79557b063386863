// Tests of the type check that hold for every compiler. test/ runs them with the built-in one, integration/ with the others.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { resolveOptions } from "../../dist/options/resolve.js";
import { TrackedFs, isDiskUnchanged } from "../../dist/fs/tracked-fs.js";
import { produce } from "../../dist/build/produce.js";
import { WatchModuleCache } from "../../dist/cache/watch-module-cache.js";
import { node, project } from "./helpers.mjs";

const BASE = {
  strict: true,
  target: "es2022",
  module: "esnext",
  moduleResolution: "bundler",
  lib: ["es5"],
  types: [],
  skipLibCheck: true,
};
const tsconfig = (options, rest) => ({ compilerOptions: { ...BASE, ...options }, ...rest });
const WRONG = `\nexport const wrong: number = "";`;

const USES_LABEL = `export const label: Label = "a";`;
const LABEL = `type Label = string;`;

/** Projects that `tsc --noEmit` accepts. The entry is src/main.ts unless they name one. */
const ACCEPTED = {
  "a global from a plain file": { files: { "src/main.ts": USES_LABEL, "types/label.ts": LABEL } },
  "types that only another entry pulls in": {
    files: {
      "src/main.ts": USES_LABEL,
      "src/post.ts": `import "labels";`,
      "node_modules/labels/index.d.ts": `export {}; declare global { ${LABEL} }`,
    },
  },
  "a library that only another file names": {
    files: {
      "src/main.ts": `export const map = new Map();`,
      "src/post.ts": `/// <reference lib="es2015" />`,
    },
  },
  "a global from JavaScript": {
    files: {
      "tsconfig.json": tsconfig({ allowJs: true }),
      "src/main.ts": USES_LABEL,
      "src/label.js": `/** @typedef {string} Label */ var unused;`,
    },
  },
  "a global in the output folder": {
    files: { "src/main.ts": USES_LABEL, "dist/label.d.ts": LABEL },
  },
  "an entry that the tsconfig leaves out": {
    isUnchecked: true,
    files: {
      "tsconfig.json": tsconfig({}, { include: ["lib"] }),
      "lib/a.ts": "",
      "src/main.ts": USES_LABEL,
    },
  },
  noCheck: {
    since: 5.6,
    isUnchecked: true,
    files: { "tsconfig.json": tsconfig({ noCheck: true }), "src/main.ts": USES_LABEL },
  },
  "options about the output": {
    since: 5.5,
    files: {
      "tsconfig.json": tsconfig({
        composite: true,
        isolatedDeclarations: true,
        sourceMap: true,
        sourceRoot: "/",
      }),
      "src/main.ts": `export const one: number = 1;`,
    },
  },
  "paths and types from ${configDir} and from above": {
    since: 5.5,
    home: "app",
    entry: "app/main.ts",
    files: {
      "base.json": tsconfig({
        paths: { "@/*": ["${configDir}/lib/*"] },
        types: ["./local", "far/globals"],
      }),
      "app/tsconfig.json": { extends: "../base.json", files: ["main.ts"] },
      "app/main.ts": `import { one } from "@/one"; export const all: [Label, Far, number] = ["a", true, one];`,
      "app/lib/one.ts": `export const one = 1;`,
      "app/local/index.d.ts": LABEL,
      "app/node_modules/near/index.js": "",
      "node_modules/far/globals.d.ts": `type Far = boolean;`,
    },
  },
  "an import that leads through outDir to its source": {
    files: {
      "package.json": { imports: { "#label": "./out/label.js" } },
      "tsconfig.json": tsconfig({ rootDir: "src", outDir: "out" }),
      "src/main.ts": `import type { Label } from "#label"; ${USES_LABEL}`,
      "src/label.ts": `export ${LABEL}`,
    },
  },
  "a file from outside, which needs the project's globals": {
    home: "app",
    entry: "app/main.ts",
    files: {
      "app/tsconfig.json": tsconfig({ rootDir: ".." }),
      "app/main.ts": `export * from "../shared/label";`,
      "app/globals.ts": LABEL,
      "tsconfig.json": tsconfig({}, { include: ["shared"] }),
      "shared/label.ts": USES_LABEL,
    },
  },
  "a referenced project with paths of its own": {
    builds: "lib",
    files: {
      "tsconfig.json": tsconfig({}, { include: ["src"], references: [{ path: "lib" }] }),
      "src/main.ts": `import { each } from "../lib/index"; each((item) => item.length);`,
      "lib/tsconfig.json": tsconfig({ composite: true, outDir: "out", paths: { "@/*": ["./*"] } }),
      "lib/index.ts": `import { visit } from "@/visit"; export const each = visit;`,
      "lib/visit.ts": `export const visit = (action: (item: string) => unknown) => action("a");`,
    },
  },
  "tsc's own default resolver, which ignores exports": {
    before: 6,
    files: {
      "tsconfig.json": { compilerOptions: { lib: ["es5"], types: [] } },
      "src/main.ts": `import type { Label } from "labels/inner"; ${USES_LABEL}`,
      "node_modules/labels/package.json": { exports: "./index.js" },
      "node_modules/labels/inner.d.ts": `export ${LABEL}`,
    },
  },
};

const SETTINGS = {
  "src/main.ts": `export const settings: Settings = { a: 1 };`,
  "src/a.d.ts": "interface Settings { a: 1 }",
};
const MORE = "interface Settings { b: 2 }";
const USES_PACKAGE = { "src/main.ts": `import type { Label } from "labels"; ${USES_LABEL}` };

/** Files, and an edit to them after which the check has the opposite outcome. `null` removes a file. */
const EDITS = {
  "a first file in an empty folder": [
    { ...SETTINGS, "src/deep/er/.keep": "" },
    { "src/deep/er/b.d.ts": MORE },
  ],
  "a folder that was missing": [
    { ...SETTINGS, "tsconfig.json": tsconfig({}, { include: ["src", "types/*/globals"] }) },
    { "types/x/globals/b.d.ts": MORE },
  ],
  "a file that gains declare global": [
    { ...SETTINGS, "src/b.ts": "export {};" },
    { "src/b.ts": `export {}; declare global { ${MORE} }` },
  ],
  "a global that a failed check lacked": [
    { "src/main.ts": USES_LABEL },
    { "types/label.ts": LABEL },
  ],
  "a base config": [
    {
      ...SETTINGS,
      "tsconfig.json": { extends: "./base.json" },
      "base.json": tsconfig({}, { include: ["src"] }),
      "b.d.ts": MORE,
    },
    { "base.json": tsconfig() },
  ],
  "a package without types that is gone": [
    {
      "tsconfig.json": tsconfig({ strict: false }),
      "src/main.ts": `import unused from "plain";`,
      "node_modules/plain/index.js": "",
    },
    { "node_modules/plain/index.js": null },
  ],
  "an older target": [
    { "src/main.ts": "export const large = 1n;" },
    { "tsconfig.json": tsconfig({ target: "es2017" }) },
  ],
  "an option that limits the syntax": [
    { "src/main.ts": `export { Shape } from "./shape";`, "src/shape.ts": "export type Shape = 1;" },
    { "tsconfig.json": tsconfig({ isolatedModules: true }) },
  ],
  "declarations without a tsconfig.json": [
    { ...SETTINGS, "tsconfig.json": null },
    { "types/deep/b.d.ts": MORE },
  ],
  "a new @types package": [
    { ...SETTINGS, "tsconfig.json": null, "node_modules/@types/a/index.d.ts": "" },
    { "node_modules/@types/b/index.d.ts": MORE },
  ],
  "a package that a failed check lacked": [
    { ...USES_PACKAGE, "node_modules/other/index.js": "" },
    { "node_modules/labels/index.d.ts": `export ${LABEL}` },
  ],
  ...Object.fromEntries(
    [
      ["../far/away/labels", "far/away/labels.d.ts"],
      ["../far", "far/index.d.ts"],
      ["~/away/labels", "far/away/labels.d.ts"],
      ["@scope/labels/inner", "node_modules/@types/scope__labels/inner.d.ts"],
    ].map(([specifier, file]) => [
      `types for "${specifier}" outside the tsconfig's files`,
      [
        {
          "tsconfig.json": tsconfig({ paths: { "~/*": ["./far/*"] } }, { files: ["src/main.ts"] }),
          "src/main.ts": `import type { Label } from "${specifier}"; ${USES_LABEL}`,
          "node_modules/@types/other/index.d.ts": "",
        },
        { [file]: `export ${LABEL}` },
      ],
    ]),
  ),
  "a package's manifest": [
    {
      ...USES_PACKAGE,
      "node_modules/labels/package.json": { types: "a.d.ts" },
      "node_modules/labels/a.d.ts": `export ${LABEL}`,
      "node_modules/labels/b.d.ts": "export {};",
    },
    { "node_modules/labels/package.json": { types: "b.d.ts" } },
  ],
  "a link that leads elsewhere": [
    {
      ...USES_PACKAGE,
      "node_modules/labels": { link: "a" },
      "node_modules/a/index.d.ts": `export ${LABEL}`,
      "node_modules/b/index.d.ts": "export {};",
    },
    { "node_modules/labels": { link: "b" } },
  ],
  "a global in the output folder": [
    { "src/main.ts": USES_LABEL, "dist/label.d.ts": LABEL },
    { "dist/label.d.ts": "" },
  ],
};

/**
 * Builds without writing. Gives the errors, the declarations, and what was recorded.
 * `watchedModules` passes the check's record on to the next attempt.
 */
async function attempt(app, entry = "src/main.ts", watchedModules = undefined) {
  const outDir = app.path("dist");
  const { options } = resolveOptions([app.path(entry)], { fast: true, cache: false }, outDir);
  const inputs = new TrackedFs(outDir);
  const { failure = "", files = [] } = await produce(
    { ...options, projectRoot: app.root, outDir },
    { inputs, watchedModules },
  ).catch((error) => (error.code === "type" ? { failure: error.message } : Promise.reject(error)));
  const declarations = files
    .filter(({ name }) => name.endsWith(".d.ts"))
    .map(({ name, content }) => `${name}: ${content}`);
  return { failure, declarations, isCurrent: () => isDiskUnchanged(inputs.snapshot, outDir) };
}

/** Shows each record of a check to `change` before the next check gets it. */
class ChangingCache extends WatchModuleCache {
  change = (record) => record;

  recall(key) {
    const value = super.recall(key);
    return value && key.startsWith("types ")
      ? { ...value, record: this.change(value.record) }
      : value;
  }
}

const CHAIN = {
  "src/main.ts": `import { middle } from "./middle"; export const top = middle; export const size: number = middle;`,
  "src/middle.ts": `import { leaf } from "./leaf"; export const middle = leaf;`,
  "src/leaf.ts": `export const leaf = 1;`,
  "src/other.ts": `export const other: Other = 1;`,
  "src/globals.d.ts": `type Other = number;`,
};

/** One edit after another, each with the errors that the program then has. */
const CHAIN_EDITS = [
  [{}, null],
  [{ "src/leaf.ts": `export const leaf = 2;` }, null],
  [{ "src/leaf.ts": `export const leaf = "";` }, ["TS2322"]],
  [{ "src/leaf.ts": `export const leaf = 3; export * from "./other";` }, null],
  [{ "src/globals.d.ts": `type Other = string;` }, ["TS2322"]],
  [{ "src/globals.d.ts": `type Other = 1;` }, null],
];

function edit(app, files) {
  for (const [name, value] of Object.entries(files)) {
    fs.rmSync(app.path(name), { force: true });
    if (value !== null) app.write({ [name]: value });
  }
}

/** Declares the tests for the TypeScript package in a folder. */
export function typeCheckTrials(compiler) {
  const version = Number.parseFloat(
    JSON.parse(fs.readFileSync(path.join(compiler, "package.json"), "utf8")).version,
  );
  const using = (t, files) => {
    const app = project(t, {
      "node_modules/typescript": { link: compiler },
      "tsconfig.json": tsconfig(),
    });
    edit(app, files);
    return app;
  };

  for (const [title, details] of Object.entries(ACCEPTED)) {
    const {
      files,
      entry = "src/main.ts",
      home = ".",
      builds,
      isUnchecked,
      since = 0,
      before = Infinity,
    } = details;
    if (version < since || version >= before) continue;
    test(`accepts what tsc accepts: ${title}`, async (t) => {
      const app = using(t, files);
      for (const args of [...(builds ? [["-p", builds]] : []), ["-p", home, "--noEmit"]]) {
        const { code, stdout } = await node([path.join(compiler, "bin/tsc"), ...args], {
          cwd: app.root,
        });
        assert.equal(code, 0, stdout);
      }
      assert.equal((await attempt(app, entry)).failure, "");
      if (isUnchecked) return;
      app.write({ [entry]: files[entry] + WRONG });
      assert.deepEqual((await attempt(app, entry)).failure.match(/TS\d+/g), ["TS2322"]);
    });
  }

  test(
    "an import of text needs no declaration, and is a string",
    { skip: version < 5.3 },
    async (t) => {
      const main = `import query from "./a.sql" with { type: "text" };
      export const sizes = query.split(" ").map((word) => word.length);`;
      const app = using(t, { "src/main.ts": main, "src/a.sql": "select 1" });
      assert.equal((await attempt(app)).failure, "");
      app.write({ "src/main.ts": `${main} export const wrong: number = query;` });
      assert.deepEqual((await attempt(app)).failure.match(/TS\d+/g), ["TS2322"]);
    },
  );

  test("files that the program does not reach neither fail it nor hide its errors", async (t) => {
    const main = `import "./effect"; ${USES_LABEL}`;
    const app = using(t, {
      "src/main.ts": main,
      "src/effect.ts": "",
      "types/label.ts": LABEL,
      "src/globals.ts": `import "./wrong"; import "./broken"; declare global { type Other = 1 }`,
      "src/wrong.ts": WRONG,
      "src/broken.ts": "let = (;",
    });
    assert.equal((await attempt(app)).failure, "");
    app.write({ "src/effect.ts": `const size: number = "";` });
    assert.match((await attempt(app)).failure, /TS2322[^]*effect\.ts/);
    app.write({ "src/effect.ts": "", "src/main.ts": `${main} export const size: number = label;` });
    assert.match((await attempt(app)).failure, /TS2322[^]*main\.ts/);
  });

  for (const [title, [files, change]] of Object.entries(EDITS)) {
    test(`the record of inputs notices ${title}`, async (t) => {
      const app = using(t, files);
      const cache = new WatchModuleCache();
      const first = await attempt(app, undefined, cache);
      assert.ok(first.isCurrent());
      edit(app, change);
      assert.ok(!first.isCurrent());
      const second = await attempt(app, undefined, cache);
      assert.notEqual(Boolean(second.failure), Boolean(first.failure), first.failure);
    });
  }

  for (const declaration of [false, true]) {
    test(`a check after an edit gives what a first one does, with declaration: ${declaration}`, async (t) => {
      const app = using(t, { ...CHAIN, "tsconfig.json": tsconfig({ declaration }) });
      const cache = new WatchModuleCache();
      for (const [change, codes] of CHAIN_EDITS) {
        edit(app, change);
        const { failure, declarations } = await attempt(app, undefined, cache);
        assert.deepEqual(failure.match(/TS\d+/g), codes);
        assert.equal(declarations.length > 0, declaration && !codes);
        if (declarations.length) assert.deepEqual(declarations, (await attempt(app)).declarations);
      }
      const written = fs.readdirSync(app.root).sort();
      assert.deepEqual(written, ["node_modules", "src", "tsconfig.json"]);
    });
  }

  test("a check takes from its record what no edit affects, and can do without it", async (t) => {
    const app = using(t, { ...CHAIN, "tsconfig.json": tsconfig({ declaration: true }) });
    const cache = new ChangingCache();
    const { declarations } = await attempt(app, undefined, cache);
    cache.change = (record) => ({
      ...record,
      declarations: { ...record.declarations, "src/leaf.ts": "// not written again" },
    });
    edit(app, { "src/main.ts": `${CHAIN["src/main.ts"]} void 0;` });
    assert.match((await attempt(app, undefined, cache)).declarations.join(), /not written again/);
    cache.change = (record) => ({ ...record, buildInfo: record.buildInfo.slice(0, 99) });
    assert.deepEqual((await attempt(app, undefined, cache)).declarations, declarations);
  });
}
