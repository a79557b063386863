// What real installers write today is in integration/installers.test.mjs. Here are the rarer shapes.
import assert from "node:assert/strict";
import { test } from "node:test";
import { TrackedFs } from "../../../dist/fs/tracked-fs.js";
import { Install } from "../../../dist/registry/install.js";
import { project } from "../../support/helpers.mjs";

const installOf = (t, files) =>
  new Install(project(t, { "api/package.json": {}, ...files }).path("api"), new TrackedFs());

const lockedFor = ({ lock }, range = "^1.0.0") =>
  lock.entries.find(({ name }) => name === "tool").dependency("@a/b", range);

const pnpmLock = (tool, part, top = "") => `${top}
packages:
  '${part("1.0.0")}':
    resolution: {integrity: sha512-other}
  '${part("1.0.1")}':
    resolution: {integrity: sha512-right}
  '${tool}':
    optionalDependencies:
      '@a/b': 1.0.1${tool.replace(/.*2\.0\.0/, "")}
`;
const PNPM_6 = pnpmLock("/tool@2.0.0(peer@1.0.0)", (version) => `/@a/b@${version}(peer@1.0.0)`);

const modernRecord = (range, version) =>
  `"@a/b@npm:${range}":\n  version: ${version}\n  resolution: "@a/b@npm:${version}"\n`;
const YARN_3 = `__metadata:\n  version: 6\n${modernRecord("^1.0.0", "1.0.0")}${modernRecord("1.0.1", "1.0.1")}
"tool@npm:2.0.0":\n  version: 2.0.0\n  resolution: "tool@npm:2.0.0"\n  dependencies:\n    "@a/b": ^1.0.0\n`;

const LOCKS = {
  "pnpm's version 5": {
    "pnpm-lock.yaml": pnpmLock(
      "/tool/2.0.0_peer@1.0.0",
      (version) => `/@a/b/${version}_peer@1.0.0`,
    ),
  },
  "pnpm's version 6": { "pnpm-lock.yaml": PNPM_6 },
  "pnpm's second document": { "pnpm-lock.yaml": `---\npackages: {}\n---\n${PNPM_6}` },
  "pnpm's copy in node_modules": { "node_modules/.pnpm/lock.yaml": PNPM_6 },
  "the lock file of the installer that has left its trace": {
    "package-lock.json": { packages: {} },
    "pnpm-lock.yaml": PNPM_6,
    "node_modules/.modules.yaml": "",
  },
  "Yarn 1's shared record": {
    "yarn.lock": `"@a/b@1.0.1", "@a/b@^1.0.0":\n  version "1.0.1"\n\ntool@2:\n  version "2.0.0"\n`,
  },
  "Yarn 3's resolution for one user": {
    "package.json": { resolutions: { "**/x": "1", "else/@a/b": "3", "tool/@a/b@^1.0.0": "1.0.1" } },
    "yarn.lock": YARN_3,
  },
  "Bun's nested record": {
    "bun.lock": JSON.stringify({
      packages: {
        "@a/b": ["@a/b@1.0.0", "", {}, "sha512-other"],
        "@c/d/@a/b": ["@a/b@1.0.1", "", {}, "sha512-right"],
        "@c/d/tool": ["tool@2.0.0", "", {}, "sha512-tool"],
      },
    }),
  },
};

const savedOnWindows = (value) =>
  typeof value === "string" ? `\uFEFF${value.replaceAll("\n", "\r\n")}` : value;

for (const [name, files] of Object.entries(LOCKS))
  test(`${name} gives a dependency's version`, (t) => {
    const saved = Object.entries(files).map(([file, value]) => [file, savedOnWindows(value)]);
    for (const each of [files, Object.fromEntries(saved)])
      assert.equal(lockedFor(installOf(t, each)).version, "1.0.1");
  });

test("a patch or a source that is no registry stands in the way", (t) => {
  const obstacleIn = (files) => lockedFor(installOf(t, files)).obstacle;
  const patched = `patchedDependencies:\n  '@a/b@^1.0.1': hash\n${PNPM_6}`;
  assert.equal(obstacleIn({ "pnpm-lock.yaml": PNPM_6 }), undefined);
  assert.match(obstacleIn({ "pnpm-lock.yaml": patched }), /patch/);
  const packages = {
    "node_modules/tool": {},
    "node_modules/@a/b": { resolved: "git+ssh://git@example.test/b.git#1234" },
  };
  assert.match(obstacleIn({ "package-lock.json": { packages } }), /no registry \(git\+ssh\)/);
});

test("a lock file with a merge conflict is refused by name", (t) => {
  const install = installOf(t, { "pnpm-lock.yaml": `a: 1\n<<<<<<< HEAD\n${PNPM_6}` });
  assert.throws(() => install.lock, /pnpm-lock\.yaml/);
});

/** The lines of npm's settings that name a host of the tests. */
const settingsFor = (install, name) => install.settingsFor(name).npmrc.match(/.*\.test.*/g);

test("each of Yarn's registries gets only its own credentials", (t) => {
  const install = installOf(t, {
    "yarn.lock": YARN_3,
    ".env.yarn": "B_TOKEN=b-token",
    ".yarnrc.yml": `npmRegistryServer: https://mirror.test
npmAuthToken: mirror-token
npmAlwaysAuth: true
npmScopes:
  a: { npmRegistryServer: "\${NOT_SET:-https://a.test/npm}" }
  b: { npmRegistryServer: "https://b.test" }
  c: { npmRegistryServer: "\${NOT_SET}" }
npmRegistries:
  //b.test/: { npmAuthToken: "\${B_TOKEN}" }
`,
  });
  assert.deepEqual(settingsFor(install, "plain"), [
    'registry="https://mirror.test"',
    '//mirror.test/:_authToken="mirror-token"',
  ]);
  assert.deepEqual(settingsFor(install, "@a/x"), ['@a:registry="https://a.test/npm"']);
  assert.deepEqual(settingsFor(install, "@b/x"), [
    '@b:registry="https://b.test"',
    '//b.test/:_authToken="b-token"',
  ]);
  assert.throws(() => install.settingsFor("@c/x"), /variable that is not set/);
});

test("a variable with tokens is not quoted when it cannot be read", (t) => {
  process.env.pnpm_config__auth = '{ "https://a.test": { "@": { "authToken": "secret" }, } }';
  t.after(() => delete process.env.pnpm_config__auth);
  assert.throws(
    () => installOf(t, { "pnpm-lock.yaml": PNPM_6 }).settingsFor("a"),
    ({ message, diagnostics }) =>
      message.includes("pnpm_config__auth") && !JSON.stringify(diagnostics).includes("secret"),
  );
});

test("Bun's and pnpm's other spellings of a registry", (t) => {
  const bun = installOf(t, {
    "bun.lock": "{}",
    "bunfig.toml": '[install.scopes]\n"@a" = "https://me:secret@a.test/"',
  });
  assert.deepEqual(settingsFor(bun, "@a/x"), [
    '@a:registry="https://a.test/"',
    `//a.test/:_auth="${btoa("me:secret")}"`,
  ]);
  const pnpm = installOf(t, {
    "pnpm-lock.yaml": PNPM_6,
    "pnpm-workspace.yaml": 'registries:\n  https://a.test/:\n    scopes: ["@a"]',
  });
  assert.deepEqual(settingsFor(pnpm, "@a/x"), ['@a:registry="https://a.test/"']);
});
