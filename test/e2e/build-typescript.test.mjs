// TypeScript 6 and 7, and the comparison with tsc, are in integration/toolchains.test.mjs.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, test } from "node:test";
import { ENGINES, project, ROOT } from "../support/helpers.mjs";

const tsconfig = (compilerOptions, rest) => ({
  compilerOptions: {
    strict: true,
    target: "es2022",
    types: [],
    skipLibCheck: true,
    ...compilerOptions,
  },
  ...rest,
});
const JSX_TYPES = `declare namespace JSX { interface IntrinsicElements { [tag: string]: any } }`;

/** Programs with what `tsx main.ts` prints, or for what needs types, what tsc's output prints. */
const PROGRAMS = {
  "enums, namespaces and parameter properties": [
    "1 Blue 4 2 3 7",
    {
      "main.ts": `import { Colour, Size, type Shape } from "./kinds.js";
        namespace Outer.Inner { export const two = 2; }
        class Point { constructor(readonly x: number, private y = 0) {} }
        const shape = { sides: <number>7 } satisfies Shape;
        console.log(Colour.Blue, Colour[1], Size.Large, Outer.Inner.two, new Point(3).x, shape.sides);`,
      "kinds.ts": `export enum Colour { Red, Blue } export const enum Size { Large = 1 << 2 } export interface Shape { sides: number }`,
    },
  ],
  "imports that run first, or only name types": [
    "first\nsecond\nmain",
    {
      "main.ts": `console.log("main"); import "./first"; import { Only } from "./types"; export * from "./second";
        export { Other } from "./other"; let only: Only;`,
      "first.ts": `console.log("first"); export {};`,
      "second.ts": `console.log("second"); export const second = 2;`,
      "types.ts": `console.log("types"); export interface Only {}`,
      "other.ts": `export type Other = 1;`,
    },
  ],
  "CommonJS in and out": [
    "called 1 legacy / 5 true true",
    {
      "main.ts": `import callable from "callable"; import * as all from "callable"; import legacy = require("./legacy");
        import { sep } from "node:path/posix"; import data from "./data.json";
        console.log(callable(), all.one, legacy(), sep, data.five, require.main === module, typeof __dirname === "string");`,
      "legacy.ts": `export = () => "legacy";`,
      "data.json": { five: 5 },
      "node_modules/callable/index.js": `module.exports = () => "called"; module.exports.one = 1;`,
    },
  ],
  "a script's `this` and `return`": [
    "true",
    { "main.ts": `console.log(this === exports); if (exports) return; console.log("too far");` },
  ],
  "the metadata of a type that may be null": [
    "String",
    {
      "tsconfig.json": tsconfig({
        strict: false,
        experimentalDecorators: true,
        emitDecoratorMetadata: true,
      }),
      "main.ts": `(Reflect as any).metadata = (_: string, type: Function) => () => console.log(type.name);
        const column = (_: object, __: string) => {};
        class User {
          @column name: string | null;
        }`,
    },
  ],
  "a cycle, a live binding and import()": [
    "hoisted 1 lazy",
    {
      "main.ts": `import { bump, count, seen } from "./a"; export function early() { return "hoisted"; }
        bump(); import("./lazy").then((lazy) => console.log(seen, count, lazy.default));`,
      "a.ts": `import { early } from "./main"; export const seen = early(); export let count = 0; export const bump = () => count++;`,
      "lazy.ts": `export default "lazy";`,
    },
  ],
  "await at top level, and import.meta": [
    "file: data",
    {
      "main.ts": `import fs from "node:fs/promises"; import { url } from "./where";
        console.log(url.protocol, await fs.readFile(url, "utf8")); export {};`,
      "where.ts": `export const url = new URL("./data.txt", import.meta.url);`,
      "data.txt": "data",
    },
  ],
  ".mts and .cts": [
    "esm cjs",
    {
      "main.ts": `import("./a.mjs").then((a) => console.log(a.kind, a.other));`,
      "a.mts": `import b from "./b.cjs"; export const kind: string = "esm", other = b.kind;`,
      "b.cts": `export = { kind: "cjs" as string };`,
    },
  ],
  "standard decorators and using": [
    "class Box\n2 Box\ndisposed",
    {
      "main.ts": `const twice = (method: () => number) => () => 2 * method();
        const named = (_: unknown, { kind, name }: ClassDecoratorContext) => console.log(kind, name);
        @named class Box { @twice one() { return 1; } }
        { using _ = { [Symbol.dispose]: () => console.log("disposed") }; console.log(new Box().one(), Box.name); }
        export {};`,
    },
  ],
  "class fields under an old target": [
    "set 1\n[]",
    {
      "tsconfig.json": tsconfig({ target: "es2019" }),
      "main.ts": `class A { set x(value: number) { console.log("set", value); } }
        class B extends A { x = 1; unset?: string; } console.log(JSON.stringify(Object.keys(new B()))); export {};`,
    },
  ],
  "JSX with a factory": [
    "<>b",
    {
      "tsconfig.json": tsconfig({ jsx: "react", jsxFactory: "h", jsxFragmentFactory: "Fragment" }),
      "main.ts": `import "./view";`,
      "view.tsx": `import { h, Fragment } from "./h"; console.log(<><b /></>);`,
      "h.ts": `export const Fragment = "<>", h = (tag: string, _: unknown, ...rest: string[]) => tag + rest.join();`,
    },
  ],
  "JSX with the automatic runtime": [
    "b:text",
    {
      "tsconfig.json": tsconfig({ jsx: "react-jsx", jsxImportSource: "ui" }),
      "main.ts": `import "./view";`,
      "view.tsx": `console.log(<b>text</b>);`,
      "node_modules/ui/jsx-runtime.js": `exports.jsx = (tag, { children }) => tag + ":" + children;`,
    },
  ],
  "paths from a base config with comments": [
    "mapped",
    {
      "tsconfig.json": `{ "extends": "./config/base.json", /* nothing else */ }`,
      "config/base.json": tsconfig({ paths: { "@lib/*": ["../lib/*"] } }),
      "main.ts": `import { word } from "@lib/word"; console.log(word);`,
      "lib/word/index.ts": `export const word = "mapped";`,
    },
  ],
  "verbatimModuleSyntax, which keeps an unused import": [
    "loaded",
    {
      "tsconfig.json": tsconfig({ verbatimModuleSyntax: true, module: "preserve" }),
      "main.ts": `import { unused } from "./a";`,
      "a.ts": `console.log("loaded"); export const unused = 1;`,
    },
  ],
};

for (const { name, options: engine } of ENGINES) {
  describe(name, () => {
    for (const [title, [expected, files]] of Object.entries(PROGRAMS)) {
      test(title, async (t) => {
        const app = project(t, files);
        await app.compile("main.ts", { ...engine, transpileOnly: true });
        assert.equal(await app.output(), expected);
      });
    }

    test("a syntax error gives its place, with or without the check", async (t) => {
      const app = project(t, { "main.ts": `type A = 1;\nconst a: A = ;` });
      for (const transpileOnly of [false, true])
        await assert.rejects(app.compile("main.ts", { ...engine, transpileOnly }), {
          message: /main\.ts:2:14/,
        });
    });

    test("decorator metadata and declared const enums come from other files' types", async (t) => {
      const app = project(t, {
        "tsconfig.json": tsconfig({ experimentalDecorators: true, emitDecoratorMetadata: true }),
        "main.ts": `import "./reflect"; import { Level } from "levels"; import { Id, Kind, Service } from "./service";
          const inject = (_: unknown) => {};
          @inject class App { constructor(_service: Service, _id: Id, _kind: Kind) {} }
          console.log(Level.High, App.name);`,
        "service.ts": `export class Service {} export type Id = string; export enum Kind { A }`,
        "reflect.ts": `(Reflect as any).metadata = (_: string, types: Function[]) => () => console.log(types.map((type) => type.name).join()); export {};`,
        "node_modules/levels/index.d.ts": `export const enum Level { High = 9 }`,
      });
      await app.compile("main.ts", engine);
      assert.equal(await app.output(), "Service,String,Number\n9 App");
    });

    test("a message finds its place in a file that was compiled with types", async (t) => {
      const app = project(t, {
        "tsconfig.json": tsconfig({ module: "commonjs", lib: ["es5"] }),
        "main.ts": `import { Level } from "./level";\n\ninterface Unused {}\nimport "./missing";\nexport const high = Level.High;`,
        "level.ts": `export const enum Level { High }`,
      });
      await assert.rejects(app.compile("main.ts", engine), { message: /main\.ts:4:/ });
    });

    test("the tsconfig option chooses the settings", async (t) => {
      const app = project(t, {
        "tsconfig.json": tsconfig(),
        "loose.json": tsconfig({ strict: false, paths: { word: ["./word.ts"] } }),
        "main.ts": `import word from "word"; const same = (value) => value; console.log(same(word));`,
        "word.ts": `export default "loose";`,
      });
      await assert.rejects(app.compile("main.ts", engine), { message: /TS7006/ });
      await app.compile("main.ts", { ...engine, tsconfig: app.path("loose.json") });
      assert.equal(await app.output(), "loose");
      await assert.rejects(
        app.compile("main.ts", { ...engine, tsconfig: app.path("no.json") }),
        /no\.json/,
      );
    });
  });
}

test("a type error gives its place, and transpileOnly skips the check", async (t) => {
  const app = project(t, {
    "tsconfig.json": tsconfig(),
    "main.ts": `import { size } from "./size"; console.log(size);`,
    "size.ts": `// é\nexport const size: number = "large";`,
  });
  await assert.rejects(app.compile("main.ts", { fast: true }), {
    code: "type",
    message:
      /TS2322[^]*size\.ts:2:14\n +2 \| export const size: number = "large";\n +\| {14}\^{4}\n[^]* -t /,
  });
  await app.compile("main.ts", { fast: true, transpileOnly: true });
  assert.equal(await app.output(), "large");
});

test("only reached files can fail, and global declarations count", async (t) => {
  const app = project(t, {
    "tsconfig.json": tsconfig({
      jsx: "react",
      jsxFactory: "String",
      rootDir: "src",
      noEmit: true,
    }),
    "src/main.tsx": `const version: Version = 1; console.log(version, <b />);`,
    "src/globals.d.ts": `type Version = number; ${JSX_TYPES}`,
    "src/unreached.test.ts": `const wrong: number = ""; export {};`,
  });
  await app.compile("src/main.tsx", { fast: true });
  assert.equal(await app.output(), "1 b");
});

test("TypeScript that only JavaScript reaches is checked too", async (t) => {
  const app = project(t, {
    "main.js": `require("./a");`,
    "a.ts": `export const a: number = "";`,
  });
  await assert.rejects(app.compile("main.js", { fast: true }), { code: "type" });
});

test("without a tsconfig.json, missing @types do not fail the build", async (t) => {
  const app = project(t, {
    "main.ts": `import path from "node:path"; import untyped from "untyped";
      const timer: NodeJS.Timeout | undefined = undefined;
      console.log(path.extname(__filename), Buffer.from(untyped).length, process.argv.length, timer);`,
    "node_modules/untyped/index.js": `module.exports = "abc";`,
  });
  await app.compile("main.ts", { fast: true });
  assert.equal(await app.output(), ".js 3 2 undefined");
});

test("declarations describe the script, and a second build does not take them for inputs", async (t) => {
  const app = project(t, {
    "tsconfig.json": tsconfig({ declaration: true }),
    "src/main.ts": `export { add } from "./lib/add"; export default 1;`,
    "src/lib/add.ts": `export const add = (a: number, b: number) => a + b;`,
    "src/unreached.ts": `export {};`,
  });
  for (const { flags } of ENGINES) await app.build(["src/main.ts", ...flags]);
  const declarations = fs
    .readdirSync(app.path("dist"), { recursive: true })
    .filter((file) => file.endsWith(".d.ts"));
  assert.deepEqual(declarations.sort(), ["index.d.ts", path.join("lib", "add.d.ts"), "main.d.ts"]);

  const user = project(t, {
    "tsconfig.json": tsconfig(),
    "main.ts": `import one, { add } from "library"; console.log(add(one, 2));
      // @ts-expect-error: it takes numbers
      () => add("1", 2);`,
    "node_modules/library": { link: app.deploy() },
  });
  await user.compile("main.ts");
  assert.equal(await user.output(), "3");
});

test("the project's own TypeScript makes the check", async (t) => {
  const app = project(t, {
    "main.ts": `console.log("checked");`,
    "node_modules/typescript/package.json": { name: "typescript", version: "5.0.0" },
    "node_modules/typescript/index.js": `require("fs").writeFileSync(__dirname + "/used", "");
      module.exports = require(${JSON.stringify(path.join(ROOT, "node_modules/typescript"))});`,
  });
  await app.compile("main.ts");
  assert.ok(fs.existsSync(app.path("node_modules/typescript/used")));
  assert.equal(await app.output(), "checked");
});

test("type errors mention -t, once", async (t) => {
  const lines = Array.from({ length: 25 }, (_, n) => `export const a${n}: number = "";`);
  const app = project(t, { "index.ts": lines.join("\n") });
  const { code, stderr } = await app.ncc(["build", "--fast"]);
  assert.equal(code, 1);
  assert.equal(stderr.match(/^error\[type\]/gm).length, 20);
  assert.equal(stderr.match(/ -t /g).length, 1);
  await app.build(["--fast", "-t"]);
});

for (const { name, options: engine } of ENGINES) {
  test(`${name}: a type error names its compiler, and a module's right letter case`, async (t) => {
    const declaration = "export type T = 1;";
    const spellings = {
      "./shape": "./Shape",
      "./Kinds/size.js": "./kinds/Size.js",
      "./models": "./Models",
      "~/size": "~/Size",
      "Only-Types": "only-types",
      "only-types/Deep": "only-types/deep",
      Plain: "plain",
      "only-types/None": undefined,
    };
    const imports = Object.keys(spellings).map(
      (each, n) => `import type { T as T${n} } from "${each}";`,
    );
    const app = project(t, {
      "tsconfig.json": tsconfig({
        module: "preserve",
        lib: ["es5"],
        paths: { "~/*": ["./kinds/*"] },
      }),
      "main.ts": imports.join("\n"),
      "references.ts": `/// <reference path="globals.d.ts" />\n/// <reference types="Plain" />`,
      "Globals.d.ts": "",
      "Shape.ts": declaration,
      "kinds/Size.d.ts": declaration,
      "Models/index.d.ts": declaration,
      "node_modules/only-types/package.json": {
        exports: { ".": { types: "./a.d.ts" }, "./deep": { types: "./a.d.ts" } },
      },
      "node_modules/only-types/a.d.ts": declaration,
      "node_modules/@types/plain/index.d.ts": declaration,
    });
    const hintsOf = async (entry) => {
      const { diagnostics } = await app.compile(entry, engine).then(assert.fail, (error) => error);
      return diagnostics.map(({ hint }) => hint);
    };
    const suggested = (hint) => /Did you mean "(.*)"/.exec(hint)?.[1];
    const hints = await hintsOf("main.ts");
    assert.deepEqual(hints.map(suggested), Object.values(spellings));
    assert.match(hints[0], /^Reported by nodecc's own TypeScript 5\.9\.\d+\./);

    app.write({ "node_modules/typescript": { link: path.join(ROOT, "node_modules/typescript") } });
    const ofReferences = await hintsOf("references.ts");
    assert.deepEqual(ofReferences.map(suggested), ["./Globals.d.ts", "plain"]);
    assert.match(ofReferences[0], /^Reported by the project's TypeScript 5\.9\.\d+\./);
  });
}
