// What every test uses: a project in a temporary folder, the real command, and a run of the output without its sources.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";

export const ROOT = path.join(import.meta.dirname, "../..");
export const CLI = path.join(ROOT, "dist/bundle/cli/main.js");

// What a build keeps in the home folder goes here, from this process and from those that it starts.
const HOME = path.join(os.tmpdir(), `nodecc-test-${randomUUID()}`);
process.env.XDG_STATE_HOME = path.join(HOME, "state");
// A script that only borrows these helpers keeps its downloads.
if (process.env.NODE_TEST_CONTEXT) process.env.XDG_CACHE_HOME = path.join(HOME, "cache");
process.on("exit", () => fs.rmSync(HOME, { recursive: true, force: true }));

// Under GitHub Actions, a test's expected warnings must not become annotations.
delete process.env.GITHUB_ACTIONS;

// Extra certificates cost each start of Node some 70 ms, and the tests in test/ stay on loopback.
if (process.argv[1]?.startsWith(path.join(ROOT, "test", path.sep)))
  delete process.env.NODE_EXTRA_CA_CERTS;

/** Each engine's name, with the flags and the API options that choose it. */
export const ENGINES = [
  { name: "webpack", flags: [], options: {} },
  { name: "fast", flags: ["--fast"], options: { fast: true } },
];

/** What `--debug` says of a build that compiles nothing. */
export const FROM_CACHE = /comes from the cache/;
export const ANALYSIS_STANDS = /the earlier analysis stands/;
export const IS_TRACED = /(\S+) is traced/;

/** The API, in this process. It is much cheaper than the command. */
export const api = (...args) => createRequire(import.meta.url)(ROOT)(...args);

/** Writes what the API gave into an empty folder, the way that its users do. */
export function writeResult(folder, { code, filename, assets, symlinks }) {
  fs.rmSync(folder, { recursive: true, force: true });
  writeFiles(folder, { [filename]: code });
  for (const [name, { source, permissions }] of Object.entries(assets))
    writeFiles(folder, { [name]: { content: source, mode: permissions } });
  for (const [name, link] of Object.entries(symlinks)) writeFiles(folder, { [name]: { link } });
}

/** Waits until `probe` gives something, and returns that. The limit only keeps a failing test from hanging. */
export async function until(probe, describe = () => String(probe)) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline;) {
    const value = await probe();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  assert.fail(`waited in vain: ${describe()}`);
}

/** A folder that is removed when the test `t` ends. */
export function tempFolder(t) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "nodecc-test-")));
  t.after(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Writes files by name. A value is text, bytes, `{ link }`, `{ content, mode }`, or for a .json name any object. */
export function writeFiles(root, files) {
  for (const [name, value] of Object.entries(files)) {
    const file = path.join(root, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    if (typeof value === "string" || Buffer.isBuffer(value)) fs.writeFileSync(file, value);
    else if (value.link) fs.symlinkSync(value.link, file);
    else if (value.content === undefined) fs.writeFileSync(file, JSON.stringify(value));
    else {
      fs.writeFileSync(file, value.content);
      fs.chmodSync(file, value.mode);
    }
  }
}

/** Runs a command to its end, and gives `{ code, signal, stdout, stderr }`. */
export function execute(command, args, { input = "", env, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, {
      ...options,
      env: { ...process.env, NO_COLOR: "1", NODE_TEST_CONTEXT: undefined, ...env },
    });
    const result = { stdout: "", stderr: "" };
    child.stdout.setEncoding("utf8").on("data", (chunk) => (result.stdout += chunk));
    child.stderr.setEncoding("utf8").on("data", (chunk) => (result.stderr += chunk));
    child.stdin.on("error", (error) => error.code === "EPIPE" || reject(error)).end(input);
    child.on("error", reject).on("close", (code, signal) => resolve({ ...result, code, signal }));
  });
}

export const node = (args, options) => execute(process.execPath, args, options);

/** A project of `files` in a temporary folder, with a cache and a folder for backups of its own. */
export function project(t, files = {}) {
  const scratch = tempFolder(t);
  const root = path.join(scratch, "project");
  const env = {
    XDG_CACHE_HOME: path.join(scratch, "cache"),
    XDG_STATE_HOME: path.join(scratch, "state"),
  };
  fs.mkdirSync(root);
  writeFiles(root, files);
  const ncc = (args, options = {}) =>
    node([CLI, ...args], { cwd: root, ...options, env: { ...env, ...options.env } });
  return {
    scratch,
    root,
    env,
    ncc,
    path: (...names) => path.join(root, ...names),
    read: (name) => fs.readFileSync(path.join(root, name), "utf8"),
    write: (more) => writeFiles(root, more),

    /** Runs `ncc build`, which must succeed. */
    async build(args = [], options) {
      const result = await ncc(["build", ...args], options);
      assert.equal(result.code, 0, result.stderr);
      return result;
    },

    /** The same, where the whole build must come from the cache. */
    async buildFromCache(args = [], options) {
      assert.match((await this.build([...args, "--debug"], options)).stderr, FROM_CACHE);
    },

    /** Builds with the API, and writes the result to dist. */
    async compile(input, options) {
      const inputs = [input].flat().map((name) => path.join(root, name));
      const result = await api(inputs, { cache: false, quiet: true, ...options });
      writeResult(path.join(root, "dist"), result);
      return result;
    },

    /** What the output prints. It must succeed. */
    async output(options) {
      const { code, stdout, stderr } = await this.runOutput(options);
      assert.equal(code, 0, stderr);
      return stdout.trimEnd();
    },

    /** Copies an output folder elsewhere, and returns the copy. */
    deploy(out = "dist") {
      const copy = fs.mkdtempSync(path.join(scratch, "deployed "));
      fs.cpSync(path.resolve(root, out), copy, { recursive: true, verbatimSymlinks: true });
      return copy;
    },

    /** Runs a copy of the output from another folder, with the sources moved out of reach. */
    async runOutput({ out = "dist", script, args = [], ...options } = {}) {
      const copy = this.deploy(out);
      const name =
        script ??
        ["index.js", "index.mjs", "index.cjs"].find((each) => fs.existsSync(path.join(copy, each)));
      fs.renameSync(root, `${root}.hidden`);
      try {
        return await node([path.join(copy, name), ...args], { cwd: scratch, ...options });
      } finally {
        fs.renameSync(`${root}.hidden`, root);
      }
    },
  };
}
