// Outputs with real packages, loaded by the hosts that they are made for.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { unpacked } from "../../test/support/archive-helpers.mjs";
import { execute, node, project } from "../../test/support/helpers.mjs";

/** Downloads stay in the user's cache. */
const options = { env: { XDG_CACHE_HOME: process.env.XDG_CACHE_HOME } };

async function install(app, ...packages) {
  const flags = ["--ignore-scripts", "--no-audit", "--no-fund"];
  const { code, stderr } = await execute("npm", ["install", ...flags, ...packages], {
    cwd: app.root,
  });
  assert.equal(code, 0, stderr);
}

async function succeed(app, args) {
  const result = await app.ncc([...args, "--fast"], options);
  assert.equal(result.code, 0, result.stderr);
  return result;
}

async function checkSharp(t, runOnArm) {
  const app = project(t, {
    "package.json": {},
    "index.js": `
      const image = require("sharp")({ create: { width: 8, height: 6, channels: 3, background: "red" } });
      image.resize(4).png().toBuffer({ resolveWithObject: true })
        .then(({ info }) => console.log(process.arch, info.format, info.width, info.height));`,
  });
  await install(app, "sharp@0.34");
  const arm = ["--platform", "linux-arm64"];
  await succeed(app, ["pack", "-o", "app.zip", "--with-node", ...arm]);
  await succeed(app, ["exe", "-o", "app", ...arm]);
  const { stderr } = await succeed(app, ["build", "--platform", "linux-arm64-musl"]);
  assert.match(stderr, /note\[fetched\]/);
  assert.deepEqual(
    fs.readdirSync(app.path("dist/node_modules/@img")).filter((name) => name.includes("linux")),
    ["sharp-libvips-linuxmusl-arm64", "sharp-linuxmusl-arm64"],
  );
  assert.ok(!fs.readdirSync(app.path("node_modules/@img")).some((name) => name.includes("arm")));

  fs.rmSync(app.path("node_modules"), { recursive: true });
  const folder = unpacked(app, app.path("app.zip"));
  for (const command of [
    [path.join(folder, ".nodecc-node/node"), path.join(folder, "index.js")],
    [app.path("app")],
  ]) {
    const result = await runOnArm(command, app.env);
    assert.equal(result.stdout, "arm64 png 4 3\n", result.stderr);
  }
}

const read = (name) => `readFileSync(new URL("${name}", import.meta.url), "utf8")`;
const esm = (value, imports = "") =>
  `import { readFileSync } from "node:fs"; ${imports} export const handler = async () => ${value};`;

/** Each handler gives its own name. */
const HANDLERS = {
  "plain.js": 'exports.handler = async () => "plain";',
  "typed.ts": 'export const handler = async (): Promise<string> => "typed";',
  "waits.mjs": esm("name", 'const name = await Promise.resolve("waits");'),
  "folder.mjs": esm(read("./index/word.txt")),
  "file.mjs": esm(read("./index.js")),
  "scoped/index.js": esm(read("./index/word.txt")),
  "requires.cjs": 'exports.handler = async () => require("./modern.mjs").name;',
  "imports.mjs": esm("name", 'import { name } from "as-files";'),
};

async function checkLambda(t) {
  const app = project(t, { "package.json": {} });
  await install(app, "aws-lambda-ric@3.3.0");
  // The package exports only its whole runtime, which needs a compiled client and Lambda's API.
  const runtime = app.read("node_modules/aws-lambda-ric/dist/index.mjs");
  app.write({
    ...HANDLERS,
    "index/word.txt": "folder",
    "index.js": "file",
    "scoped/package.json": { type: "module" },
    "scoped/index/word.txt": "scoped",
    "modern.mjs": 'export const name = "requires";',
    "node_modules/as-files/package.json": { name: "as-files", type: "module" },
    "node_modules/as-files/index.js": 'export const name = "imports";',
    "../invoke.mjs": `${runtime}\nconsole.log(await (await require_UserFunction().load(process.cwd(), "index.handler"))());`,
  });
  await succeed(app, [
    "pack",
    "--each",
    "-o",
    "zips",
    "-t",
    "--strict",
    "--include",
    "as-files",
    ...Object.keys(HANDLERS),
  ]);
  for (const name of Object.keys(HANDLERS).map((file) => file.split(/[./]/)[0])) {
    const cwd = unpacked(app, app.path(`zips/${name}.zip`));
    const { stdout, stderr } = await node(
      ["--no-experimental-require-module", app.path("../invoke.mjs")],
      { cwd },
    );
    assert.equal(stdout, `${name}\n`, stderr);
  }
}

async function checkSnapshot(t, version) {
  const app = project(t, {
    "index.js": `const early = process.env.WHEN;
      require("v8").startupSnapshot.setDeserializeMainFunction(() => console.log(early, process.argv[2]));`,
  });
  const env = { ...options.env, WHEN: "built" };
  const { code, stderr } = await app.ncc(
    ["exe", "--fast", "--snapshot", "--node", version, "-o", "app"],
    { env },
  );
  assert.equal(code, 0, stderr);
  assert.equal((await execute(app.path("app"), ["run"])).stdout, "built run\n");
}

/** `noQemu` says why QEMU cannot be used, and `libraries` is the folder of arm64's. */
export function testHosts(noQemu, libraries) {
  const runOnArm = (command, env) =>
    execute("qemu-aarch64-static", ["-L", libraries, ...command], { env });
  test("sharp for linux-arm64 under QEMU", { skip: noQemu }, (t) => checkSharp(t, runOnArm));
  test("aws-lambda-ric's loader finds each zip's handler", checkLambda);
  for (const version of ["22", "24", "26"])
    test(`a snapshot on Node ${version}`, (t) => checkSnapshot(t, version));
}
