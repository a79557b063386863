// Projects installed by the real package managers, and checked by the real TypeScript 5.0, 6 and 7.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, test } from "node:test";
import { create as createTar } from "tar";
import { ENGINES, execute, project, ROOT, writeFiles } from "../test/support/helpers.mjs";
import { typeCheckTrials } from "../test/support/type-check-trials.mjs";

const TOOLCHAINS = path.join(import.meta.dirname, "toolchains");
const tool = (name) => path.join(TOOLCHAINS, "node_modules", name);

async function succeed(command, args, options) {
  const { code, stdout, stderr } = await execute(command, args, options);
  assert.equal(code, 0, stdout + stderr);
  return stdout.trim();
}

const npm = (args, cwd) => succeed("npm", args, { cwd, shell: process.platform === "win32" });
const nodeScript = (script, args, options) => succeed(process.execPath, [script, ...args], options);

await npm(["ci", "--ignore-scripts", "--no-bin-links", "--no-audit", "--no-fund"], TOOLCHAINS);
const registry = await npm(["config", "get", "registry"], TOOLCHAINS);

const YARN = tool("@yarnpkg/cli-dist/bin/yarn.js");
const yarnSettings = (linker, app) => ({
  cwd: app.root,
  env: {
    YARN_NODE_LINKER: linker,
    YARN_NPM_REGISTRY_SERVER: registry,
    YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
    YARN_GLOBAL_FOLDER: path.join(app.scratch, "yarn"),
    YARN_ENABLE_TELEMETRY: "false",
    YARN_ENABLE_HARDENED_MODE: "false",
    YARN_ENABLE_IMMUTABLE_INSTALLS: "false",
  },
});
const yarn = (linker) => ({
  link: "workspace:*",
  install: (app) => nodeScript(YARN, ["install"], yarnSettings(linker, app)),
  command: (args, app) =>
    execute(process.execPath, [YARN, "ncc", ...args], yarnSettings(linker, app)),
});

const MANAGERS = {
  npm: {
    link: "*",
    install: (app) => npm(["install", "--prefer-offline", "--no-audit", "--no-fund"], app.root),
  },
  pnpm: {
    link: "workspace:*",
    install: (app) =>
      nodeScript(
        tool("pnpm/bin/pnpm.cjs"),
        [
          "install",
          "--no-frozen-lockfile",
          `--registry=${registry}`,
          `--store-dir=${path.join(app.scratch, "store")}`,
        ],
        { cwd: app.root, env: { npm_config_update_notifier: "false" } },
      ),
  },
  "yarn 1": {
    link: "*",
    install: (app) =>
      nodeScript(
        tool("yarn-classic/bin/yarn.js"),
        ["install", "--registry", registry, "--cache-folder", path.join(app.scratch, "yarn")],
        { cwd: app.root, env: { YARN_DISABLE_SELF_UPDATE_CHECK: "true" } },
      ),
  },
  "yarn 4 with node_modules": yarn("node-modules"),
  "yarn 4 with Plug'n'Play": yarn("pnp"),
};

/** A package with a peer, its own version of a dependency, a listed folder, a computed load and a worker. */
const GREETER = {
  "package.json": {
    name: "greeter",
    version: "1.0.0",
    license: "MIT",
    dependencies: { ms: "2.0.0" },
    peerDependencies: { debug: "*" },
  },
  LICENSE: "Terms of greeter",
  "index.d.ts": `export const debug: unknown, msVersion: string; export function greet(language: string): Promise<string>;`,
  "index.js": `const fs = require("fs"), path = require("path"), { once } = require("events");
    const { Worker } = require("worker_threads");
    exports.debug = require("debug");
    exports.msVersion = require("ms/package.json").version;
    exports.greet = async (language) => {
      const [time] = await once(new Worker(path.join(__dirname, "worker.js")), "message");
      return [require("./languages/" + language), fs.readdirSync(path.join(__dirname, "pages")), time].join(" ");
    };`,
  "worker.js": `require("worker_threads").parentPort.postMessage(require("ms")("1s"));`,
  "languages/en.js": `module.exports = "hello";`,
  "pages/home.txt": "",
};

function workspace(t, link) {
  const app = project(t, {
    "package.json": { private: true, workspaces: ["packages/*"] },
    "pnpm-workspace.yaml": `packages:\n  - packages/*\n`,
    "yarn.lock": "",
    "packages/shared/package.json": {
      name: "shared",
      version: "1.0.0",
      type: "module",
      exports: "./index.js",
    },
    "packages/shared/index.d.ts": `export const note: string;`,
    "packages/shared/index.js": `import fs from "node:fs"; export const note = fs.readFileSync(new URL("note.txt", import.meta.url), "utf8");`,
    "packages/shared/note.txt": "shared",
    "packages/app/package.json": {
      name: "app",
      version: "1.0.0",
      main: "main.ts",
      dependencies: {
        debug: "4.3.4",
        greeter: "file:../../greeter.tgz",
        ms: "2.1.3",
        shared: link,
      },
      devDependencies: { typescript: "5.9.3" },
    },
    "packages/app/tsconfig.json": {
      compilerOptions: { strict: true, module: "preserve", types: [] },
    },
    "packages/app/main.ts": `import { debug, greet, msVersion } from "greeter"; import { note } from "shared";
      declare const require: (name: string) => any;
      const facts = [note, msVersion, require("ms/package.json").version, debug === require("debug")];
      greet("en").then((text) => console.log(text, ...facts));`,
    "packages/app/wrong.ts": `import { msVersion } from "greeter"; export const version: number = msVersion;`,
  });
  writeFiles(path.join(app.scratch, "package"), GREETER);
  createTar({ cwd: app.scratch, file: app.path("greeter.tgz"), gzip: true, sync: true }, [
    "package",
  ]);
  return app;
}

for (const [manager, { link, install }] of Object.entries(MANAGERS)) {
  test(`a workspace installed by ${manager}`, async (t) => {
    const app = workspace(t, link);
    await install(app);
    const cwd = app.path("packages/app");
    for (const { name, flags } of ENGINES) {
      await t.test(name, async () => {
        const args = [
          ...flags,
          "-o",
          app.path("dist"),
          "--license",
          "licenses.txt",
          "--depfile",
          app.path("inputs.d"),
        ];
        assert.equal((await app.build(args, { cwd })).stderr, "");
        assert.equal(await app.output(), "hello home.txt 1000 shared 2.0.0 2.1.3 true");
        assert.match(
          app.read("dist/licenses.txt"),
          /debug 4\.3\.4[^]*Terms of greeter[^]*ms 2\.0\.0/,
        );
        for (const [, input] of app.read("inputs.d").matchAll(/^(\S+):$/gm))
          assert.ok(fs.existsSync(path.resolve(cwd, input)), input);

        fs.rmSync(app.path("dist"), { recursive: true });
        assert.match((await app.build([...args, "-d"], { cwd })).stderr, /comes from the cache/);
        assert.equal(await app.output(), "hello home.txt 1000 shared 2.0.0 2.1.3 true");
      });
    }
    await t.test("the check sees the packages' types", async () => {
      assert.match((await app.ncc(["build", "wrong.ts", "--fast"], { cwd })).stderr, /TS2322/);
    });
  });
}

/** Old versions of what nodecc and its dependencies use. Each of these stand-ins fails whoever loads it. */
const RIVALS = {
  webpack: "4.47.0",
  terser: "4.8.1",
  acorn: "6.4.2",
  ajv: "6.12.6",
  "@swc/helpers": "0.4.0",
};

/** A project that has nodecc, the rivals and maybe TypeScript as devDependencies. */
function besideNodecc(t, typescript) {
  const app = project(t, {
    "yarn.lock": "",
    "tsconfig.json": {
      compilerOptions: { strict: true, target: "es2022", lib: ["es5"], types: [] },
    },
    "main.ts": `declare const console: any; enum Size { Large = 2 } console.log(Size.Large); export {};`,
    "wrong.ts": `export const size: number = "";`,
  });
  const devDependencies = { nodecc: "file:./nodecc.tgz", typescript };
  createTar(
    { cwd: ROOT, file: app.path("nodecc.tgz"), prefix: "package", gzip: true, sync: true },
    ["package.json", "dist"],
  );
  for (const [name, version] of Object.entries(RIVALS)) {
    const tarball = `${path.basename(name)}.tgz`;
    writeFiles(path.join(app.scratch, "package"), {
      "package.json": { name, version },
      "index.js": `throw new Error("the project's ${name} was loaded");`,
    });
    createTar({ cwd: app.scratch, file: app.path(tarball), gzip: true, sync: true }, ["package"]);
    devDependencies[name] = `file:./${tarball}`;
  }
  app.write({ "package.json": { name: "user", private: true, devDependencies } });
  return app;
}

describe("installed beside the project's own tools", { concurrency: 2 }, () => {
  // Version 7 cannot stand in for the built-in compiler at all, so every manager is tried with it.
  for (const [manager, typescript] of [
    ...Object.keys(MANAGERS).map((each) => [each, "7.1.2"]),
    ["npm", undefined],
    ["npm", "5.0.4"],
    ["yarn 4 with Plug'n'Play", "6.0.3"],
  ]) {
    test(`by ${manager}, with ${typescript ? `TypeScript ${typescript}` : "no TypeScript"}`, async (t) => {
      const app = besideNodecc(t, typescript);
      const {
        install,
        command = (args) => execute(app.path("node_modules/.bin/ncc"), args, { cwd: app.root }),
      } = MANAGERS[manager];
      await install(app);
      for (const { flags } of ENGINES) {
        const built = await command(
          ["build", "main.ts", "-C", "-m", "-s", "--target", "es2019", ...flags],
          app,
        );
        assert.equal(built.code, 0, built.stdout + built.stderr);
        assert.equal(await app.output(), "2");
      }
      assert.match((await command(["build", "wrong.ts", "-C"], app)).stderr, /TS2322/);
      if (typescript || manager !== "npm") return;
      // ts-loader asks for any TypeScript as a peer, and npm must answer with the built-in one, not with the newest.
      const copies = JSON.parse(await npm(["query", "#typescript"], app.root)).map(
        ({ version }) => version,
      );
      assert.match(copies.join(), /^5\.9\.\d+$/);
    });
  }
});

test("TypeScript 5.0 checks a program that has no tsconfig.json", async (t) => {
  const app = project(t, {
    "node_modules/typescript": { link: tool("typescript-5") },
    "main.ts": `const { word } = await import("./word"); console.log(word, typeof import.meta.url); export {};`,
    "word.ts": `export const word: string = "word";`,
  });
  await app.compile("main.ts");
  assert.equal(await app.output(), "word string");
  app.write({ "word.ts": `export const word: string = 1;` });
  await assert.rejects(app.compile("main.ts"), { message: /TS2322/ });
});

describe("the type check by the TypeScript that nodecc installs", () =>
  typeCheckTrials(path.join(ROOT, "node_modules/typescript")));

for (const major of [5, 6, 7])
  describe(`the type check by TypeScript ${major}`, () =>
    typeCheckTrials(tool(`typescript-${major}`)));

test("with TypeScript 7, --fast loads the built-in one only for a file that needs it", async (t) => {
  const app = project(t, {
    "node_modules/typescript": { link: tool("typescript-7") },
    "tsconfig.json": {
      compilerOptions: { lib: ["es5"], experimentalDecorators: true, emitDecoratorMetadata: true },
    },
    "plain.ts": `import "./decorated"; export enum Size { Large }`,
    "decorated.ts": `const mark = (_: unknown) => {};
      @mark export class Box {}`,
    "namespace.ts": `export namespace Size { export const large = 1; }`,
    // Threads run this too.
    "tell.cjs": `const load = require.extensions[".js"];
      require.extensions[".js"] = (module, file) => {
        if (file.endsWith("typescript.js")) require("fs").writeSync(1, "loaded");
        load(module, file);
      };`,
  });
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(app.path("tell.cjs"))}` };
  const printed = async (entry) => (await app.build([entry, "--fast", "-q"], { env })).stdout;
  assert.deepEqual([await printed("plain.ts"), await printed("namespace.ts")], ["", "loaded"]);
});

for (const major of [6, 7]) {
  for (const { name, flags, options } of ENGINES) {
    describe(`TypeScript ${major} with ${name}`, () => {
      const using = (t, files) =>
        project(t, { "node_modules/typescript": { link: tool(`typescript-${major}`) }, ...files });
      const nodeTypes = {
        "node_modules/@types/node": { link: path.join(ROOT, "node_modules/@types/node") },
      };

      test("checks what the program reaches, and gives an error's place", async (t) => {
        const app = using(t, {
          ...nodeTypes,
          // Only these versions know Temporal, so the built-in compiler would fail here.
          "tsconfig.json": {
            compilerOptions: {
              lib: ["esnext"],
              types: ["node"],
              rootDir: "src",
              paths: { "@/*": ["./src/*"] },
            },
          },
          "src/main.ts": `import { size } from "@/size"; let now: Temporal.Instant | undefined;
            const version: Version = process.argv.length; console.log(size, version, now);`,
          "src/size.ts": `export const size = 1;`,
          "src/globals.d.ts": `type Version = number;`,
          "src/unreached.ts": `export const wrong: number = "";`,
        });
        await app.build(["src/main.ts", ...flags]);
        assert.equal(await app.output(), "1 2 undefined");
        app.write({ "src/size.ts": `// é\n/* é😀 */ export const size: number = "";` });
        const { code, stderr } = await app.ncc(["build", "src/main.ts", ...flags]);
        assert.equal(code, 1);
        assert.match(stderr, /TS2322[^]*size\.ts:2:24\n/);
        await app.build(["src/main.ts", "-t", ...flags]);
      });

      test("needs no tsconfig.json and no @types", async (t) => {
        const app = using(t, {
          "main.ts": `import path from "node:path"; import "./effect.js"; import data from "./data.json";
            const version: Version = data.one; console.log(path.extname(__filename), process.argv.length, version);`,
          "effect.js": "",
          "data.json": { one: 1 },
          "globals.d.ts": `type Version = number;`,
        });
        await app.compile("main.ts", options);
        assert.equal(await app.output(), ".js 2 1");
        app.write({ ...nodeTypes, "main.ts": `export const count: string = process.argv.length;` });
        await assert.rejects(app.compile("main.ts", options), { message: /TS2322/ });
      });

      test("metadata has that version's defaults, and follows #/", async (t) => {
        const compilerOptions = {
          module: "nodenext",
          experimentalDecorators: true,
          emitDecoratorMetadata: true,
        };
        const app = using(t, {
          "package.json": { imports: { "#/*": "./lib/*" } },
          "tsconfig.json": { compilerOptions },
          "main.ts": `import { column, Role } from "#/orm.js";
            class User { @column role!: Role; @column age: number | null = null; }`,
          "lib/orm.ts": `export enum Role { Admin = "admin" } export const column: PropertyDecorator = () => {};
            (Reflect as any).metadata = (_: string, type: Function) => () => console.log(type.name);`,
        });
        for (const transpileOnly of [false, true]) {
          await app.compile("main.ts", { ...options, transpileOnly });
          assert.equal(await app.output(), "String\nObject");
        }
      });

      test("emits declarations, decorator metadata and declared const enums", async (t) => {
        const compilerOptions = {
          declaration: true,
          experimentalDecorators: true,
          emitDecoratorMetadata: true,
        };
        const app = using(t, {
          "tsconfig.json": { compilerOptions },
          "main.ts": `import { Level } from "levels"; import { Id, inject } from "./lib/inject";
            @inject export class App { constructor(_id: Id) {} } console.log(Level.High);`,
          "lib/inject.ts": `export type Id = string; export const inject = (_: unknown) => {};
            (Reflect as any).metadata = (_: string, [type]: Function[]) => () => console.log(type.name);`,
          "node_modules/levels/index.d.ts": `export const enum Level { High = 9 }`,
        });
        for (const _ of ["first", "over the first"]) await app.build(["main.ts", "-C", ...flags]);
        assert.equal(await app.output(), "String\n9");
        assert.match(app.read("dist/main.d.ts"), /export declare class App/);
        assert.match(app.read("dist/lib/inject.d.ts"), /export type Id/);
      });
    });
  }
}
