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
