// Reads, builds and checks one case. The format is described in test/cases/README.md.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseCommandLine } from "../../dist/cli/arguments.js";
import { sizeOf } from "../../dist/model/build.js";
import { resolveOptions } from "../../dist/options/resolve.js";
import { produce } from "../../dist/build/produce.js";
import { needsCompiling } from "../../dist/util/file-types.js";
import { writeBuild } from "../../dist/write/write.js";
import { runScript } from "./cases-script.mjs";
import { ENGINES, node, tempFolder } from "./helpers.mjs";

const KEY =
  /^(entry|flags|args|exit|cwd|oracle|types|absent|omits|under|warnings|notes|error|node): *(.*)$/gm;
const DEFAULTS = { entry: "index.js", exit: "0", cwd: ".", oracle: "node" };
const HEADERS = path.resolve(process.execPath, "../../include/node");
const LONGEST_RUN = 120_000;

export const words = (text = "") => text.split(/\s+/).filter(Boolean);

export function readCase(file) {
  const [head, ...rest] = fs.readFileSync(file, "utf8").split(/^-- (.+) --\n/m);
  const keys = Object.fromEntries([...head.matchAll(KEY)].map(([, key, value]) => [key, value]));
  const sections = new Map(rest.flatMap((title, n) => (n % 2 ? [] : [[title, rest[n + 1]]])));
  const [script, stdout] = [sections.get("script"), sections.get("stdout")];
  for (const title of ["script", "stdout"]) sections.delete(title);
  return { name: path.basename(file, ".txt"), ...DEFAULTS, ...keys, sections, script, stdout };
}

export function readCases(folder) {
  const names = fs.readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".txt"));
  return names.map((name) => ({
    ...readCase(path.join(folder, name)),
    name: name.replace(/\.txt$/, ""),
  }));
}

function isInRange(major, range) {
  const [, operator, bound] =
    /^(>=|<)(\d+)$/.exec(range) ?? assert.fail('"node" takes a range such as >=24 or <24');
  return operator === "<" ? major < Number(bound) : major >= Number(bound);
}

/** Why a case cannot run on this machine, if it cannot. */
export function obstacleTo({ sections, node: range }) {
  if (range && !isInRange(Number.parseInt(process.versions.node), range))
    return `needs Node ${range}`;
  const needsCompiler = [...sections.keys()].some((title) => title.endsWith("(addon)"));
  return needsCompiler && (spawnSync("cc", ["--version"]).error || !fs.existsSync(HEADERS))
    ? "needs cc and Node's headers"
    : false;
}

/** Writes a case's sources into `root`. */
export const writeCase = ({ sections }, root) => writeSections(sections, root, "sources");

/** `kind` is "sources", or "cwd" for the files that belong where the program runs. */
function writeSections(sections, root, kind) {
  for (const [title, body] of sections) {
    const [, name, link, notes = ""] = title.match(/^(.+?)(?: -> (.+?))?(?: \((.+)\))?$/);
    const file = path.join(root, name);
    const has = (note) => notes.split(/, */).includes(note);
    if (has("cwd") !== (kind === "cwd")) continue;
    fs.mkdirSync(path.dirname(file), { recursive: true });
    if (link) fs.symlinkSync(link, file);
    else if (has("addon"))
      execFileSync("cc", ["-shared", "-fPIC", "-I", HEADERS, "-x", "c", "-", "-o", file], {
        input: body,
      });
    else {
      const text =
        (has("bom") ? "\uFEFF" : "") + (has("crlf") ? body.replaceAll("\n", "\r\n") : body);
      const encoding = ["base64", "utf16le", "latin1"].find(has) ?? "utf8";
      fs.writeFileSync(file, Buffer.from(text, encoding), { mode: has("755") ? 0o755 : 0o644 });
    }
  }
}

export function optionsFor(example, source, cwd, flags) {
  const typeFlags = example.types === "unchecked" ? ["--transpile-only"] : [];
  const given = words(example.flags).map((word) => word.replace("$SOURCE", source));
  const { invocation } = parseCommandLine([
    "build",
    "--no-cache",
    ...typeFlags,
    ...given,
    ...flags,
  ]);
  const before = process.cwd();
  process.chdir(cwd);
  try {
    return resolveOptions([path.join(source, example.entry)], invocation.options, "dist").options;
  } finally {
    process.chdir(before);
  }
}

const labelsOf = (diagnostics) =>
  diagnostics.map(({ code, dependency }) => (dependency ? `${code}:${dependency}` : code)).sort();
const describe = (diagnostics) =>
  diagnostics
    .map(({ code, message, place }) => `${code}: ${message} (${place?.file}:${place?.line})`)
    .join("\n");

/** The output must not lead back to where it was built: by a path in its code, or by a link. */
function checkContents(example, { files }, source, home) {
  const unwanted = example.absent?.replace("$SOURCE", path.basename(source));
  for (const file of files) {
    const { kind, name } = file;
    for (const part of words(example.omits))
      assert.ok(!`/${name}`.includes(`/${part}`), `${name} ships`);
    if (kind === "link")
      assert.doesNotMatch(path.posix.join(name, "..", file.target), /^\.\.(?:\/|$)/);
    if (kind === "generated")
      assert.ok(!file.content.includes(home), `${name} holds the path of the build`);
    if (unwanted && (kind === "generated" || kind === "copied"))
      assert.ok(
        !(file.content ?? fs.readFileSync(file.source)).includes(unwanted),
        `${name} holds "${unwanted}"`,
      );
  }
}

function checkSize({ under }, { files }) {
  if (!under) return;
  assert.match(under, /^\d+(?:\.\d+)? MB$/, '"under" takes a size such as 6 MB');
  const megabytes = files.reduce((sum, file) => sum + sizeOf(file), 0) / 2 ** 20;
  assert.ok(
    megabytes <= Number.parseFloat(under),
    `the output has ${megabytes.toFixed(1)} MB, over its ${under}`,
  );
}

function checkMessages(example, build) {
  for (const level of ["warnings", "notes"].filter((each) => example[each] !== "unchecked")) {
    const [found, expected] = [labelsOf(build[level]), words(example[level]).sort()];
    assert.equal(
      found.join(" "),
      expected.join(" "),
      `the ${level} differ:\n${describe(build[level])}`,
    );
  }
}

/** Runs `program`, built or not, the way that a case asks, from a new folder inside `scratch`. */
export function runCase(example, program, scratch) {
  const [cwd, TMPDIR, HOME] = ["elsewhere", "tmp", "home"].map((name) => path.join(scratch, name));
  for (const folder of [cwd, TMPDIR, HOME]) fs.mkdirSync(folder);
  writeSections(example.sections, cwd, "cwd");
  const args = [program, ...words(example.args)];
  return example.script
    ? runScript(example.script, [process.execPath, ...args], {
        cwd,
        env: { TMPDIR, HOME },
        timeout: LONGEST_RUN,
      })
    : node(args, { cwd, env: { TMPDIR, NODE_PATH: undefined }, timeout: LONGEST_RUN });
}

/** Runs a case's sources under plain Node, inside `installed` if it uses real packages. */
export async function runUnbuilt(example, installed) {
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "nodecc-record-")));
  const source = fs.mkdtempSync(path.join(installed ?? scratch, "case-"));
  try {
    writeCase(example, source);
    return await runCase(example, path.join(source, example.entry), scratch);
  } finally {
    for (const folder of [source, scratch]) fs.rmSync(folder, { recursive: true });
  }
}

/** Whether a case's `stdout` is what plain Node prints. */
export const isRecordedFromNode = ({ oracle, error }) => oracle === "node" && !error;

/**
 * Builds a case, deletes its sources, and runs the output from another folder. With `installed`, the case is written
 * inside that folder, to use its node_modules. Returns the build.
 */
export async function checkCase(t, example, flags, installed) {
  const scratch = tempFolder(t);
  const source = fs.mkdtempSync(path.join(installed ?? scratch, "case-"));
  const out = path.join(scratch, "out");
  let build;
  try {
    writeCase(example, source);
    const options = optionsFor(example, source, installed ?? path.join(source, example.cwd), [
      "-o",
      out,
      ...flags,
    ]);
    if (example.error) return await assert.rejects(produce(options), { code: example.error });
    build = await produce(options);
    checkContents(example, build, source, installed ?? source);
    await writeBuild(build, out);
  } finally {
    fs.rmSync(source, { recursive: true });
  }

  const deployed = path.join(scratch, "deployed here");
  fs.renameSync(out, deployed);
  const ran = await runCase(example, path.join(deployed, build.scripts[0]), scratch);
  assert.equal(ran.code, Number(example.exit), `${describe(build.warnings)}\n${ran.stderr}`);
  assert.ok(example.stdout, "the case expects no output, so it proves nothing");
  assert.equal(ran.stdout, example.stdout);
  checkMessages(example, build);
  checkSize(example, build);
  return build;
}

/** A script of only plain ES modules has no runtime, and any other declares chunks. */
function holdsEsModules({ name, content }) {
  if (!content || !/\.[cm]?js$/.test(name)) return false;
  return !content.includes("__ncc") || /__ncc\d*\.declare\(|__ncc_/.test(content);
}

/**
 * Whether the default engine would do other work than `--fast` did for this build. Plain CommonJS
 * passes through neither, so only linking ES modules, compiling and minifying can differ.
 */
function enginesDiffer(example, build) {
  if (!build || build.files.some(holdsEsModules)) return true;
  const isMinified = words(example.flags).some((flag) => flag === "-m" || flag === "--minify");
  const configures = [...example.sections.values()].some((text) => text.includes('"minify"'));
  return isMinified || configures || build.sources.some(({ file }) => needsCompiling(file));
}

/** The type check is the same on both engines. It also compiles what needs types. */
function needsSecondTypeCheck({ error, sections }) {
  const needsTypes = (text) => /emitDecoratorMetadata|const enum|"declaration"/.test(text);
  return Boolean(error) || [...sections.values()].some(needsTypes);
}

/** Checks a case with `--fast`, and with the default engine where that differs or `always` is set. */
export async function checkOnEngines(t, example, { installed, always = false } = {}) {
  const [usual, fast] = ENGINES;
  let build;
  await t.test(`${example.name} (${fast.name})`, async (run) => {
    build = await checkCase(run, example, fast.flags, installed);
  });
  if (!always && !enginesDiffer(example, build)) return;
  const again = needsSecondTypeCheck(example) ? example : { ...example, types: "unchecked" };
  await t.test(`${example.name} (${usual.name})`, async (run) => {
    await checkCase(run, again, usual.flags, installed);
  });
}
