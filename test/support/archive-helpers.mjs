// What the tests of archives and of `ncc run` share.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { CLI, ROOT } from "./helpers.mjs";

const require = createRequire(import.meta.url);

export const MANIFEST = ".nodecc-archive.json";
export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Packs through the API in this process, which is much quicker than the command. Paths count from the project. */
export function packed(app, input, { out = "../app.zip", ...options } = {}) {
  const { pack } = require(path.join(ROOT, "dist/pack/index.js"));
  const inputs = [input].flat().map((each) => app.path(each));
  return pack(inputs, { fast: true, cache: false, quiet: true, out: app.path(out), ...options });
}

/** Unpacks with the system's own tool into a new folder, and returns that. */
export function unpacked(app, file) {
  const folder = fs.mkdtempSync(path.join(app.scratch, "unpacked "));
  const [command, ...args] = file.endsWith(".zip")
    ? ["unzip", "-q", file]
    : ["tar", "-xzf", file, "--strip-components=1"];
  execFileSync(command, args, { cwd: folder });
  return folder;
}

/** An empty folder to serve as the temporary one, and the variables that make it so. */
export function ownTemp(app) {
  const folder = fs.mkdtempSync(path.join(app.scratch, "tmp"));
  // Node would keep its compile cache there.
  const env = { TMPDIR: folder, NODE_DISABLE_COMPILE_CACHE: "1" };
  return { folder, env, left: () => fs.readdirSync(folder) };
}

export function assertRefused(result, code, message) {
  assert.notEqual(result.code, 0, result.stdout);
  assert.match(result.stderr, new RegExp(`error\\[${code}\\]`));
  if (message) assert.match(result.stderr, message);
}

/** The start of a binary, as far as it tells its platform. */
export function binaryFor(platform, rest = "") {
  const head = Buffer.alloc(64);
  if (platform === "darwin-arm64") head.write("cffaedfe0c000001", "hex");
  else {
    head.write("7f454c460201", "hex");
    head.writeUInt16LE({ "linux-x64": 62, "linux-arm64": 183, "linux-riscv64": 243 }[platform], 18);
  }
  return Buffer.concat([head, Buffer.from(rest)]);
}

/** Starts the command and leaves it running. `printed` waits until its output matches. */
export function started(t, app, args, env = {}) {
  const child = spawn(process.execPath, [CLI, ...args], {
    cwd: app.root,
    env: { ...process.env, NO_COLOR: "1", NODE_TEST_CONTEXT: undefined, ...app.env, ...env },
  });
  t.after(() => child.kill());
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name]
      .setEncoding("utf8")
      .on("data", (chunk) => ((output[name] += chunk), child.emit("output")));
  const ended = once(child, "close").then(([code, signal]) => ({ ...output, code, signal }));
  const printed = async (pattern, name = "stdout") => {
    while (!pattern.test(output[name]))
      assert.ok(
        await Promise.race([once(child, "output"), ended.then(() => pattern.test(output[name]))]),
        output.stderr,
      );
    return pattern.exec(output[name]);
  };
  return { child, ended, printed };
}
