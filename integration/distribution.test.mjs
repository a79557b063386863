// nodecc as users get it: installed from a tarball or a git URL, or compiled by itself.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  CLI,
  ENGINES,
  execute,
  node,
  project,
  ROOT,
  tempFolder,
} from "../test/support/helpers.mjs";

const PROGRAM = {
  "package.json": { name: "user", private: true },
  "src/main.ts": `import { readFileSync } from "node:fs";
    const words: string[] = readFileSync(__dirname + "/words.txt", "utf8").split(" ");
    console.log(words.reverse().join(" "));`,
  "src/words.txt": "installed well",
};

async function succeed(command, args, cwd) {
  const result = await execute(command, args, { cwd });
  assert.equal(result.code, 0, `${command} ${args.join(" ")}\n${result.stdout}${result.stderr}`);
  return result.stdout;
}

/** A repository of the working tree as it is now, committed or not. */
async function repositoryIn(folder) {
  const listed = await succeed(
    "git",
    ["ls-files", "-z", "--cached", "--others", "--exclude-standard"],
    ROOT,
  );
  for (const name of listed
    .split("\0")
    .filter((each) => each && fs.existsSync(path.join(ROOT, each)))) {
    fs.cpSync(path.join(ROOT, name), path.join(folder, name));
  }
  await succeed("git", ["init", "-q"], folder);
  await succeed("git", ["add", "-A"], folder);
  await succeed(
    "git",
    ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-qm", "test"],
    folder,
  );
  return folder;
}

async function installAndBuild(t, source) {
  const user = project(t, PROGRAM);
  await succeed("npm", ["install", "--save-dev", "--no-audit", "--no-fund", source], user.root);
  for (const { flags } of ENGINES) {
    await succeed(
      user.path("node_modules/.bin/ncc"),
      ["build", "src/main.ts", "-C", "-s", ...flags],
      user.root,
    );
    assert.equal((await user.runOutput()).stdout, "well installed\n");
  }
  const script = `import ncc, { pack, exe } from "nodecc"; console.log([ncc, pack, exe].map((each) => typeof each).join());`;
  assert.equal(
    await succeed(process.execPath, ["--input-type=module", "-e", script], user.root),
    "function,function,function\n",
  );
  return user;
}

/** The types hold without `skipLibCheck`, for `import` and for `require`. */
async function checkTypes(user) {
  const use = `ncc.build("src/main.ts", { minify: true }).then(({ warnings }) => warnings[0].code);
    // @ts-expect-error
    ncc.build("src/main.ts", { minify: "yes" });`;
  user.write({
    "use.mts": `import ncc, { type Options } from "nodecc";
      export const options: Options = { fast: true };
      ${use}`,
    "use.cts": `import ncc = require("nodecc");\n${use}`,
  });
  const flags = ["--noEmit", "--strict", "--module", "nodenext", "--types", "node"];
  const types = ["--typeRoots", path.join(ROOT, "node_modules/@types")];
  const tsc = user.path("node_modules/typescript/bin/tsc");
  await succeed(process.execPath, [tsc, ...flags, ...types, "use.mts", "use.cts"], user.root);
}

test("installed from npm pack's tarball, it builds a TypeScript program and has sound types", async (t) => {
  // Packing builds the package anew, so it is done in a copy that no other test is using.
  const copy = await repositoryIn(tempFolder(t));
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(copy, "node_modules"));
  await succeed("npm", ["pack"], copy);
  const tarball = fs.readdirSync(copy).find((name) => name.endsWith(".tgz"));
  await checkTypes(await installAndBuild(t, path.join(copy, tarball)));
});

test("installed from a git URL, it builds a TypeScript program", async (t) => {
  await installAndBuild(t, `git+${pathToFileURL(await repositoryIn(tempFolder(t)))}`);
});

for (const { name, flags } of ENGINES) {
  test(`${name}: the compiler compiles itself, and that output builds the example on both engines`, async (t) => {
    const scratch = tempFolder(t);
    const modules = path.join(ROOT, "dist/cli/main.js");
    const [compiler, out] = [path.join(scratch, "compiler"), path.join(scratch, "out")];
    await succeed(process.execPath, [CLI, "build", modules, "-o", compiler, "-C", ...flags], ROOT);
    for (const engine of ENGINES) {
      const args = [
        "build",
        path.join(ROOT, "example"),
        "-o",
        out,
        "-C",
        "-m",
        "-s",
        ...engine.flags,
      ];
      await succeed(process.execPath, [path.join(compiler, "index.js"), ...args], scratch);
      const ran = await node([path.join(out, "index.js"), "Vnus"], { cwd: scratch });
      assert.equal(ran.stdout, "A year on Venus lasts 225 days.\n");
    }
  });
}
