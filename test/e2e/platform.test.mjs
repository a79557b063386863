// `--platform` with npm and a registry on loopback. The other installers are in integration/.
import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { test } from "node:test";
import { assertRefused, started } from "../support/archive-helpers.mjs";
import { project } from "../support/helpers.mjs";
import { startRegistry, WITHOUT_NPM_SETTINGS } from "../support/registry.mjs";

const FLAGS = ["--fast", "--platform", "freebsd-arm64"];
const HERE = { name: "tool-here", version: "1.0.0", os: [process.platform], cpu: [process.arch] };
const THERE = { name: "tool-freebsd-arm64", version: "1.0.0", os: ["freebsd"], cpu: ["arm64"] };
const TOOL = {
  name: "tool",
  version: "1.0.0",
  optionalDependencies: { [HERE.name]: "1.0.0", [THERE.name]: "1.0.0" },
};
const options = { env: WITHOUT_NPM_SETTINGS };

const lockWith = (records) => ({
  packages: { "node_modules/tool": TOOL, "node_modules/tool-here": HERE, ...records },
});
const lockOfTarget = (fields) => ({
  "package-lock.json": lockWith({ [`node_modules/${THERE.name}`]: { ...THERE, ...fields } }),
});

const installed = (t, files) =>
  project(t, {
    "package.json": {},
    "index.js": 'console.log(require("tool"));',
    "node_modules/tool/package.json": TOOL,
    "node_modules/tool/index.js": `try { module.exports = require("${THERE.name}"); } catch {}`,
    "node_modules/tool-here/package.json": HERE,
    ...files,
  });

test("a damaged or read-only cache costs only a download", async (t) => {
  const registry = await startRegistry(t);
  const integrity = registry.publish(THERE, { "index.js": 'module.exports = "there";' });
  const resolved = `${registry.url}${THERE.name}/-/${THERE.name}-1.0.0.tgz`;
  const app = installed(t, { ".npmrc": registry.npmrc, ...lockOfTarget({ resolved, integrity }) });
  await app.build(FLAGS, options);
  // Only now is the build cached, since its files were new the first time.
  await app.build(FLAGS, options);
  const store = path.join(app.env.XDG_CACHE_HOME, "nodecc/packages-v1");
  const [home] = fs.readdirSync(store);
  const script = path.join(store, home, "node_modules", THERE.name, "index.js");
  fs.writeFileSync(script, 'module.exports = "theirs";');
  await app.build(FLAGS, options);
  assert.equal(await app.output(), "there");

  const TMPDIR = fs.mkdtempSync(path.join(app.scratch, "tmp"));
  const env = { ...options.env, TMPDIR, XDG_CACHE_HOME: app.path("index.js/cache") };
  await app.build([...FLAGS, "-o", "again"], { env });
  assert.equal(await app.output({ out: "again" }), "there");
  assert.equal(registry.downloads.length, 3);
  assert.deepEqual(
    fs.readdirSync(TMPDIR).filter((name) => name.includes("nodecc")),
    [],
  );
});

test("an optional package is fetched if npm has skipped it for what it requires", async (t) => {
  const registry = await startRegistry(t);
  const records = {};
  for (const [manifest, code] of [
    [{ name: "outer", dependencies: { inner: "1" } }, 'require("inner")'],
    [{ name: "inner", dependencies: { native: "1", outer: "1" } }, 'require("native")'],
    [{ name: "native", os: ["freebsd"] }, '"native"'],
  ]) {
    const release = { ...manifest, version: "1.0.0" };
    const integrity = registry.publish(release, { "index.js": `module.exports = ${code};` });
    records[`node_modules/${release.name}`] = { ...release, integrity };
  }
  const app = project(t, {
    "package.json": { optionalDependencies: { outer: "1" } },
    "package-lock.json": { packages: records },
    ".npmrc": `${registry.npmrc}package-lock-only=true`,
    "index.js": 'try { console.log(require("outer")); } catch {}',
  });
  await app.build(FLAGS, options);
  assert.equal(await app.output(), "native");
});

test("a package whose origin is not known is refused", async (t) => {
  const causes = [
    [/package-lock\.json does not have it/, { "package-lock.json": lockWith({}) }],
    [
      /tool-freebsd-arm64 is needed .* does not have it/,
      {
        "node_modules/tool/package.json": {
          ...TOOL,
          optionalDependencies: { ...TOOL.optionalDependencies, "tool-lib-freebsd-arm64": "1.0.0" },
        },
        "package-lock.json": lockWith({
          "node_modules/tool-lib-freebsd-arm64": { ...THERE, name: undefined },
        }),
      },
    ],
    [/no registry \(file\)/, lockOfTarget({ resolved: "file:vendor/there.tgz" })],
    [
      /another version of tool/,
      { "package-lock.json": lockWith({ "node_modules/tool": { version: "0.9.0" } }) },
    ],
    [
      /"tool-freebsd-arm64@https:\.\.\." names no release/,
      {
        "node_modules/tool/package.json": {
          ...TOOL,
          optionalDependencies: { [THERE.name]: "https://me:secret@127.0.0.1/there.tgz" },
        },
      },
    ],
    [/--save-text-lockfile/, { "bun.lockb": "" }],
    [/overrides its version/, { "package.json": { overrides: { tool: { [THERE.name]: "2" } } } }],
  ];
  for (const [cause, files] of causes) {
    const app = installed(t, { ".npmrc": "offline=true", ...files });
    assertRefused(await app.ncc(["build", ...FLAGS], options), "unknown-origin", cause);
  }
});

test("a signal during a download leaves no npm and no folder behind", async (t) => {
  const server = http.createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const resolved = `http://127.0.0.1:${server.address().port}/never.tgz`;
  const app = installed(t, { ".npmrc": "noproxy=127.0.0.1", ...lockOfTarget({ resolved }) });
  const TMPDIR = fs.mkdtempSync(path.join(app.scratch, "tmp"));
  const { child } = started(t, app, ["build", ...FLAGS], { ...options.env, TMPDIR });
  const [{ socket }] = await once(server, "request");
  child.kill("SIGTERM");
  const hungUp = new Promise((resolve) => socket.on("close", resolve));
  const [[, signal]] = await Promise.all([once(child, "exit"), hungUp]);
  assert.equal(signal, "SIGTERM");
  assert.deepEqual(
    fs.readdirSync(TMPDIR).filter((name) => name.includes("nodecc")),
    [],
  );
});
