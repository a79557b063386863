// Installs the packages of a folder of cases that has a package.json and a lock file of its own.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { execute } from "./helpers.mjs";

const INPUTS = ["package.json", "package-lock.json", ".npmrc"];

/**
 * Returns the folder that holds the suite's node_modules, and installs it once for each lock file. It is outside the
 * repository, where a package would find its optional dependencies in the node_modules of the folders above.
 */
export async function installSuite(suite) {
  const hash = createHash("sha256");
  for (const name of INPUTS) hash.update(fs.readFileSync(path.join(suite, name)));
  const name = `nodecc-suite-${path.basename(suite)}-${hash.digest("hex").slice(0, 12)}`;
  const installed = path.join(fs.realpathSync(os.tmpdir()), name);
  if (!fs.existsSync(installed)) await install(suite, installed);
  assert.equal(
    fs.statSync(installed).uid,
    process.getuid(),
    `${installed} belongs to another user`,
  );
  return installed;
}

/** The folder gets its name last, so an install that was cut short is never used. */
async function install(suite, installed) {
  const staged = fs.mkdtempSync(`${installed}-`);
  try {
    for (const name of INPUTS) fs.copyFileSync(path.join(suite, name), path.join(staged, name));
    const { code, stderr } = await execute("npm", ["ci", "--no-audit", "--no-fund"], {
      cwd: staged,
    });
    assert.equal(code, 0, stderr);
    if (!fs.existsSync(installed)) fs.renameSync(staged, installed);
  } finally {
    fs.rmSync(staged, { recursive: true, force: true });
  }
}
