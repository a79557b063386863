// What the tests of safety and the property tests share.
import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { CLI, ENGINES, execute, node, tempFolder, writeFiles } from "./helpers.mjs";

const require = createRequire(import.meta.url);
const { resolveOptions } = require("../../dist/options/resolve.js");
const { produce } = require("../../dist/build/produce.js");
const { writeBuild } = require("../../dist/write/write.js");

/** Does what `ncc build` does, without the cost of a process. */
export async function buildHere(entry, settings, observer) {
  const { options } = resolveOptions([entry], { cache: false, ...settings }, "dist");
  const build = await produce(options, observer);
  await writeBuild(build, options.outDir);
  return build;
}

/** Runs a program under Node, and then its output for each of `variants`, with the sources gone. */
export async function compareWithNode(scratch, files, entry, variants, args = []) {
  const folder = fs.mkdtempSync(path.join(scratch, "trial-"));
  const root = path.join(folder, "project");
  const run = async (script) => {
    const { code, stdout } = await node([script, ...args], { cwd: folder });
    return { code, stdout };
  };
  writeFiles(root, files);
  const expected = await run(path.join(root, entry));
  const builds = [];
  for (const [n, options] of variants.entries())
    builds.push(
      await buildHere(path.join(root, entry), { ...options, out: path.join(folder, `out${n}`) }),
    );
  fs.rmSync(root, { recursive: true });
  const outputs = [];
  for (const [n, { scripts, warnings, notes }] of builds.entries())
    outputs.push({ warnings, notes, actual: await run(path.join(folder, `out${n}`, scripts[0])) });
  fs.rmSync(folder, { recursive: true });
  return { expected, outputs };
}

/** The program succeeds under Node, and its output does the same on both engines, with no warning. */
export async function assertLikeNode(t, files, entry, extra = {}) {
  const variants = ENGINES.map(({ options }) => ({ ...options, ...extra }));
  const { expected, outputs } = await compareWithNode(tempFolder(t), files, entry, variants);
  assert.equal(expected.code, 0);
  for (const { actual, warnings } of outputs)
    assert.deepEqual({ actual, warnings }, { actual: expected, warnings: [] });
}

/** Every entry under a folder, with its mode and content. */
export function snapshot(root, prefix = "") {
  const entries = fs.readdirSync(path.join(root, prefix)).flatMap((each) => {
    const name = prefix + each;
    const file = path.join(root, name);
    const stats = fs.lstatSync(file);
    if (stats.isSymbolicLink()) return [[name, `link to ${fs.readlinkSync(file)}`]];
    const mode = (stats.mode & 0o777).toString(8);
    if (stats.isFile()) return [[name, `${mode} ${fs.readFileSync(file, "latin1")}`]];
    return [[name, mode], ...Object.entries(snapshot(root, `${name}/`))];
  });
  return Object.fromEntries(entries);
}

/** A program that prints an asset, which is named by `asset` and holds `text`. */
export const reader = (asset, text) => ({
  "index.js": `console.log(require("fs").readFileSync(__dirname + ${JSON.stringify(`/${asset}`)}, "utf8"));`,
  [asset]: text,
});

/** The build failed with one error of `code`, and showed no stack. */
export function assertRefused({ code: status, stderr }, code, pattern) {
  assert.equal(status, 1, stderr);
  assert.deepEqual(stderr.match(/^error\[.*?\]/gm), [`error[${code}]`], stderr);
  assert.match(stderr, pattern);
  assert.doesNotMatch(stderr, /^\s+at /m);
}

/** The command line is refused as a usage error. Returns the message. */
export async function assertUsage(app, args, pattern) {
  const { code, stdout, stderr } = await app.ncc(args);
  assert.deepEqual([code, stdout], [2, ""], stderr);
  assert.match(stderr, pattern);
  return stderr;
}

/** Runs `ncc` so that file modes bind it. Root first gives up its right to ignore them. */
export function nccUnprivileged({ root, env }, args) {
  const prefix =
    process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] : [];
  const [command, ...rest] = [...prefix, process.execPath, CLI, ...args];
  return execute(command, rest, { cwd: root, env });
}

/** The environment in which a build is stopped at a step of its writing, `by` "kill" or "full disk". */
export const interruptedAt = (step, by) => ({
  INTERRUPT_AT: String(step),
  INTERRUPT_BY: by,
  NODE_OPTIONS: `-r ${JSON.stringify(path.join(import.meta.dirname, "interrupt.cjs"))}`,
});
