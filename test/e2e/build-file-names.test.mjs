// Odd characters in paths, and names in the wrong letter case.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { CLI, project } from "../support/helpers.mjs";
import { assertLikeNode, assertRefused } from "../support/trials.mjs";

const FAST = { fast: true, transpileOnly: true };

const withCase = { skip: fs.existsSync(CLI.toUpperCase()) && "this disk overlooks letter case" };

const ODD_NAMES = [
  "a b",
  "it's",
  'say "a"',
  "a!b",
  "a#b",
  "a?b",
  "100%",
  "%41",
  "$&$1",
  "${a}`",
  "日本語 é",
  "a\u2028b",
  "* [a]{b}(c)",
];

test("odd characters in paths stay text", (t) => {
  const top = ODD_NAMES.join("");
  const files = { [`${top}/package.json`]: {} };
  const lines = ODD_NAMES.map((name, n) => {
    const quoted = (ending) => JSON.stringify(`./${name}${ending}`);
    const url = (ending) => JSON.stringify(`./${encodeURIComponent(name)}${ending}`);
    files[`${top}/${name}.txt`] = `text ${n}`;
    files[`${top}/${name}/index.js`] = `module.exports = ${n};`;
    files[`${top}/${name}.cjs`] =
      `module.exports = [require(${quoted("")}), require("fs").readFileSync(require("path").join(__dirname, ${quoted(".txt")}), "utf8")];`;
    files[`${top}/${name}.mjs`] =
      `import fs from "fs"; import a from ${url(".cjs")}; console.log(a, fs.readFileSync(new URL(${url(".txt")}, import.meta.url), "utf8"));`;
    return `import ${url(".mjs")};`;
  });
  return assertLikeNode(
    t,
    { ...files, [`${top}/index.mjs`]: lines.join("\n") },
    `${top}/index.mjs`,
    {
      sourceMap: true,
    },
  );
});

test("packages are found, by their conditions, from a folder with odd characters", (t) => {
  const top = "a#b?c%20!";
  const files = {
    [`${top}/package.json`]: { imports: { "#own": "./own.mjs" } },
    [`${top}/index.mjs`]:
      'import a from "dep"; import b from "dep/c%23/x.mjs"; import c from "#own"; console.log(a, b, c);',
    [`${top}/own.mjs`]: "export default 3;",
    [`${top}/node_modules/dep/package.json`]: {
      exports: { ".": { import: "./a.mjs" }, "./*": { import: "./*" } },
    },
    [`${top}/node_modules/dep/a.mjs`]: "export default 1;",
    [`${top}/node_modules/dep/c#/x.mjs`]: "export default 2;",
  };
  return assertLikeNode(t, files, `${top}/index.mjs`);
});

test("tsconfig paths lead to sources from a folder with odd characters", async (t) => {
  const p = project(t, {
    "a?b#c/tsconfig.json": { compilerOptions: { paths: { "@/*": ["./*"] } } },
    "a?b#c/index.ts": 'import a from "@/lib"; import b from "./c#"; console.log(a, b);',
    "a?b#c/lib/index.ts": "export default 1;",
    "a?b#c/c#/index.ts": "export default 2;",
  });
  await p.compile("a?b#c/index.ts", { fast: true, transpileOnly: true });
  assert.equal(await p.output(), "1 2");
});

test("control characters in a file's name do not reach the terminal", async (t) => {
  const p = project(t, { "a\u001b[31m.js": "const = 1;" });
  const { stderr } = await p.ncc(["build", fs.readdirSync(p.root)[0]]);
  assert.match(stderr, /a\uFFFD\[31m\.js:1/);
  assert.ok(!stderr.includes("\u001b"));
});

test("a load in the wrong letter case gets the spelling that works", withCase, async (t) => {
  const app = project(t, {
    "tsconfig.json": { compilerOptions: { paths: { "@/*": ["./Lib/*"] } } },
    "src/Util.js": "",
    "Lib/deep/Data.json": "1",
    "Lib/Folder/index.js": "",
    "Lib/Typed.ts": "export {};",
    "lib/other.js": "",
    "node_modules/JSONStream/index.js": "",
    "node_modules/@scope/dep/Sub/file.js": "",
    "node_modules/mapped/package.json": { exports: { "./feature": "./f.js" } },
    "node_modules/mapped/f.js": "",
  });
  const spellings = {
    "./util": "./Util",
    "./UTIL.JS": "./Util.js",
    "../lib/Deep/data": "../Lib/deep/Data",
    "../lib/folder/": "../Lib/Folder/",
    "../Lib/typed.js": "../Lib/Typed.js",
    "@/typed": "@/Typed",
    jsonstream: "JSONStream",
    "@Scope/Dep/sub/File": "@scope/dep/Sub/file",
    "Mapped/Feature": "mapped/feature",
    FS: "fs",
  };
  const loading = (names, form) =>
    names.map((name) => form.replace("NAME", JSON.stringify(name))).join("\n");
  const suggested = (diagnostics) =>
    diagnostics.map(({ hint }) => /^Did you mean "(.*)"\?.*case/.exec(hint)?.[1]);
  for (const form of ["require(NAME);", "import NAME;"]) {
    app.write({ "src/main.ts": loading([...Object.keys(spellings), "./absent", "./uti"], form) });
    const { diagnostics } = await app
      .compile("src/main.ts", FAST)
      .then(assert.fail, (error) => error);
    assert.deepEqual(suggested(diagnostics), [...Object.values(spellings), undefined, undefined]);
    assert.match(diagnostics.at(-1).hint, /add -e \.\/uti/);
    app.write({ "src/main.ts": loading(Object.values(spellings), form) });
    assert.deepEqual((await app.compile("src/main.ts", FAST)).warnings, []);
  }
});

test("the spelling in a warning is never an old one from the cache", withCase, async (t) => {
  const app = project(t, {
    "index.js": `exports.later = () => require("./lib/util");`,
    "lib/other.js": "",
  });
  const hint = async () =>
    (await app.compile("index.js", { ...FAST, cache: app.env.XDG_CACHE_HOME })).warnings[0].hint;
  assert.match(await hint(), /add -e/);
  app.write({ "lib/Util.js": "" });
  assert.match(await hint(), /Did you mean "\.\/lib\/Util"/);
  fs.renameSync(app.path("lib/Util.js"), app.path("lib/UTIL.js"));
  assert.match(await hint(), /Did you mean "\.\/lib\/UTIL"/);
});

test(
  "a file that is read in the wrong letter case gets the spelling that works",
  withCase,
  async (t) => {
    const app = project(t, {
      "index.js": `require("fs").readFileSync(__dirname + "/data/a.txt");`,
      "Data/A.txt": "",
    });
    assert.match(
      (await app.compile("index.js", FAST)).warnings[0].hint,
      /Did you mean .*Data.A\.txt\?/,
    );
  },
);

test(
  "an input or a --config file in the wrong letter case gets the spelling that works",
  withCase,
  async (t) => {
    const app = project(t, {
      "Src/Main.ts": "",
      "package.json": { main: "src/main.js" },
      "plain/Index.js": "",
      "Ncc.json": {},
    });
    for (const [args, code, meant] of [
      [["src/main.ts"], "no-input", /mean Src.Main\.ts\?/],
      [["Src/main"], "no-input", /mean Src.Main\?/],
      [["Plain"], "no-input", /mean plain\?/],
      [["plain"], "no-input", /mean plain.Index\?/],
      [[], "no-input", /names src\/main\.js.* mean Src.Main\.js\?/],
      [["Src/Main.ts", "--config", "ncc.json"], "unreadable", /mean Ncc\.json\?/],
      [["Src/Main.tsx"], "no-input", /no such file or folder/],
    ])
      assertRefused(await app.ncc(["build", ...args]), code, meant);
  },
);

test(
  "a computed name in the wrong letter case gets the spelling that works",
  withCase,
  async (t) => {
    const app = project(t, {
      "index.js": 'const name = "./util"; exports.later = () => require(name);',
      "Util.js": "",
    });
    assert.match((await app.compile("index.js", FAST)).warnings[0].hint, /Did you mean "\.\/Util"/);
  },
);
