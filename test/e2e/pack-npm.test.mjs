import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { test } from "node:test";
import { binaryFor, ownTemp, packed, unpacked } from "../support/archive-helpers.mjs";
import { execute, node, project, writeFiles } from "../support/helpers.mjs";

const out = "../app.tgz";
const packageIn = (folder) =>
  JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));

/** Serves one file, and stands as a registry that has nothing. */
async function serve(t, file) {
  const asked = [];
  const server = http.createServer((request, response) => {
    asked.push(request.url);
    response
      .writeHead(request.url === "/app.tgz" ? 200 : 404)
      .end(request.url === "/app.tgz" ? fs.readFileSync(file) : "");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return { url: `http://127.0.0.1:${server.address().port}`, asked };
}

function npmIn(app, registry) {
  const folder = fs.mkdtempSync(path.join(app.scratch, "user"));
  writeFiles(folder, { "package.json": {} });
  const flags = [
    "--no-audit",
    "--no-fund",
    "--no-update-notifier",
    "--noproxy=127.0.0.1",
    `--registry=${registry}`,
  ];
  const npm = async (...args) => {
    const result = await execute("npm", [...args, ...flags, `--cache=${app.scratch}/npm`], {
      cwd: folder,
    });
    assert.equal(result.code, 0, result.stderr);
    return result.stdout;
  };
  return { folder, npm };
}

test("npm installs a .tgz from a file, globally and from a URL, with no registry", async (t) => {
  const app = project(t, {
    "package.json": {
      name: "tool",
      version: "1.0.0",
      license: "MIT",
      type: "module",
      engines: { node: ">=20" },
      main: "src/main.js",
      bin: { tool: "src/cli.js" },
      scripts: {
        start: "node src/main.js",
        stop: "echo stopped",
        test: "none",
        postinstall: "exit 1",
      },
      dependencies: { words: "^1.0.0" },
      devDependencies: { none: "1" },
    },
    "README.md": "Read me",
    LICENSE: "Terms",
    "src/main.js": `import word from "words"; export const greeting = word; console.log("main");`,
    "src/cli.js": `#!/usr/bin/env node\nimport word from "words"; console.log(word, process.argv[2]);`,
    "node_modules/words/package.json": { name: "words", version: "1.0.0" },
    "node_modules/words/index.js": `require("./package.json"); module.exports = require("fs").readFileSync(__dirname + "/link.txt", "utf8");`,
    "node_modules/words/word.txt": "hello",
    "node_modules/words/link.txt": { link: "word.txt" },
  });
  const { file, entries, warnings } = await packed(app, ".", { out, setVersion: "2.0.0-rc.1" });
  assert.deepEqual([warnings, entries.filter(({ type }) => type === "link")], [[], []]);
  const { url, asked } = await serve(t, file);
  const { folder, npm } = npmIn(app, url);
  const installed = path.join(folder, "node_modules/tool");
  const greets = async (command) =>
    assert.equal((await execute(command, ["you"])).stdout, "hello you\n");

  await npm("install", file);
  await npm("prune");
  assert.deepEqual(packageIn(installed), {
    name: "tool",
    version: "2.0.0-rc.1",
    license: "MIT",
    engines: { node: ">=20" },
    type: "module",
    main: "dist/main.js",
    bin: { tool: "dist/cli.js" },
    scripts: { start: "node dist/main.js", stop: "echo stopped" },
  });
  assert.ok(["README.md", "LICENSE"].every((name) => fs.existsSync(path.join(installed, name))));
  await greets(path.join(folder, "node_modules/.bin/tool"));
  const imported = await node(["-e", `import("tool").then((tool) => console.log(tool.greeting))`], {
    cwd: folder,
  });
  assert.equal(imported.stdout, "main\nhello\n");

  await npm("install", "-g", `--prefix=${folder}/global`, file);
  await greets(path.join(folder, "global/bin/tool"));
  const other = npmIn(app, url);
  await other.npm("install", `${url}/app.tgz`);
  await greets(path.join(other.folder, "node_modules/.bin/tool"));
  assert.deepEqual([...new Set(asked)], ["/app.tgz"]);
});

test("a package depends on the externals that it uses, and names the platform of its binaries", async (t) => {
  const app = project(t, {
    "package.json": {
      dependencies: { "@aws/s3": "^3.1.0", unused: "1", local: "workspace:*", bundled: "1" },
      optionalDependencies: { maybe: "~2.0.0" },
    },
    "index.js": ["@aws/s3/client", "maybe", "local", "nowhere", "bundled", "fs", "./a.node"]
      .map((name) => `require("${name}");`)
      .join(""),
    "a.node": binaryFor("linux-arm64"),
    "node_modules/bundled/index.js": "",
    "node_modules/local/package.json": { version: "4.5.6" },
  });
  const externals = ["@aws/*", "maybe", "local", "nowhere", "unused"];
  const { file, warnings } = await packed(app, ".", { out, externals, platform: "linux-arm64" });
  assert.deepEqual(packageIn(unpacked(app, file)), {
    name: "project",
    version: "0.0.0",
    main: "dist/index.js",
    dependencies: { "@aws/s3": "^3.1.0", local: "4.5.6", nowhere: "*" },
    optionalDependencies: { maybe: "~2.0.0" },
    os: ["linux"],
    cpu: ["arm64"],
  });
  assert.deepEqual(
    warnings.map(({ code }) => code),
    ["unknown-version"],
  );
});

test("scripts and commands point at the build, whatever form they name the entry in", async (t) => {
  const scripts = {
    prestart: "npm run build",
    start: "PORT=1 npx ts-node --transpile-only src/server.ts --flag",
    poststart: "node -r ts-node/register './src/server' && echo server",
    prestop: "cross-env A=1 node .",
    stop: "node tools/stop.js",
    poststop: "node tools/left.js",
  };
  const app = project(t, {
    "package.json": {
      main: "dist/server.js",
      bin: { serve: "./dist/server.js", other: "other.js" },
      scripts,
    },
    "src/server.ts": `console.log(require.main === module, require("../package.json").main);`,
    "tools/stop.js": `console.log("stop");`,
    "tools/left.js": "",
    "node_modules/.bin/cross-env": "",
  });
  const { file, warnings } = await packed(app, "src/server.ts", {
    out,
    transpileOnly: true,
    include: [app.path("tools/stop.js")],
  });
  const folder = unpacked(app, file);
  const { scripts: pointed, bin } = packageIn(folder);
  assert.deepEqual(pointed, {
    ...scripts,
    start: "PORT=1 node dist/index.js --flag",
    poststart: "node ./dist/index.js && echo server",
    prestop: "cross-env A=1 node dist/index.js",
    stop: "node dist/tools/stop.js",
  });
  assert.deepEqual(
    warnings.map(({ code }) => code),
    ["dropped-bin", "broken-script", "broken-script", "broken-script"],
  );
  assert.equal((await execute(path.join(folder, bin.serve), [])).stdout, "true dist/server.js\n");
});

test("a package whose links lead to code restores them", async (t) => {
  const app = project(t, {
    "package.json": { name: "linked", bin: "index.js" },
    "index.js": `#!/usr/bin/env node\nrequire("child_process").fork(__dirname + "/plugins/a.js");`,
    "plugins/a.js": { link: "../lib/deep/a.js" },
    "lib/deep/a.js": `console.log(require("./b.js"));`,
    "lib/deep/b.js": `module.exports = "neighbour";`,
  });
  const { file, entries } = await packed(app, ".", { out });
  assert.ok(entries.every(({ type }) => type !== "link"));
  const { folder, npm } = npmIn(app, (await serve(t, file)).url);
  await npm("install", file);
  const ran = await execute(path.join(folder, "node_modules/.bin/linked"), [], {
    env: ownTemp(app).env,
  });
  assert.equal(ran.stdout, "neighbour\n", ran.stderr);
});

test("package.json keeps the fields that the build leaves true, and the others are named", async (t) => {
  const kept = {
    name: "plugin",
    version: "1.0.0",
    keywords: ["demo"],
    funding: { url: "https://example.com/fund" },
    mcpName: "com.example/plugin",
    sideEffects: false,
    host: { plugin: "./lib/extra.js" },
  };
  const app = project(t, {
    "package.json": {
      ...kept,
      module: "index.mjs",
      exports: { browser: "./lib/extra.js", default: "./index.js" },
      types: "index.d.ts",
      man: "doc/plugin.1",
      files: ["lib"],
      scripts: {
        preinstall: "node lib/extra.js",
        install: "patch-package",
        postinstall: "node index.js set-up || true",
      },
      dependencies: { words: "1" },
      peerDependencies: { host: "^2.0.0", words: "1" },
      peerDependenciesMeta: { host: { optional: true } },
      bundleDependencies: ["words"],
      publishConfig: { access: "public", main: "other.js" },
    },
    "index.js": `require("fs").writeFileSync(process.argv[2], require("words"));`,
    "index.d.ts": "export {};",
    "doc/plugin.1": ".TH PLUGIN 1",
    "lib/extra.js": "",
    "node_modules/words/package.json": { name: "words" },
    "node_modules/words/index.js": `module.exports = "done";`,
  });
  const { file, warnings, notes } = await packed(app, ".", { out });
  const { folder, npm } = npmIn(app, (await serve(t, file)).url);
  await npm("install", "--ignore-scripts=false", file);
  const installed = path.join(folder, "node_modules/plugin");
  assert.equal(fs.readFileSync(path.join(installed, "set-up"), "utf8"), "done");
  assert.deepEqual(packageIn(installed), {
    ...kept,
    main: "dist/index.js",
    types: "./files/index.d.ts",
    exports: { ".": { default: { types: "./files/index.d.ts", default: "./dist/index.js" } } },
    man: ["./files/doc/plugin.1"],
    scripts: { postinstall: "node dist/index.js set-up || true" },
    peerDependencies: { host: "^2.0.0" },
    peerDependenciesMeta: { host: { optional: true } },
    publishConfig: { access: "public" },
  });
  assert.deepEqual(
    [...warnings, ...notes]
      .filter(({ code }) => /^(?:dropped|stale)/.test(code))
      .map(({ message }) => message),
    [
      'the "preinstall" script is left out: lib/extra.js is not in the package',
      "the packed package.json goes without module; exports (browser); files; scripts (preinstall, install); " +
        "dependencies (words); peerDependencies (words); bundleDependencies; publishConfig (main)",
      '"host" in package.json names ./lib/extra.js, which the package does not have there',
    ],
  );
});

test("the program gets the version of --set-version, however it reads package.json", async (t) => {
  const app = project(t, {
    "package.json": `\uFEFF{\r\n  "name": "tool",\r\n  "tool": { "version": "inner" },\r\n  "version": "0.0.0"\r\n}`,
    "src/cli.mjs": `import fs from "node:fs";
      import own from "../package.json" with { type: "json" };
      import text from "../package.json" with { type: "text" };
      import other from "other/package.json" with { type: "json" };
      const read = JSON.parse(fs.readFileSync(new URL("../package.json", import.meta.url), "utf8"));
      console.log(own.version, JSON.parse(text).version, read.version, read.tool.version, other.version);`,
    "node_modules/other/package.json": { name: "other", version: "9.0.0" },
  });
  const cache = path.join(app.scratch, "cache");
  for (const [name, setVersion, script] of [
    [out, "2.5.0", "dist/index.mjs"],
    ["../a.zip", "2.6.0", "index.mjs"],
    ["../a.zip", "2.7.0", "index.mjs"],
  ]) {
    const { file } = await packed(app, "src/cli.mjs", { out: name, setVersion, cache });
    const { stdout, stderr } = await node([path.join(unpacked(app, file), script)]);
    assert.equal(stdout, `${setVersion} ${setVersion} ${setVersion} inner 9.0.0\n`, stderr);
  }
  assert.match(app.read("package.json"), /"0\.0\.0"/);
});
