import assert from "node:assert/strict";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { escapeRegExp } from "../../dist/util/text.js";
import { choices, Speller } from "../support/computed-names.mjs";
import { answersIn } from "../support/evaluate.mjs";
import { tempFolder } from "../support/helpers.mjs";
import { assertReached, holds } from "../support/property.mjs";
import { compareWithNode } from "../support/trials.mjs";

const fits = (answer, value) =>
  new RegExp(`^${answer.split("*").map(escapeRegExp).join(".*")}$`, "s").test(value);

test("what Node computes is among the evaluator's answers", async (t) => {
  let proved = 0;
  const runs = await holds(
    fc.asyncProperty(choices(5), async (chosen) => {
      const speller = new Speller();
      const expression = speller.spell("words/en.txt", chosen);
      const code = [...speller.lines, `return ask(${expression});`].join("\n");
      const value = new Function("ask", code)((given) => given);
      const [answers] = answersIn(code);
      const found = answers.some((answer) => fits(answer, value));
      assert.ok(found, `${code}\ngives ${value}, and the answers are ${JSON.stringify(answers)}`);
      if (!answers.some((answer) => answer.includes("*"))) proved++;
    }),
    1500,
  );
  // An evaluator that knew nothing would pass the check above.
  assertReached(t, "names were known exactly", proved, runs, 0.25);
});

/** Loops that give `name` the values of the files' names, or of some of them. */
const LOOPS = [
  (spell) => `for (const name of [${spell("history")}, "page1"])`,
  (spell) => `for (const name of Object.keys({ page2: 1, [${spell("authors")}]: 1 }))`,
  (spell) => `for (const name of ${spell("page1 test/deep")}.split(" "))`,
  (spell) => `for (let n = 1, name; (name = ${spell("page")} + n), n <= 9; n += 4)`,
  (spell) => `for (let n = 9, name; (name = \`\${${spell("page")}}\${n}\`), n > 7; n--)`,
  (spell) => `for (let n = 0, name; (name = ${spell("page")} + (n * 2 + 1)), n < 3; n = n + 1)`,
  (spell) => `for (const name of [1, 2].map((_, n) => ${spell("page")} + (n + 1)))`,
  (spell) => `for (const name of [process.argv[2] || ${spell("page1")}])`,
];

const USES = [
  (base, folder) => `fs.readFileSync(path.join(${base}, ${folder}, name + ".txt"), "utf8")`,
  (base, folder) => `fs.readFileSync(\`\${${base}}/\${${folder}}/\${name}.txt\`, "utf8")`,
  (base, folder) =>
    `fs.readFileSync(path.resolve(${base}, ...[${folder}, name]).concat(".txt"), "utf8")`,
  (base, folder) =>
    `fs.readFileSync("<root>/<dir>/<name>.txt".replace("<dir>", ${folder}).replace("<name>", name).replace("<root>", ${base}), "utf8")`,
  (base, folder) => `require(path.join(${base}, ${folder}, name + ".json"))`,
  (_, folder) => `require("./" + ${folder} + "/" + name)`,
];

const NAMES = [
  "history",
  "authors",
  "test/deep",
  "decoy",
  "page1",
  "page2",
  "page3",
  "page5",
  "page8",
  "page9",
];

const sometimes = (arbitrary) =>
  fc.tuple(fc.noBias(fc.nat(3)), arbitrary).map(([n, value]) => (n === 3 ? value : undefined));
const programs = fc.record({
  loop: fc.noBias(fc.nat(LOOPS.length - 1)),
  use: fc.noBias(fc.nat(USES.length - 1)),
  name: choices(3),
  folder: sometimes(choices(2)),
  base: sometimes(fc.noBias(fc.nat(9999))),
  home: fc.constantFrom("", "src/", "lib/", "node_modules/reader/"),
});

function projectOf({ loop, use, name, folder, base, home }) {
  const speller = new Speller();
  // A spelling may work only once, as `pop` does, so it stays out of the loop.
  const once = (id, expression) => (speller.lines.push(`const ${id} = ${expression};`), id);
  const head = LOOPS[loop]((text) => once("given", speller.spell(text, name)));
  const start = base === undefined ? "__dirname" : speller.detour("__dirname", base);
  const body = `console.log(${USES[use](once("base", start), once("folder", speller.spell("data", folder ?? [])))});`;
  const lines = ['const fs = require("fs"), path = require("path");', ...speller.lines, head, body];
  const files = {
    "package.json": {},
    [`${home}package.json`]: {},
    [`${home}main.js`]: lines.join("\n"),
  };
  if (!home.startsWith("node_modules") && home) delete files[`${home}package.json`];
  for (const each of NAMES) {
    files[`${home}data/${each}.txt`] = each;
    files[`${home}data/${each}.json`] = JSON.stringify(each);
  }
  const isEntry = home === "" || home === "src/";
  if (!isEntry)
    files["index.js"] =
      `require("${home.replace(/^lib/, "./lib").replace("node_modules/", "")}main.js");`;
  return { files, entry: isEntry ? `${home}main.js` : "index.js", lines };
}

test("a program that computes its paths and names works, or the build names the place", async (t) => {
  const scratch = tempFolder(t);
  let working = 0;
  const runs = await holds(
    fc.asyncProperty(programs, async (program) => {
      const { files, entry, lines } = projectOf(program);
      const { expected, outputs } = await compareWithNode(
        scratch,
        files,
        entry,
        [{ fast: true }],
        ["page3"],
      );
      const [{ actual, warnings, notes }] = outputs;
      const source = `${program.home}main.js\n${lines.join("\n")}`;
      assert.equal(expected.code, 0, source);
      if (isDeepStrictEqual(actual, expected)) return void working++;
      // The place is the use itself, or the line where the folder goes to code that is not followed.
      const namesPlace = ({ place }) =>
        place?.file.endsWith("main.js") &&
        (place.line === lines.length || lines[place.line - 1].includes("__dirname"));
      assert.ok([...warnings, ...notes].some(namesPlace), `nothing names the place in ${source}`);
    }),
    80,
  );
  assertReached(t, "programs simply work", working, runs, 0.9);
});
