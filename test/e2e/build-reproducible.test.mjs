import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import {
  CLI,
  ENGINES,
  execute,
  FROM_CACHE,
  node,
  project,
  ROOT,
  tempFolder,
  writeFiles,
} from "../support/helpers.mjs";
import { snapshot } from "../support/trials.mjs";

/** A little of everything that could carry a path, an order or a time into the output. */
const PROGRAM = {
  "package.json": { name: "app", version: "1.0.0", files: ["dist"] },
  ".gitignore": "node_modules\n",
  "src/index.js": `const fs = require("fs");
    const listed = fs.readdirSync(__dirname + "/data").sort();
    try { require("./absent.js"); } catch {}
    try { require("broken"); } catch {}
    const plugins = ["Zebra", "ähre"].map((name) => require("./plugins/" + name));
    import("./module.mjs").then(({ here }) => console.log(listed.join(), plugins.join(), here, require("dep"), require("./typed.ts").n));`,
  "src/module.mjs":
    'export const here = import.meta.url.endsWith(".mjs") || import.meta.url.endsWith(".js");',
  "src/typed.ts": "export const n: number = 1;",
  "src/plugins/Zebra.js": 'module.exports = "z";',
  "src/plugins/ähre.js": 'module.exports = "ä";',
  "src/data/I.txt": "",
  "src/data/a.txt": "",
  "src/data/ı.txt": "",
  "node_modules/broken/index.js": Buffer.from("\ufeffmodule.exports = 1;", "utf16le"),
  "node_modules/dep/package.json": { name: "dep", version: "1.0.0", license: "MIT" },
  "node_modules/dep/LICENSE": "MIT",
  "node_modules/dep/index.js":
    'module.exports = require("fs").readFileSync(__dirname + "/text.txt", "utf8");',
  "node_modules/dep/text.txt": "text",
};
const PRINTED = "I.txt,a.txt,ı.txt z,ä true text 1\n";

/** Puts the compiler into a project's node_modules, as npm would. */
function installCompiler(root) {
  const home = path.join(root, "node_modules/nodecc");
  for (const name of ["dist", "package.json"])
    fs.cpSync(path.join(ROOT, name), path.join(home, name), { recursive: true });
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(home, "node_modules"));
  return path.join(home, path.relative(ROOT, CLI));
}

for (const { name, flags } of ENGINES)
  test(`${name}: the same bytes from any path, working folder, umask, time zone, locale and place of the compiler`, async (t) => {
    const scratch = tempFolder(t);
    const build = async (root, { cwd, cli, umask, env, isCached = false }) => {
      const from = (file) => path.relative(cwd, path.join(root, file));
      const args = [
        cli,
        "build",
        from("src/index.js"),
        "-o",
        from("dist"),
        "-t",
        "-s",
        "-m",
        "-d",
        "--license",
        "L.txt",
        ...flags,
      ];
      const script = `umask ${umask}; exec "$@"`;
      const result = await execute("sh", ["-c", script, "sh", process.execPath, ...args], {
        cwd,
        env: { XDG_CACHE_HOME: scratch, ...env },
      });
      assert.equal(result.code, 0, result.stderr);
      assert.equal(FROM_CACHE.test(result.stderr), isCached, result.stderr);
      return snapshot(path.join(root, "dist"));
    };
    const [plain, odd] = ["a", "some where/node_modules.d/ещё 'one' #2"].map((each) =>
      path.join(scratch, each),
    );
    writeFiles(plain, PROGRAM);
    writeFiles(odd, Object.fromEntries(Object.entries(PROGRAM).reverse()));
    const expected = await build(plain, {
      cwd: plain,
      cli: CLI,
      umask: "022",
      env: { TZ: "UTC", LC_ALL: "C" },
    });
    const env = { TZ: "Pacific/Kiritimati", LC_ALL: "tr_TR.UTF-8", NODE_ENV: "production" };
    const elsewhere = { cwd: scratch, cli: installCompiler(odd), umask: "077", env };
    assert.deepEqual(await build(odd, elsewhere), expected);
    fs.rmSync(path.join(odd, "dist"), { recursive: true });
    assert.deepEqual(
      await build(odd, { ...elsewhere, isCached: true }),
      expected,
      "from the cache",
    );
    for (const text of Object.values(expected))
      assert.ok(!text.includes(scratch) && !text.includes(ROOT));
    assert.equal((await node([path.join(plain, "dist/index.js")])).stdout, PRINTED);
  });

test("the output runs after git add, and after npm pack", async (t) => {
  const p = project(t, PROGRAM);
  await p.build(["src/index.js", "--fast", "-t"]);
  const run = async (command, ...args) => {
    const result = await execute(command, args, {
      cwd: p.root,
      env: { npm_config_cache: path.join(p.scratch, "npm") },
    });
    assert.equal(result.code, 0, result.stderr);
  };
  await run("git", "init", "-q");
  await run("git", "add", ".");
  await run("git", "checkout-index", "-a", "--prefix=../clone/");
  await run("npm", "pack", "--offline", "--no-update-notifier");
  await run("tar", "-xzf", "app-1.0.0.tgz", "-C", "..");
  fs.rmSync(p.root, { recursive: true });
  for (const copy of ["clone", "package"])
    assert.equal((await node([path.join(p.scratch, copy, "dist/index.js")])).stdout, PRINTED, copy);
});
