// Runs cases under plain Node, and writes what it prints into them: node test/support/cases-record.mjs FILE...
import fs from "node:fs";
import path from "node:path";
import { installSuite } from "./cases-install.mjs";
import { isRecordedFromNode, readCase, runUnbuilt } from "./cases-runner.mjs";
import { ROOT } from "./helpers.mjs";

/** The folder whose node_modules a case uses, if it uses real packages. */
async function installedFor(file) {
  const suite = path.dirname(path.resolve(file));
  if (suite === path.join(ROOT, "integration/packages")) return path.dirname(suite);
  return fs.existsSync(path.join(suite, "package-lock.json")) ? installSuite(suite) : undefined;
}

for (const file of process.argv.slice(2)) {
  const example = readCase(file);
  if (!isRecordedFromNode(example)) {
    console.error(`${file} is left as it is: plain Node does not give its result`);
    continue;
  }
  const ran = await runUnbuilt(example, await installedFor(file));
  if (ran.code === Number(example.exit)) {
    const rest = fs.readFileSync(file, "utf8").replace(/^-- stdout --\n[^]*/m, "");
    fs.writeFileSync(file, `${rest}-- stdout --\n${ran.stdout}`);
  } else {
    console.error(`${file} ended with ${ran.code ?? ran.signal}:\n${ran.stderr}`);
    process.exitCode = 1;
  }
}
