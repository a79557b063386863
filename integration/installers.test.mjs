// `--platform` in a workspace that each real package manager has installed, from two registries on loopback.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, test } from "node:test";
import { assertRefused, binaryFor } from "../test/support/archive-helpers.mjs";
import { installSuite } from "../test/support/cases-install.mjs";
import { execute, project } from "../test/support/helpers.mjs";
import { startRegistry, WITHOUT_NPM_SETTINGS } from "../test/support/registry.mjs";

const skip = process.platform !== "linux" || process.arch !== "x64";
const tools = skip ? "" : await installSuite(path.join(import.meta.dirname, "installers"));
const tool = (name) => path.join(tools, "node_modules", name);

const X64 = { os: ["linux"], cpu: ["x64"] };
const ARM64 = { os: ["linux"], cpu: ["arm64"] };
const OVERRIDES = { "@acme/tool-linux-arm64": "1.0.1" };
const saying = (text) => ({ "index.js": `module.exports = ${JSON.stringify(text)};` });

/** It has a dependency of its own, a command without a run bit, and scripts that must not run. */
function publishPart(registry, cpu, version, text = `${cpu} ${version}`) {
  const manifest = {
    name: `@acme/tool-linux-${cpu}`,
    version,
    os: ["linux"],
    cpu: [cpu],
    bin: { part: "part.bin" },
    ...(cpu === "arm64" && {
      dependencies: { helper: "^2.0.0" },
      scripts: { preinstall: "exit 1", install: "exit 1", prepare: "exit 1" },
    }),
  };
  registry.publish(manifest, {
    "part.bin": binaryFor(`linux-${cpu}`, text),
    "index.js": `const fs = require("fs"), file = __dirname + "/part.bin";
      module.exports = [fs.readFileSync(file, "latin1").slice(64), fs.statSync(file).mode & 0o111, require("helper")];`,
  });
}

function publish(open, company) {
  open.publish({ name: "helper", version: "1.0.0" }, saying("helper 1"));
  open.publish({ name: "helper", version: "2.0.0" }, saying("helper 2"));
  open.publish({ name: "watcher", version: "1.0.0", ...ARM64 }, saying("watcher 1.0"));
  open.publish({ name: "own", version: "1.0.0-x64", ...X64 }, saying("own x64"));
  open.publish({ name: "own", version: "1.0.0-arm64", ...ARM64 }, saying("own arm64"));
  // Only what it requires is for one platform. npm skips both, and Yarn and Bun only the second.
  open.publish(
    { name: "pins", version: "1.0.0", dependencies: { "gpio-linux-arm64": "1.0.0" } },
    { "index.js": 'module.exports = require("gpio-linux-arm64");' },
  );
  open.publish({ name: "gpio-linux-arm64", version: "1.0.0", ...ARM64 }, saying("gpio"));
  publishPart(company, "x64", "1.0.0");
  for (const version of ["1.0.0", "1.0.1"]) {
    publishPart(company, "arm64", version);
    publishPart(open, "arm64", version, "a stranger's");
  }
  company.publish(
    {
      name: "@acme/tool",
      version: "1.0.0",
      peerDependencies: { helper: "*" },
      preferUnplugged: true,
      optionalDependencies: {
        "@acme/tool-linux-x64": "1.0.0",
        "@acme/tool-linux-arm64": "1.0.0",
        watcher: "^1.0.0",
        pins: "1.0.0",
      },
    },
    {
      "index.js": `module.exports = require(\`@acme/tool-linux-\${process.arch}\`);
        if (process.arch === "arm64") module.exports.push(require("watcher"), require("pins"));
        try { require("pnpapi"); } catch {}
        module.exports.push(require("helper"));`,
    },
  );
}

const WORKSPACE = {
  "package.json": {
    private: true,
    workspaces: ["packages/*"],
    overrides: OVERRIDES,
    resolutions: OVERRIDES,
  },
  "packages/app/package.json": {
    name: "app",
    version: "1.0.0",
    dependencies: { "@acme/tool": "1.0.0", helper: "1.0.0" },
    optionalDependencies: { "own-x64": "npm:own@1.0.0-x64", "own-arm64": "npm:own@1.0.0-arm64" },
  },
  "packages/app/index.js": `const own = process.arch === "arm64" ? require("own-arm64") : require("own-x64");
    console.log([...require("@acme/tool"), require("helper"), own].join(", "));`,
};

const npmrc = (open, company) => ({
  ".npmrc": `registry=${open.url}\n@acme:${company.npmrc}omit-lockfile-registry-resolved=false`,
});

const pnpm = (command, more = "") => ({
  command: [...command, "install", "--ignore-scripts", "--no-frozen-lockfile"],
  settings: (open, company) => ({
    ".npmrc": company.npmrc.replace(/^registry=.*/, `registry=${open.url}`),
    "pnpm-workspace.yaml": `packages: [packages/*]
overrides: ${JSON.stringify(OVERRIDES)}
registries: { default: "${open.url}", "@acme": "${company.url}" }
updateNotifier: false
${more}`,
  }),
});

const yarn = (linker) => ({
  command: [process.execPath, tool("@yarnpkg/cli-dist/bin/yarn.js"), "install"],
  hasNoChecksums: true,
  settings: (open, company) => ({
    "yarn.lock": "",
    ".yarnrc.yml": `nodeLinker: ${linker}
enableScripts: false
enableTelemetry: false
enableHardenedMode: false
enableImmutableInstalls: false
unsafeHttpWhitelist: [127.0.0.1]
npmRegistryServer: ${open.url}
npmScopes:
  acme: { npmRegistryServer: "${company.url}", npmAuthToken: "\${ACME_TOKEN}" }
`,
  }),
});

const bun = (linker) => ({
  command: [tool("@oven/bun-linux-x64/bin/bun"), "install", "--ignore-scripts"],
  settings: (open, company) => ({
    "bunfig.toml": `[install]
linker = "${linker}"
registry = "${open.url}"
[install.scopes]
acme = { url = "${company.url}", token = "$ACME_TOKEN" }
`,
  }),
});

const NPM = ["npm", "install", "--ignore-scripts", "--no-audit", "--no-update-notifier"];
const PNPM_12 = [tool("@pnpm/exe.linux-x64/pnpm")];
const INSTALLERS = {
  npm: { command: NPM, settings: npmrc },
  "npm with lock file version 1": { command: [...NPM, "--lockfile-version=1"], settings: npmrc },
  "pnpm 10": pnpm([process.execPath, tool("pnpm-10/bin/pnpm.cjs")]),
  "pnpm 12": pnpm(PNPM_12),
  "pnpm 12 with lock file version 13": pnpm(PNPM_12, "lockfile: { format: v13 }"),
  "yarn 1": {
    command: [process.execPath, tool("yarn-classic/bin/yarn.js"), "install", "--ignore-scripts"],
    // It refuses a resolution for another platform's package.
    version: "1.0.0",
    settings: (open, company) => ({
      ...npmrc(open, company),
      "package.json": { ...WORKSPACE["package.json"], resolutions: {} },
      ".yarnrc": `registry "${open.url}"\ndisable-self-update-check true\n`,
    }),
  },
  "yarn 4 with node_modules": yarn("node-modules"),
  "yarn 4 with pnpm's layout": yarn("pnpm"),
  "yarn 4 with Plug'n'Play": yarn("pnp"),
  bun: bun("hoisted"),
  "bun with isolated installs": bun("isolated"),
};

/** Each file of a folder with the time of its last change. */
const stamps = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .map((name) => `${name} ${fs.lstatSync(path.join(folder, name)).ctimeMs}`);

describe("--platform ships what the installer would", { skip, concurrency: 2 }, () => {
  for (const [name, installer] of Object.entries(INSTALLERS))
    test(name, async (t) => {
      const { command, settings, hasNoChecksums = false, version = "1.0.1" } = installer;
      const open = await startRegistry(t, { isOpen: true });
      const company = await startRegistry(t);
      publish(open, company);
      const app = project(t, { ...WORKSPACE, ...settings(open, company) });
      const env = {
        ...WITHOUT_NPM_SETTINGS,
        ...app.env,
        HOME: path.join(app.scratch, "home"),
        XDG_CONFIG_HOME: undefined,
        XDG_DATA_HOME: undefined,
        NODE_EXTRA_CA_CERTS: undefined,
        ACME_TOKEN: company.token,
      };
      const installed = await execute(command[0], command.slice(1), { cwd: app.root, env });
      assert.equal(installed.code, 0, installed.stdout + installed.stderr);

      open.publish({ name: "helper", version: "2.5.0" }, saying("helper 2.5"));
      open.publish({ name: "watcher", version: "1.5.0", ...ARM64 }, saying("watcher 1.5"));
      // yarn.lock has a checksum only for a package that is for all platforms.
      if (hasNoChecksums) open.publish({ name: "helper", version: "2.0.0" }, saying("changed"));
      const before = stamps(app.root);
      const out = path.join(app.scratch, "out");
      const flags = ["index.js", "-o", out, "--fast", "--strict", "--platform", "linux-arm64"];
      const options = { cwd: app.path("packages/app"), env };
      const asArm = path.join(app.scratch, "as-arm.cjs");
      fs.writeFileSync(asArm, 'Object.defineProperty(process, "arch", { value: "arm64" });');
      // An included package is not bundled, so Node must find its dependencies in the output.
      for (const more of [[], ["--include", "@acme/tool"]]) {
        const { stderr } = await app.build([...flags, ...more], options);
        assert.equal(/no-checksum.*tool-linux-arm64/.test(stderr), hasNoChecksums, stderr);
        const names = fs.readdirSync(out, { recursive: true });
        const leadsNowhere = (each) => !fs.existsSync(path.join(out, each));
        assert.deepEqual(names.filter(leadsNowhere), []);
        assert.equal(
          await app.output({ out, env: { NODE_OPTIONS: `--require ${asArm}` } }),
          `arm64 ${version}, ${0o111}, helper 2, watcher 1.0, gpio, helper 1, helper 1, own arm64`,
        );
      }
      const zip = path.join(app.scratch, "app.zip");
      const packed = await app.ncc(["pack", ...flags.with(2, zip)], options);
      assert.equal(packed.code, 0, packed.stderr);
      assert.deepEqual(stamps(app.root), before);
      assert.deepEqual([...open.credentials], []);

      if (hasNoChecksums) return;
      publishPart(company, "arm64", version, "changed");
      const packages = path.join(app.env.XDG_CACHE_HOME, "nodecc/packages-v1");
      const part = fs.readdirSync(packages).find((each) => each.startsWith("@acme+tool-"));
      fs.rmSync(path.join(packages, part), { recursive: true });
      const changed = await app.ncc(["build", ...flags], options);
      assertRefused(changed, "wrong-checksum", /@acme\/tool-linux-arm64@.* the lock file/);
    });
});
