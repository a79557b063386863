import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import ts from "typescript";
import { TrackedFs } from "../../../dist/fs/tracked-fs.js";
import { Tsconfigs } from "../../../dist/resolve/tsconfig.js";
import { includedFiles } from "../../../dist/typescript/included.js";
import { project } from "../../support/helpers.mjs";

test("a tsconfig's files are those that tsc lists, in its order", (t) => {
  const names = `a.ts a.d.ts a.js b.d.ts b.js c.min.js d.mts d.d.mts e.tsx notes.txt .hidden.ts .config/a.ts out/a.d.ts
    src/z.ts src/a.test.ts src/[id]/a.ts src/(group)/b/c.cts src/v1.2/a.ts src/node_modules/p/a.ts node_modules/p/a.d.ts`;
  const app = project(t, {
    ...Object.fromEntries(names.split(/\s+/).map((name) => [name, ""])),
    "../shared/a.ts": "",
    "src/linked": { link: "../../shared" },
    "src/loop": { link: "." },
    "config/base.json": { include: ["../src", "${configDir}/*.tsx"], exclude: ["../src/v*"] },
  });
  for (const config of [
    {},
    { compilerOptions: { allowJs: true, outDir: "out" } },
    { compilerOptions: { outDir: "out" }, exclude: ["**/*.test.ts", "src/(group)", "?.ts"] },
    { files: ["a.d.ts", "src/z.ts"] },
    {
      files: ["e.tsx"],
      include: ["src/[id]", "./*.ts", ".config/*", ".*.ts", "missing"],
      exclude: ["e.tsx"],
    },
    { include: ["../shared", "src/*/*.ts", "node_modules/p", "src/v1.2"], exclude: ["src/l*"] },
    { include: ["**/b/*", "src/**/a.*"], exclude: ["src/v1.2/**/*"] },
    { include: ["."], exclude: ["src/**"] },
    { extends: "./config/base.json" },
  ]) {
    app.write({ "tsconfig.json": config });
    const inputs = new TrackedFs(undefined);
    const { selection } = new Tsconfigs(inputs).of(app.path("a.ts"));
    const { fileNames } = ts.getParsedCommandLineOfConfigFile(
      app.path("tsconfig.json"),
      undefined,
      ts.sys,
    );
    assert.deepEqual(
      includedFiles(selection, inputs, []),
      fileNames.map(path.normalize),
      JSON.stringify(config),
    );
  }
});
