// Makes executables for real targets and runs them, and runs the compiler on other hosts.
// It needs linux-x64 and the npm registry, and keeps the runtimes in the user's cache and in
// node_modules/.cache. Debian's packages for the other platforms:
//   apt-get install qemu-user-static libc6-arm64-cross libstdc++6-arm64-cross libatomic1-arm64-cross wine wine64
// The treemap is tried in Chromium: that on the PATH, or the one that CHROMIUM names.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { Data, NtExecutable, NtExecutableResource, Resource } from "resedit";
import { iconOf, PLAIN, RICH, RICH_FLAGS, RICH_OUTPUT } from "../test/support/exe-programs.mjs";
import { execute, project } from "../test/support/helpers.mjs";
import { testHosts } from "./targets/hosts.mjs";
import { testNewerNodes } from "./targets/newer-nodes.mjs";
import { testHeavyRecipes } from "./targets/recipes.mjs";
import { testTreemap } from "./targets/treemap.mjs";
import { testWindowsCompiler } from "./targets/windows.mjs";
import { lacks, Wine } from "./targets/wine.mjs";

const ARGS = ["a b", "--version", "-e"];
const ARM_LIBRARIES = "/usr/aarch64-linux-gnu";
const HEAP = ["--node-options", "--max-old-space-size=7168"];

async function make(made, flags, env) {
  const options = { env: { XDG_CACHE_HOME: process.env.XDG_CACHE_HOME, ...env } };
  const result = await made.ncc(["exe", "--fast", "-o", "out/app", ...flags], options);
  assert.equal(result.code, 0, result.stderr);
  return result;
}

/**
 * `run(made, args)` starts the executable. An emulator cannot start a child process of its own
 * kind.
 */
async function checkPrograms(t, flags, runtime, run, hasPipes = true) {
  const plain = project(t, PLAIN);
  await make(plain, [...flags, ...HEAP]);
  const { code, stdout, stderr } = await run(plain, ARGS);
  assert.deepEqual({ code, stderr }, { code: 7, stderr: "" });
  assert.deepEqual(JSON.parse(stdout), { args: ARGS, isMain: true, value: 42, runtime, heap: 7 });

  const rich = project(t, RICH);
  await make(rich, [...flags, ...RICH_FLAGS, "--compress", "brotli"]);
  const { forked: _forked, spawned: _spawned, ...withoutChildren } = RICH_OUTPUT;
  for (const start of ["first", "second"]) {
    const result = await run(rich, [], hasPipes ? {} : { NO_PIPES: "1" });
    assert.equal(result.stderr, "", `the ${start} start`);
    assert.deepEqual(JSON.parse(result.stdout), hasPipes ? RICH_OUTPUT : withoutChildren);
  }
}

const runHere = (made, args, env) =>
  execute(made.path("out/app"), args, { env: { ...made.env, ...env } });

for (const node of ["20", "22", "24", "26"]) {
  test(`linux-x64 on Node ${node}`, (t) =>
    checkPrograms(t, ["--node", node], `linux x64 ${node}`, runHere));

  test(`bytecode and a code cache on Node ${node}`, async (t) => {
    const made = project(t, PLAIN);
    for (const flag of ["--bytecode", "--v8-cache"]) {
      await make(made, ["--node", node, flag, ...HEAP]);
      const { stdout, stderr } = await runHere(made, []);
      assert.equal(stderr, "");
      assert.deepEqual(JSON.parse(stdout), {
        args: [],
        isMain: true,
        value: 42,
        runtime: `linux x64 ${node}`,
        heap: 7,
      });
    }
  });
}

const noQemu =
  lacks("qemu-aarch64-static") || (!fs.existsSync(ARM_LIBRARIES) && `there is no ${ARM_LIBRARIES}`);
test("linux-arm64 under QEMU", { skip: noQemu }, (t) => {
  const run = (made, args, env) =>
    execute("qemu-aarch64-static", ["-L", ARM_LIBRARIES, made.path("out/app"), ...args], {
      env: { ...made.env, ...env },
    });
  return checkPrograms(
    t,
    ["--platform", "linux-arm64", "--node", "22"],
    "linux arm64 22",
    run,
    false,
  );
});

testHosts(noQemu, ARM_LIBRARIES);

test("win-x64 under Wine", { skip: lacks("wine") }, async (t) => {
  const wine = new Wine(project(t).scratch);
  const run = (made, args, env) => wine.run(made.path("out/app.exe"), args, { env });
  try {
    await checkPrograms(t, ["--platform", "win-x64", "--node", "22"], "win32 x64 22", run);
  } finally {
    wine.close();
  }
});

test("a Windows executable has the icon and the version details", async (t) => {
  const pixel = [0x12, 0x34, 0x56, 0xff];
  const made = project(t, { ...RICH, "app.ico": iconOf(pixel) });
  await make(made, [
    "--platform=win-x64",
    "--node=22",
    "--icon=app.ico",
    "--version-info=CompanyName=Example Ltd",
  ]);
  const { entries } = NtExecutableResource.from(
    NtExecutable.from(fs.readFileSync(made.path("out/app.exe"))),
  );
  const [details] = Resource.VersionInfo.fromEntries(entries);
  const { ProductName, FileVersion, CompanyName } = details.getStringValues(
    details.getAllLanguagesForStringValues()[0],
  );
  assert.deepEqual(
    [ProductName, FileVersion, CompanyName],
    ["@scope/rich", "1.2.3", "Example Ltd"],
  );
  assert.equal(details.fixedInfo.fileVersionMS, 0x10002);
  const icons = Resource.IconGroupEntry.fromEntries(entries)[0].getIconItemsFromEntries(entries);
  assert.ok(icons.length === 1 && icons[0] instanceof Data.IconItem);
  assert.deepEqual([...new Uint8Array(icons[0].pixels)], pixel);
});

/** The content of the section in which Node looks for its blob. */
function blobOfMachO(bytes) {
  for (let n = 0, at = 32; n < bytes.readUInt32LE(16); n++, at += bytes.readUInt32LE(at + 4)) {
    if (
      bytes.readUInt32LE(at) !== 0x19 ||
      !bytes.toString("latin1", at + 8, at + 24).startsWith("NODE_SEA\0")
    )
      continue;
    assert.equal(bytes.toString("latin1", at + 72, at + 87), "__NODE_SEA_BLOB");
    const start = bytes.readUInt32LE(at + 120);
    return bytes.subarray(start, start + Number(bytes.readBigUInt64LE(at + 112)));
  }
  return assert.fail("there is no NODE_SEA segment");
}

test("macOS executables, which cannot run here, hold the blob and go to the signing tool", async (t) => {
  const made = project(t, {
    ...PLAIN,
    "tools/codesign": { content: '#!/bin/sh\necho "$@" >> "$0.log"\n', mode: 0o755 },
  });
  const flags = ["--platform", "darwin-x64,darwin-arm64", "--node", "22"];
  const { stderr } = await make(made, flags, { PATH: `${made.path("tools")}:${process.env.PATH}` });
  assert.equal(stderr, "");
  assert.match(
    made.read("tools/codesign.log"),
    /^--sign - --force .*app-darwin-x64\n--sign - --force .*app-darwin-arm64\n$/,
  );
  for (const [name, cpu] of Object.entries({ x64: 0x1000007, arm64: 0x100000c })) {
    const bytes = fs.readFileSync(made.path(`out/app-darwin-${name}`));
    assert.equal(bytes.readUInt32LE(4), cpu);
    assert.ok(bytes.includes("NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2:1"));
    const blob = blobOfMachO(bytes);
    assert.equal(blob.readUInt32LE(0), 0x143da20);
    assert.ok(blob.includes("secretParameterName * 2"));
  }
  if (["codesign", "rcodesign", "ldid"].every(lacks))
    assert.match((await make(made, flags)).stderr, /codesign --sign -/);
});

testTreemap();
testWindowsCompiler();
testNewerNodes();
testHeavyRecipes();
