// Runs the tests below a folder: node scripts/test.mjs test [flags of Node's test runner]
// Node 20 expands no patterns, and nor does the shell of Windows.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";

function testsIn(folder) {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === "node_modules" ? [] : testsIn(file);
    return entry.name.endsWith(".test.mjs") ? [file] : [];
  });
}

const [folder, ...flags] = process.argv.slice(2);
const settings = ["--test", "--test-concurrency=2", "--test-reporter=spec", ...flags];
const { status, error } = spawnSync(process.execPath, [...settings, ...testsIn(folder).sort()], {
  stdio: "inherit",
});
if (error) throw error;
process.exitCode = status ?? 1;
