import assert from "node:assert/strict";
import { test } from "node:test";
import { TrackedFs } from "../../../dist/fs/tracked-fs.js";
import { lockedIntegrity } from "../../../dist/registry/lockfile.js";
import { project } from "../../support/helpers.mjs";

const SUMS = { "1.0.0": "sha512-one+/==", "1.0.1": "sha512-two+/==" };
const records = (record) => Object.entries(SUMS).map(([version, sum]) => record(version, sum));
const LOCKS = {
  "package-lock.json": {
    packages: Object.fromEntries(
      records((version, integrity) => [
        `node_modules/${version}/node_modules/@a/b`,
        { version, integrity },
      ]),
    ),
  },
  "pnpm-lock.yaml": `packages:\n\n${records((version, sum) => `  '@a/b@${version}':\n    resolution: {integrity: ${sum}}\n`).join("\n")}`,
  "yarn.lock": records(
    (version, sum) =>
      `"@a/b@${version}":\n  version "${version}"\n  resolved "b.tgz"\n  integrity ${sum}\n`,
  ).join("\n"),
  "bun.lock": records(
    (version, sum) => `    "@a/b": ["@a/b@${version}", "", { "os": "linux" }, "${sum}"],\n`,
  ).join("\n"),
};

for (const [name, lock] of Object.entries(LOCKS)) {
  test(`a workspace's ${name} gives each version's checksum`, (t) => {
    const app = project(t, { [name]: lock, "packages/api/package.json": {} });
    const sumOf = (version) =>
      lockedIntegrity({ name: "@a/b", version }, app.path("packages/api"), new TrackedFs());
    assert.deepEqual(["1.0.0", "1.0.1", "1.0.2"].map(sumOf), [...Object.values(SUMS), undefined]);
  });
}
