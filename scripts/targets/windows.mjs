// Runs the compiler itself on Windows' Node under Wine, and holds what it makes against what Linux
// makes.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, before, describe, test } from "node:test";
import { CLI, ENGINES, execute, node, ROOT, writeFiles } from "../../test/support/helpers.mjs";
import { nodeOf } from "../nodes.mjs";
import { lacks, Wine } from "./wine.mjs";

const NODE = "22";
/** Windows' old limit is 260 characters. */
const DEEP = Array.from({ length: 6 }, (_, n) => `folder-${n}-${"x".repeat(45)}`).join("/");

const PROGRAM = {
  "package.json": {
    name: "sample",
    version: "1.0.0",
    type: "module",
    imports: { "#words/*": "./src/words/*" },
  },
  "src/main.ts": `#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import legacy from "legacy";
import { greeting } from "#words/größe 1.js";
const language: string = process.argv[2] ?? "en";
const { default: word } = await import(\`./locales/\${language}.js\`);
const tool = readFileSync(new URL("../tools/run.sh", import.meta.url), "utf8");
new Worker(new URL("./worker.js", import.meta.url)).on("message", (sum) => console.log(greeting, word, legacy, tool.length, sum));`,
  "src/words/größe 1.js": 'export const greeting = "hello";',
  "src/locales/en.js": 'export default "world";',
  "src/worker.js":
    'import { parentPort } from "node:worker_threads"; parentPort.postMessage(1 + 2);',
  "tools/run.sh": { content: "#!/bin/sh\necho ran\n", mode: 0o755 },
  "node_modules/legacy/package.json": { name: "legacy", version: "1.0.0" },
  "node_modules/legacy/index.js": `const read = (name) => require("fs").readFileSync(require("path").join(__dirname, "data", name), "utf8");
module.exports = read("a.txt") + read("unmarked.sh").length;`,
  "node_modules/legacy/data/a.txt": "old",
  "node_modules/legacy/data/unmarked.sh": "#!/bin/sh\n",
};
const PRINTED = "hello world old10 19 3\n";

/** Installs the package as Windows' npm would, from the same lock file. */
function installForWindows(folder) {
  fs.mkdirSync(folder);
  for (const name of ["package.json", "package-lock.json", "dist"])
    fs.cpSync(path.join(ROOT, name), path.join(folder, name), { recursive: true });
  const flags = [
    "--os=win32",
    "--cpu=x64",
    "--omit=dev",
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
  ];
  execFileSync("npm", ["ci", ...flags], { cwd: folder, stdio: ["ignore", "ignore", "inherit"] });
}

/** Each file's bytes by its name, without the record of the build. */
function contentsOf(folder) {
  const names = fs.readdirSync(folder, { recursive: true }).sort();
  const files = names.filter(
    (name) => name !== ".nodecc.json" && fs.statSync(path.join(folder, name)).isFile(),
  );
  return files.map((name) => [name, fs.readFileSync(path.join(folder, name), "latin1")]);
}

function succeeded({ code, stdout, stderr }) {
  assert.equal(code, 0, stderr);
  return stdout;
}

export function testWindowsCompiler() {
  describe("the compiler for Windows under Wine", { skip: lacks("wine") || lacks("ld") }, () => {
    let scratch, wine, installed;
    before(() => {
      scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "nodecc-wine-")));
      wine = new Wine(scratch);
      wine.addRandomLibrary();
      installForWindows((installed = path.join(wine.drive, "nodecc")));
    });
    after(() => {
      wine?.close();
      fs.rmSync(scratch, { recursive: true, force: true });
    });

    const windowsNode = (cwd, ...args) =>
      succeeded(wine.run(nodeOf(NODE, "win-x64"), args, { cwd }));
    const onWindows = (cwd, ...args) => windowsNode(cwd, "C:\\nodecc\\dist\\cli\\main.js", ...args);
    const onLinux = async (cwd, ...args) =>
      succeeded(await execute(nodeOf(NODE), [CLI, ...args, "--no-cache"], { cwd }));
    const projectOf = (files) => {
      const root = fs.mkdtempSync(path.join(wine.drive, "my project "));
      writeFiles(root, files);
      return root;
    };
    /** Moves an output away from its sources, deletes those, and gives what Windows prints. */
    const runAlone = (root) => {
      const deployed = `${root} deployed`;
      fs.renameSync(path.join(root, "dist"), deployed);
      fs.rmSync(root, { recursive: true });
      return windowsNode(deployed, "index.js");
    };

    for (const { name, flags } of ENGINES) {
      test(`a build has the bytes that it has on Linux, and runs (${name})`, async () => {
        const root = projectOf(PROGRAM);
        const build = ["build", "src/main.ts", "-m", "-s", "--strict", ...flags];
        await onLinux(root, ...build, "-o", "linux");
        onWindows(root, ...build.with(1, "src\\main.ts"));
        assert.deepEqual(contentsOf(path.join(root, "dist")), contentsOf(path.join(root, "linux")));
        assert.equal(runAlone(root), PRINTED);
      });

      test(`an addon ships and loads (${name})`, () => {
        const root = projectOf({
          "index.js": 'console.log(require("oxc-minify").minifySync("a.js", "f(1 + 1)").code);',
        });
        for (const each of ["oxc-minify", "@oxc-minify"])
          fs.cpSync(
            path.join(installed, "node_modules", each),
            path.join(root, "node_modules", each),
            {
              recursive: true,
            },
          );
        onWindows(root, "build", "index.js", ...flags);
        assert.ok(
          contentsOf(path.join(root, "dist")).some(([file]) =>
            file.endsWith("win32-x64-msvc.node"),
          ),
        );
        assert.equal(runAlone(root), "f(2);\n");
      });

      test(`modules and files at long paths are read and written (${name})`, () => {
        const root = projectOf({
          "index.js": `console.log(require("./${DEEP}/deep.js"), require("deep"));`,
          [`${DEEP}/deep.js`]:
            'module.exports = require("fs").readFileSync(__dirname + "/note.txt", "utf8");',
          [`${DEEP}/note.txt`]: "far",
          "node_modules/deep/package.json": { name: "deep", main: `${DEEP}/main` },
          [`node_modules/deep/${DEEP}/main.js`]: 'module.exports = "away";',
        });
        onWindows(root, "build", "index.js", "--strict", ...flags);
        assert.equal(runAlone(root), "far away\n");
      });

      // Wine 8 can make neither a junction nor a symbolic link. It shows a link of Linux as a
      // folder with another real path.
      test(`a package is found through a linked folder (${name})`, () => {
        const root = projectOf({
          "index.js": 'console.log(require("linked"));',
          "node_modules/linked": { link: "../packages/linked" },
          "packages/linked/package.json": { name: "linked" },
          "packages/linked/index.js":
            'module.exports = require("fs").readFileSync(__dirname + "/note.txt", "utf8");',
          "packages/linked/note.txt": "through",
        });
        onWindows(root, "build", "index.js", "--strict", ...flags);
        assert.equal(runAlone(root), "through\n");
      });
    }

    for (const format of ["zip", "tgz"]) {
      test(`a ${format} gives scripts their run bit, and has the bytes that it has on Linux`, async () => {
        const root = projectOf(PROGRAM);
        const pack = ["pack", "src/main.ts", "--fast", "-t", "-o"];
        onWindows(root, ...pack, `windows.${format}`);
        await onLinux(root, ...pack, `linux.${format}`);
        const listed = succeeded(
          await node([CLI, "archive", "list", `windows.${format}`], { cwd: root }),
        );
        for (const line of [
          /755 .*index\.js$/m,
          /755 .*run\.sh$/m,
          /755 .*unmarked\.sh$/m,
          /644 .*a\.txt$/m,
        ])
          assert.match(listed, line);
        const [windows, linux] = ["windows", "linux"].map((host) =>
          fs.readFileSync(path.join(root, `${host}.${format}`)),
        );
        assert.ok(windows.equals(linux), "the archives differ");
      });
    }
  });
}
