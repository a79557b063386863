// `ncc help`, `ncc version`, and the help that a mistaken command line gets.
import assert from "node:assert/strict";
import fs from "node:fs";
import Module from "node:module";
import path from "node:path";
import { test } from "node:test";
import { parseCommandLine } from "../../dist/cli/arguments.js";
import { COMMANDS } from "../../dist/cli/commands.js";
import { OPTION_NAMES } from "../../dist/options/table.js";
import { CLI, node, project, ROOT } from "../support/helpers.mjs";
import { assertUsage } from "../support/trials.mjs";

test("the version is the package's", async () => {
  const { version } = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json")));
  for (const word of ["version", "-v"])
    assert.equal((await node([CLI, word])).stdout, `${version}\n`);
});

const noCompileCache = !Module.enableCompileCache && "this Node has no compile cache";
test(
  "the command uses Node's compile cache, and no program that it runs",
  { skip: noCompileCache },
  async (t) => {
    const app = project(t, { "index.js": 'console.log(require("module").getCompileCacheDir());' });
    const env = { TMPDIR: app.scratch, NODE_COMPILE_CACHE: undefined };
    assert.equal((await app.ncc(["run", "index.js", "--fast"], { env })).stdout, "undefined\n");
    const [version] = fs.readdirSync(path.join(app.scratch, "node-compile-cache"));
    assert.ok(fs.readdirSync(path.join(app.scratch, "node-compile-cache", version)).length > 0);
  },
);

test("the help and the docs name the same commands, flags and options", async () => {
  const { stdout: help } = await node([CLI, "help"]);
  const page = (name) => fs.readFileSync(path.join(ROOT, "docs", name), "utf8");
  const manual = fs.readdirSync(path.join(ROOT, "docs")).filter((name) => name.endsWith(".md"));
  const docs = manual.map(page).join("\n");
  const flagsIn = (text) => new Set(text.match(/(?<![\w-])--[a-z][a-z\d-]*/g));
  const offered = flagsIn(help.match(/^ {2}(?:-\w, | {4})--\S+/gm).join());
  const lacking = (words, known) => [...words].filter((word) => !known.has(word));
  assert.deepEqual(lacking(offered, flagsIn(docs)), [], "flags that the docs lack");

  const rows = page("cli.md")
    .match(/^\| `-[^|]*/gm)
    .join();
  const examples = docs
    .match(/(?<=^|`|\$ )ncc [^`\n#|&]*/gm)
    .map((line) => line.split(" -- ")[0].replace(/(?<=--node-options) \S+/, ""));
  assert.deepEqual(
    lacking(flagsIn(`${rows} ${examples}`), offered),
    [],
    "flags that the help lacks",
  );
  for (const [pair] of rows.matchAll(/-\w, --[\w-]+/g)) assert.ok(help.includes(pair), pair);
  for (const [, command] of /Commands:\n([^]*?)\n\n/.exec(help)[1].matchAll(/^ {2}(\w+)/gm))
    assert.ok(page("cli.md").includes(`\`ncc ${command}`), command);
  const named = new Set(`${page("cli.md")}${page("api.md")}`.match(/(?<=`)\w+(?=`)/g));
  assert.deepEqual(lacking(OPTION_NAMES, named), [], "options that the docs lack");
});

test("a command's help shows only that command, with an example and then its common flags", async () => {
  const { stdout } = await node([CLI, "pack", "--help"]);
  assert.equal((await node([CLI, "help", "pack"])).stdout, stdout);
  assert.match(
    stdout,
    /^Usage: ncc pack[^]*Example:\n {2}ncc pack [^]*Common flags:[^]*--minify[^]*More flags:[^]*--limit/,
  );
  assert.doesNotMatch(stdout, /--icon|--watch|ncc exe/);
  for (const { name, example } of COMMANDS.filter((command) => command.example))
    assert.equal(parseCommandLine(example.match(/"[^"]*"|\S+/g).slice(1)).command.name, name);
  assert.match((await node([CLI, "help", "pakc"])).stderr, /Did you mean pack\?/);
});

test("a usage error exits 2, and suggests what was meant", async (t) => {
  const app = project(t, { "index.js": "" });
  const cases = [
    [[], /name a command/],
    [["biuld"], /Did you mean build\?/],
    [["build", "--minfy"], /Did you mean --minify\?/],
    [["build", "--sourcemap"], /Did you mean --source-map\?/],
    [["build", "-o", "-m"], /-o needs a value/],
    [["build", "--minify=yes"], /takes no value/],
    [["build", "--define", "A"], /KEY=VALUE/],
    [["build", "--target", "es3"], /--target must be es5/],
    [["build", "--define", "A=two words"], /Did you mean A='"two words"'\?/],
    [["build", "-", "-"], /standard input/],
  ];
  for (const [args, message] of cases) {
    const { code, stdout, stderr } = await app.ncc(args);
    assert.deepEqual([code, stdout], [2, ""], args.join(" "));
    assert.match(stderr, message);
  }
  assert.deepEqual(fs.readdirSync(app.root), ["index.js"]);
});

test("an input without a command gets the commands that take it", async (t) => {
  const app = project(t, { "app.js": "", "server/index.js": "", "builds/old.txt": "" });
  await assertUsage(
    app,
    ["app.js", "-m"],
    /name a command before app\.js\s+.*`ncc build app\.js` or `ncc run app\.js`/,
  );
  await assertUsage(app, ["server"], /`ncc build server`/);
  await assertUsage(app, ["my app.ts"], /`ncc build ['"]my app\.ts['"]`/);
  await assertUsage(app, ["app.zip"], /mean `ncc run app\.zip`\?/);
  await assertUsage(app, ["builds"], /Did you mean build\?/);
  await assertUsage(app, ["compile"], /unknown command "compile"/);
});

test("esbuild's flags get their counterparts", async (t) => {
  const app = project(t, { "index.js": `console.log("ran");` });
  for (const [line, advice] of Object.entries({
    "build --outfile=lib/out.js": /-o lib --filename out\.js\n/,
    "build --outfile out.js": /-o FOLDER --filename NAME/,
    "build --outdir=lib": /Did you mean -o\?/,
    "pack --outfile=a.zip": /Did you mean -o\?/,
    "build --bundle": /Leave it out/,
    "build --platform=node": /Leave it out/,
    "build --external:@aws-sdk/client-s3": /Did you mean --external @aws-sdk\/client-s3\?/,
    "build --define:DEBUG=false": /Did you mean --define DEBUG=false\?/,
    "build --sourcemap=external": /Did you mean --source-map-mode hidden\?/,
    "build --banner:js=//a": /Did you mean --banner \/\/a\?/,
    "build --loader:.png=binary": /Did you mean --loader \.png=bytes\?/,
  }))
    await assertUsage(app, line.split(" "), advice);
  await app.build(["--fast", "-o", "lib", "--filename", "out.js"]);
  assert.equal(await app.output({ out: "lib", script: "out.js" }), "ran");
});
