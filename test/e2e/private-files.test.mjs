// What the project ignores, and what may be a secret, stays out of every kind of output. All else that it reads ships.
import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { describe, test } from "node:test";
import { packed } from "../support/archive-helpers.mjs";
import { ENGINES, execute, node, project } from "../support/helpers.mjs";

const PRIVATE = "MADEUP";
const KEY = `-----BEGIN PRIVATE KEY-----\n${PRIVATE}${"A".repeat(58)}\n-----END PRIVATE KEY-----\n`;
const privateAt = (...names) => Object.fromEntries(names.map((name) => [name, PRIVATE]));
const publicAt = (...names) => Object.fromEntries(names.map((name) => [name, name]));

/** Builds with the API, and gives what ships beside the script, and each message as `code name`. */
async function shipped(app, options, input = "index.js") {
  fs.rmSync(app.path("dist"), { recursive: true, force: true });
  const result = await app.compile(input, { fast: true, ...options });
  const labelsOf = (list) =>
    list.map(({ code, subject }) => `${code} ${path.relative(app.root, subject ?? app.root)}`);
  const leaks = [result.code, ...Object.values(result.assets).map(({ source }) => source)].some(
    (each) => each.includes(PRIVATE),
  );
  const [warnings, notes] = [result.warnings, result.notes].map((list) => labelsOf(list).sort());
  return { files: Object.keys(result.assets).sort(), warnings, notes, leaks };
}

const LISTS = (folder) =>
  `console.log(require("fs").readdirSync(__dirname + "/${folder}").join());`;

const SERVER = {
  ".gitignore":
    "node_modules\n/dist\n.env\n*.sqlite\nuploads/*\n!uploads/.gitkeep\nconfig/local.*\nlogs/\n",
  "package.json": { name: "site", version: "1.0.0" },
  "node_modules/web/index.js": `const fs = require("fs"), path = require("path");
    exports.render = (name) => fs.readFileSync(path.join(path.resolve("views"), name), "utf8");
    exports.serve = (root) => (name) => fs.existsSync(root + "/" + name);
    exports.open = ({ filename }) => fs.closeSync(fs.openSync(filename, "a"));`,
  "src/server.js": `const fs = require("fs"), web = require("web");
    web.open({ filename: "./data/app.sqlite" });
    fs.appendFileSync("logs/access.log", "");
    const { stage } = require("../config/" + (process.env.STAGE ?? "production") + ".json");
    const [page, upload] = [web.serve("public"), web.serve("./uploads")];
    console.log(stage, web.render("home.html"), page("site.css"), upload("."), fs.readdirSync("migrations").join());`,
  "config/production.json": { stage: "live" },
  "config/local.json": { stage: PRIVATE },
  "uploads/.gitkeep": "",
  ...publicAt("views/home.html", "public/site.css", "migrations/1.sql", "test/a.txt"),
  ...privateAt(".env", "data/app.sqlite", `uploads/${PRIVATE}/passport.jpg`, "logs/access.log"),
};
const SERVED = "live views/home.html true true 1.sql\n";

function assertNothingPrivate(folder) {
  const names = fs.readdirSync(folder, { recursive: true });
  const holds = (file) => fs.statSync(file).isFile() && fs.readFileSync(file).includes(PRIVATE);
  assert.deepEqual(
    names.filter(
      (name) => name.includes(PRIVATE) || name.startsWith("test") || holds(path.join(folder, name)),
    ),
    [],
  );
}

describe("a server", { concurrency: 2 }, () => {
  for (const { name, flags } of ENGINES) {
    test(`ships its own files and none of this machine's, with no flag (${name})`, async (t) => {
      const app = project(t, SERVER);
      const { stdout, stderr } = await app.build(["src/server.js", "--strict", "-s", ...flags]);
      assert.match(
        stdout,
        /Start the program in the output folder \(dist\): it reads migrations, public, .*views/,
      );
      for (const kept of ["config/local.json", "data/app.sqlite", "uploads"])
        assert.ok(stderr.includes(kept), stderr);
      const copy = app.deploy();
      assertNothingPrivate(copy);
      assert.equal((await node(["index.js"], { cwd: copy })).stdout, SERVED);
    });
  }

  test("does so as a zip", async (t) => {
    const app = project(t, SERVER);
    const { file } = await packed(app, "src/server.js");
    const folder = path.join(app.scratch, "unzipped");
    await execute("unzip", ["-q", file, "-d", folder]);
    assertNothingPrivate(folder);
    assert.equal((await node(["index.js"], { cwd: folder })).stdout, SERVED);
  });

  for (const links of ["keep", "restore"]) {
    test(`finds them when ncc run starts its archive elsewhere (--links ${links})`, async (t) => {
      const app = project(t, { ...SERVER, "public/other.css": { link: "site.css" } });
      const file = path.join(app.scratch, "site.zip");
      await app.ncc(["pack", "src/server.js", "--fast", "--links", links, "-o", file]);
      const { stdout, stderr } = await app.ncc(["run", "--no-hooks", file], { cwd: app.scratch });
      assert.equal(stdout, SERVED, stderr);
    });
  }

  test(
    "does so as an executable with --chdir, which the build names",
    { skip: process.platform !== "linux" },
    async (t) => {
      const app = project(t, SERVER);
      const exe = (...flags) =>
        app.ncc(["exe", "src/server.js", "--fast", "--strict", "-o", "../site", ...flags]);
      assert.match((await exe()).stderr, /views is read from the working folder[^]*add --chdir/);
      assert.equal((await exe("--chdir")).code, 0);
      fs.rmSync(app.root, { recursive: true });
      const { stdout, stderr } = await execute(path.join(app.scratch, "site"), [], {
        cwd: app.scratch,
        env: app.env,
      });
      assert.equal(stdout, SERVED, stderr);
      assertNothingPrivate(app.env.XDG_STATE_HOME);
    },
  );

  test(
    "starts in its own folder as an executable, where it serves the build that it runs",
    { skip: process.platform !== "linux" },
    async (t) => {
      const app = project(t, {
        ".gitignore": "build\n*.sqlite\n",
        "package.json": { name: "shop" },
        "shop.sqlite": "",
        "build/client/site.css": "h1 {}",
        "build/server/index.js": "exports.send = console.log;",
        "server.js": `globalThis.open?.({ file: "shop.sqlite" });
          require("./build/server").send(require("fs").readFileSync("build/client/site.css", "utf8"));`,
      });
      const made = await app.ncc(["exe", "server.js", "--fast", "--strict", "-o", "../shop"]);
      assert.match(made.stderr, /starts in its own folder/);
      fs.rmSync(app.root, { recursive: true });
      const options = { cwd: app.scratch, env: app.env };
      const { stdout, stderr } = await execute(path.join(app.scratch, "shop"), [], options);
      assert.equal(stdout, "h1 {}\n", stderr);
    },
  );

  test("in a workspace goes by the root's .gitignore, and finds its files from the output's top", async (t) => {
    const { ".gitignore": ignored, ...files } = SERVER;
    const app = project(t, {
      ...Object.fromEntries(
        Object.entries(files).map(([name, value]) => [`apps/site/${name}`, value]),
      ),
      "apps/site/src/server.js": `require("fs").readFileSync(__dirname + "/../../../shared.txt"); ${files["src/server.js"]}`,
      ".gitignore": ignored.replaceAll(/(?=uploads|config)/g, "**/"),
      "package.json": { workspaces: { packages: ["apps/*"] } },
      "shared.txt": "",
    });
    await app.build(["src/server.js", "--fast", "--strict"], { cwd: app.path("apps/site") });
    const copy = app.deploy("apps/site/dist");
    assertNothingPrivate(copy);
    const { stdout, stderr } = await node(["index.js"], { cwd: copy });
    assert.equal(stdout, SERVED, stderr);
  });

  test("ships nothing from the working folder without a .gitignore, as a tool or as an npm package", async (t) => {
    const files = {
      "index.js": `require("fs").readdirSync("views");`,
      ...publicAt("views/a.html"),
    };
    const tool = { ".gitignore": "", "package.json": { bin: "index.js" } };
    for (const more of [{}, tool]) {
      const { files: names, warnings } = await shipped(project(t, { ...files, ...more }));
      assert.deepEqual([names, warnings], [[], ["working-folder views"]]);
    }
    const { entries } = await packed(project(t, { ...files, ".gitignore": "" }), ".", {
      out: "../a.tgz",
    });
    assert.ok(!entries.some(({ name }) => name.includes("views")));
    const started = { ".gitignore": "", "package.json": { scripts: { start: "node ." } } };
    const server = project(t, {
      ...files,
      ...started,
      "index.js": `#!/usr/bin/env node\n${files["index.js"]}`,
    });
    assert.deepEqual((await shipped(server)).files, ["views/a.html"]);
  });

  test("has its private files under ncc run", async (t) => {
    const program = `console.log(["a.db", ".env"].map((name) => require("fs").readFileSync(__dirname + "/" + name)).join());`;
    const app = project(t, {
      ".gitignore": "*.db",
      "index.js": program,
      ...publicAt("a.db", ".env"),
    });
    const { stdout, stderr } = await app.ncc(["run", "--fast"]);
    assert.deepEqual([stdout, stderr], ["a.db,.env\n", ""]);
  });
});

describe("what the project ignores", () => {
  test("gets a warning where the program names it and only reads it, and else a note", async (t) => {
    const app = project(t, {
      ".gitignore": "*.db\n/prices\ngeo.bin\nscratch.txt\n",
      "index.js": `const fs = require("fs");
        fs.readFileSync(__dirname + "/data/geo.bin"); fs.readdirSync(__dirname + "/prices");
        fs.writeFileSync(__dirname + "/state/a.db", fs.readFileSync(__dirname + "/state/a.db"));
        ${LISTS("words")}`,
      ...privateAt("data/geo.bin", "prices/a.csv", "state/a.db", "words/scratch.txt"),
      ...publicAt("words/en.txt"),
    });
    const { files, warnings, notes, leaks } = await shipped(app);
    assert.deepEqual(warnings, ["ignored-file data/geo.bin", "ignored-file prices"]);
    assert.deepEqual(notes, ["ignored-file state/a.db", "ignored-file words/scratch.txt"]);
    assert.deepEqual(
      [files.filter((name) => !name.endsWith(".gitkeep")), leaks],
      [["words/en.txt"], false],
    );
    await app.build(["--fast", "-o", "../out"]);
    for (const folder of ["data", "prices", "state"])
      assert.ok(fs.existsSync(app.path("../out", folder)), folder);
  });

  test("stays out of computed loads, of workers and of the map, but not of literal loads", async (t) => {
    const app = project(t, {
      ".gitignore": "local.*\nversion.*\n",
      "index.js": `for (const name of ["default", "local"]) try { require("./config/" + name + ".js"); } catch {}
        if (process.argv[2]) new (require("worker_threads").Worker)(__dirname + "/jobs/" + process.argv[2] + ".js");
        console.log(require("./version.json"), require(require("path").join(__dirname, "version.js")));`,
      "config/default.js": "",
      "config/local.js": `exports.password = "${PRIVATE}";`,
      "jobs/local.js": `console.log("${PRIVATE}");`,
      "version.json": "1",
      "version.js": "module.exports = 2;",
    });
    const { warnings, notes, leaks } = await shipped(app, { sourceMap: true });
    assert.deepEqual([warnings, leaks, await app.output()], [[], false, "1 2"]);
    assert.deepEqual(notes, [
      "ignored-file config/local.js",
      "ignored-file jobs/local.js",
      "ignored-import version.js",
      "ignored-import version.json",
    ]);
  });

  test("does not ship through a link, nor beside JSON that is imported", async (t) => {
    const app = project(t, {
      ".gitignore": "data\n",
      "index.js": `require("./data/settings.json"); ${LISTS("public")} ${LISTS("data")}`,
      "data/settings.json": {},
      "public/files": { link: "../data" },
      "public/latest": { link: "../data/app.db" },
      ...privateAt("data/app.db"),
    });
    assert.equal((await shipped(app)).leaks, false);
  });

  test("ships if a build step has made it", async (t) => {
    const made = [
      "gen/schema.txt",
      "web/dist/a.html",
      "public/build/a.css",
      "site/.next/a.json",
      "compiled/a.txt",
    ];
    const app = project(t, {
      ".gitignore":
        "gen\ndist\nbuild\n.next\ncompiled\nnative\nsrc/*.js\nnode_modules\n/parts/lib\n",
      "tsconfig.json": { compilerOptions: { outDir: "compiled" } },
      "gen/index.js": `require("fs").readFileSync(__dirname + "/schema.txt");`,
      "index.js": `require("./gen"); require("fs").readFileSync(__dirname + "/native/" + process.argv[2] + ".wasm");
        ${["web/dist", "public", "site/.next", "compiled", "src", "parts"].map(LISTS).join("")}`,
      "src/a.js": "",
      "src/a.ts": "",
      "parts/package.json": { name: "parts", main: "lib/index.js" },
      "parts/lib/index.js": "",
      ...publicAt(...made, "native/x64/a.wasm"),
      ...privateAt("native/notes.txt", "web/dist/.env"),
    });
    const { files, leaks } = await shipped(app);
    const expected = [...made, "native/x64/a.wasm", "src/a.js", "parts/lib/index.js"];
    assert.deepEqual([expected.filter((name) => !files.includes(name)), leaks], [[], false]);
  });

  test("stays behind in a build step's folder if it is what a run has left there", async (t) => {
    const app = project(t, {
      ".gitignore": "build\nuploads\n*.csv\n*.js\n!/index.js\n",
      "index.js": LISTS("build"),
      ...publicAt("build/page.html", "build/page.js"),
      ...privateAt("build/app.sqlite", "build/out.log", "build/users.csv", "build/uploads/a.jpg"),
    });
    const { files, leaks } = await shipped(app);
    assert.deepEqual(
      [files.filter((name) => !name.endsWith(".gitkeep")), leaks],
      [["build/page.html", "build/page.js"], false],
    );
  });

  test("is named in a note if it is imported and holds only data", async (t) => {
    const app = project(t, {
      ".gitignore": "local.js\nmade.js\n",
      "index.js": `console.log(require("./local.js"), require("./made.js")());`,
      "local.js": `module.exports = { password: "a" };`,
      "made.js": `module.exports = function () { return 1; };`,
    });
    assert.deepEqual((await shipped(app)).notes, ["ignored-import local.js"]);
  });

  test("ships by an --include that names it or its ignored folder, and by no wider one", async (t) => {
    const app = project(t, {
      ".gitignore": "local.json\n*.mmdb\nfonts/\n",
      "index.js": "",
      ...publicAt("data/a.json", "data/local.json", "data/geo.mmdb", "data/fonts/a.ttf"),
    });
    const ships = {
      data: ["a.json", "fonts/.gitkeep"],
      "data/*.json": ["a.json"],
      "data/local.json": ["local.json"],
      "**/local.json": ["local.json"],
      "data/*.mmdb": ["geo.mmdb"],
      "data/fonts": ["fonts/a.ttf"],
      "data/fonts/*.ttf": ["fonts/a.ttf"],
    };
    for (const [pattern, names] of Object.entries(ships)) {
      app.write({ "package.json": { ncc: { include: [pattern] } } });
      assert.deepEqual(
        (await shipped(app)).files,
        names.map((name) => `data/${name}`),
        pattern,
      );
    }
  });

  test("is noticed by the cache", async (t) => {
    const app = project(t, { "index.js": LISTS("data"), ...publicAt("data/a", "data/b") });
    await app.build(["--fast"]);
    for (const [rules, listed] of [
      [{ "data/.gitignore": "b\n.gitignore" }, "a"],
      [{ "data/.gitignore": "[a.]*" }, "b"],
    ]) {
      app.write(rules);
      await app.build(["--fast"]);
      assert.equal(await app.output(), listed);
    }
  });

  test("stays out of the patterns in an npm package's exports", async (t) => {
    const app = project(t, {
      ".gitignore": "local.json\n",
      "package.json": { name: "a", exports: { ".": "./index.js", "./data/*": "./data/*" } },
      "index.js": "",
      "data/key.txt": KEY,
      ...publicAt("data/a.json", "data/local.json"),
    });
    const { entries } = await packed(app, ".", { out: "../a.tgz" });
    assert.deepEqual(
      entries.flatMap(({ name }) => /data\/(.+)/.exec(name)?.[1] ?? []),
      ["a.json"],
    );
  });
});

test("with a .gitignore, the entry's folder ships its data on doubt, and the project's root still does not", async (t) => {
  const reads = `console.log(require("fs").readFileSync(__dirname + "/" + process.argv[2], "utf8"));`;
  const app = project(t, {
    ".gitignore": "*.db\n",
    "package.json": {},
    "index.js": reads,
    "src/main.js": reads,
    ...publicAt("src/sql/a.sql"),
    ...privateAt("src/a.db", "notes.txt"),
  });
  const inFolder = await shipped(app, {}, "src/main.js");
  assert.deepEqual([inFolder.files, inFolder.warnings], [["sql/a.sql"], []]);
  const inRoot = await shipped(app);
  assert.deepEqual([inRoot.files, inRoot.warnings], [[], ["dynamic-path "]]);
});

describe("a secret", () => {
  const NAMES =
    `credentials.json client_secret_1.json token.json secrets.yml secrets.prod.yaml .htpasswd .pypirc
    master.key terraform.tfvars terraform.tfstate.backup prod.env.bak prod.env~ .prod.env.swp .dev.vars.production
    #prod.env# id_rsa.old credentials.old.json cert.p12.1 .npmrc.2024-01-05 .aws/config
    Secrets.JSON secret.json .flaskenv local.settings.json token.pickle ann_accessKeys.csv`.split(
      /\s+/,
    );
  const keyPair = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const SECRETS = {
    ...privateAt(...NAMES.map((name) => `data/${name}`), "data/credentials (1).json"),
    "data/server.pem": KEY,
    "data/saved-by-powershell.txt": Buffer.from(`\uFEFF${KEY}`, "utf16le"),
    "data/account.json": { private_key: KEY },
    "data/signing.json": keyPair.privateKey.export({ format: "jwk" }),
    "data/signing.bin": keyPair.privateKey.export({ format: "der", type: "pkcs8" }),
    "data/chain.txt": "certificate\n".repeat(10_000) + KEY,
    "data/profile": `aws_secret_access_key = ${PRIVATE}${"a".repeat(34)}\n`,
  };
  const HARMLESS = {
    ...publicAt(
      "data/credentials/help.html",
      "data/public.key",
      "data/secrets.html",
      "data/tokens.json",
    ),
    "data/verifying.json": keyPair.publicKey.export({ format: "jwk" }),
    "data/verifying.bin": keyPair.publicKey.export({ format: "der", type: "spki" }),
    "data/pem.js": String.raw`exports.wrap = (body) => "-----BEGIN PRIVATE KEY-----\n" + body;`,
  };

  test("is known by its name, that of a backup, or its content, with no .gitignore", async (t) => {
    for (const [program, include] of [
      [LISTS("data"), []],
      ["", ["data"]],
      ["", ["data/**"]],
      ["", ["*/**/*"]],
    ]) {
      const app = project(t, {
        "package.json": { ncc: { include } },
        "index.js": program,
        ...SECRETS,
        ...HARMLESS,
      });
      const { files, warnings, notes } = await shipped(app);
      assert.deepEqual(files, Object.keys(HARMLESS).sort(), String(include));
      assert.ok([...warnings, ...notes].includes("secret-withheld data/server.pem"));
    }
  });

  test("ships by an --include that spells its name, or an extension that only keys have", async (t) => {
    const app = project(t, { "index.js": "", ...SECRETS });
    const ships = {
      "data/*.json": [],
      "data/serv*": [],
      "data/*.pem": ["server.pem"],
      "data/*.{pem,key}": ["master.key", "server.pem"],
      "**/account.json": ["account.json"],
      "data/{token,account}.json": ["account.json", "token.json"],
      "data/.aws": [".aws/config"],
    };
    for (const [pattern, names] of Object.entries(ships)) {
      app.write({ "package.json": { ncc: { include: [pattern] } } });
      assert.deepEqual(
        (await shipped(app)).files,
        names.map((name) => `data/${name}`),
        pattern,
      );
    }
  });
});

test("only a real workspaces key makes a workspace", async (t) => {
  const above = [
    { keywords: ["workspaces"] },
    { config: { workspaces: ["*"] } },
    { workspaces: false },
    '{ "workspaces": [',
  ];
  for (const manifest of [...above, { workspaces: ["*"] }]) {
    const app = project(t, {
      "../package.json": manifest,
      "../notes.txt": PRIVATE,
      "package.json": { name: "app" },
      "index.js": `require("fs").readFileSync(__dirname + "/../notes.txt");`,
    });
    assert.equal((await shipped(app)).leaks, !above.includes(manifest), JSON.stringify(manifest));
  }
});

test("a program that reads the output folder is built only while that holds nothing else", async (t) => {
  const programs = {
    "a path": [LISTS("dist")],
    "a file in it": [
      `require("fs").readFileSync(require("path").join(__dirname, "dist/assets/a.css"));`,
    ],
    "the working folder": [`require("fs").createReadStream("./dist/" + process.argv[2]);`],
    "an include": ["", "--include", "dist/**"],
  };
  for (const [how, [program, ...flags]] of Object.entries(programs)) {
    const app = project(t, { ".gitignore": "dist", "index.js": program });
    if (!flags.length) for (const _ of [1, 2]) await app.build(["--fast"]);
    fs.rmSync(app.path("dist/index.js"), { force: true });
    app.write(publicAt("dist/assets/a.css"));
    const { code, stderr } = await app.ncc(["build", "--fast", ...flags]);
    assert.deepEqual([code, fs.existsSync(app.path("dist/index.js"))], [1, false], how);
    assert.match(stderr, /error\[output-is-read\][^]* -o\b/, how);
    await app.build(["--fast", "--strict", "-o", "build", ...flags]);
    assert.ok(fs.existsSync(app.path("build/dist/assets/a.css")), how);
  }
});
