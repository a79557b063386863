// Runs a command with another Node first on the PATH: node scripts/with-node.mjs 26 npm test
import { spawnSync } from "node:child_process";
import { environmentWith, VERSIONS } from "./nodes.mjs";

const [major, command, ...args] = process.argv.slice(2);
if (!Object.hasOwn(VERSIONS, major) || !command) {
  console.error(`usage: node scripts/with-node.mjs ${Object.keys(VERSIONS).join("|")} COMMAND...`);
  process.exit(2);
}
const { status, error } = spawnSync(command, args, {
  env: environmentWith(major),
  stdio: "inherit",
});
if (error) throw error;
process.exitCode = status ?? 1;
