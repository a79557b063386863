// Files with a byte order mark, CRLF, UTF-16 or a legacy code page.
import assert from "node:assert/strict";
import { test } from "node:test";
import { project } from "../support/helpers.mjs";
import { assertLikeNode, assertRefused } from "../support/trials.mjs";

const fromWindows = (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`;

const utf16 = (text, order = "LE") => {
  const bytes = Buffer.from(fromWindows(text), "utf16le");
  return order === "LE" ? bytes : bytes.swap16();
};

test("a byte order mark and CRLF give what Node gives", (t) => {
  const files = {
    "package.json": '{\n"type": "module"\n}\n',
    "index.js":
      'import a from "./a.cjs";\nimport dep from "dep";\n// last\nconsole.log(JSON.stringify([a, dep, `x\ny`]));\n// end',
    "a.cjs":
      '// first\nmodule.exports = [require("./a.json"), "a\\\nb", require("fs").readFileSync(__dirname + "/a.txt", "hex")];\n',
    "a.json": '{\n"é": 1\n}\n',
    "a.txt": "one\ntwo\n",
    "node_modules/dep/package.json": '{\n"exports": "./lib.js"\n}\n',
    "node_modules/dep/lib.js": "module.exports = 2;\n",
  };
  return assertLikeNode(
    t,
    Object.fromEntries(Object.entries(files).map(([name, text]) => [name, fromWindows(text)])),
    "index.js",
  );
});

const needsUtf8 =
  Number.parseInt(process.versions.node) > 20 &&
  "after 20, Node itself refuses such a package.json";
test("a package.json in a legacy code page gives what Node gives", { skip: needsUtf8 }, (t) => {
  const manifest = Buffer.from('{ "author": "René" }', "latin1");
  const files = {
    "package.json": manifest,
    "index.mjs": 'import a from "./a.js"; import dep from "dep"; console.log(a, dep);',
    "a.js": 'module.exports = require("dep") + 1;',
    "node_modules/dep/package.json": manifest,
    "node_modules/dep/index.js": "module.exports = 1;",
  };
  return assertLikeNode(t, files, "index.mjs");
});

test("options that a legacy code page would garble are refused", async (t) => {
  const saved = (value) => Buffer.from(JSON.stringify(value), "latin1");
  const options = { define: { NAME: '"Müller"' } };
  const p = project(t, {
    "index.js": "console.log(NAME);",
    "package.json": saved({ ncc: options }),
    "a.json": saved(options),
  });
  assertRefused(await p.ncc(["build"]), "encoding", /package\.json is saved as a legacy code page/);
  assertRefused(
    await p.ncc(["build", "--config", "a.json"]),
    "encoding",
    /a\.json is saved as a legacy code page/,
  );
  p.write({ "package.json": saved({ author: "René", ncc: { define: { NAME: 1 } } }) });
  await p.build(["--fast"]);
  assert.equal(await p.output(), "1");
});

test("a licence keeps its text however it is saved, with a note where that takes a guess", async (t) => {
  const text = "Copyright © Café Müller\n\nProvided “as is” – no warranty";
  const western = Buffer.from(
    "Copyright \xa9 Caf\xe9 M\xfcller\r\n\r\nProvided \x93as is\x94 \x96 no warranty",
    "latin1",
  );
  const p = project(t, { "index.js": 'require("dep");', "node_modules/dep/index.js": "" });
  const build = async (LICENSE) => {
    p.write({
      "node_modules/dep/package.json": { name: "dep" },
      "node_modules/dep/LICENSE": LICENSE,
    });
    const { warnings, notes } = await p.compile("index.js", {
      fast: true,
      license: "licenses.txt",
    });
    return [
      p.read("dist/licenses.txt").split("\n").slice(3).join("\n").trimEnd(),
      ...[...warnings, ...notes].map(({ severity, code }) => `${severity} ${code}`),
    ];
  };
  for (const saved of [
    text,
    fromWindows(text),
    utf16(text),
    utf16(text, "BE"),
    text.replaceAll("\n", "\r"),
  ])
    assert.deepEqual(await build(saved), [text]);
  assert.deepEqual(await build(western), [text, "note license-encoding"]);
  const cyrillic = Buffer.from("Copyright \xc8\xe2\xe0\xed", "latin1");
  assert.equal((await build(cyrillic))[1], "note license-encoding");
});

test("a shebang that ends in CRLF still runs", async (t) => {
  const p = project(t, { "index.js": '#!/usr/bin/env node\r\nconsole.log("ran");\r\n' });
  await p.build(["--fast"]);
  assert.match(p.read("dist/index.js"), /^#!\/usr\/bin\/env node\n/);
  assert.equal(await p.output(), "ran");
});

for (const [name, save] of Object.entries({
  "UTF-8 with a mark": fromWindows,
  "UTF-16LE": utf16,
  "UTF-16BE": (text) => utf16(text, "BE"),
}))
  test(`TypeScript, tsconfig.json and a configuration file may have comments and be ${name}`, async (t) => {
    const p = project(t, {
      "index.ts": save(
        'import { word } from "@/word";\ndeclare const NAME: string;\nconsole.log(word, NAME);\n',
      ),
      "lib/word.ts": save('export const word: string = "é";\n'),
      "tsconfig.json": save('// ours\n{ "extends": "./base.json", }\n'),
      "base.json": save(
        '{ /* shared */ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }\n',
      ),
      "ncc.json": save('{\n// why\n"define": { "NAME": "\\"ü\\"" },\n}\n'),
    });
    await p.build(["--fast", "-t", "--config", "ncc.json"]);
    assert.equal(await p.output(), "é ü");
  });

test("UTF-16 that Node does not read gets a message that names it", async (t) => {
  const cases = [
    [{ "index.js": utf16("1;") }, /index\.js is saved as UTF-16LE/],
    [
      { "index.js": 'require("./a.json");', "a.json": utf16("{}", "BE") },
      /a\.json is saved as UTF-16BE/,
    ],
    [{ "index.js": "", "package.json": utf16("{}") }, /package\.json is saved as UTF-16LE/],
    [
      {
        "index.js": 'require("a");',
        "node_modules/a/index.js": "",
        "node_modules/a/package.json": utf16("{}"),
      },
      /a.package\.json is saved as UTF-16LE/,
    ],
  ];
  for (const [files, pattern] of cases)
    assertRefused(await project(t, files).ncc(["build", "--fast"]), "encoding", pattern);
});
