import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { tempFolder } from "../support/helpers.mjs";
import { assertReached, holds } from "../support/property.mjs";
import { compareWithNode } from "../support/trials.mjs";

const quote = JSON.stringify;

/** Expressions for the folder of src/main, by module format. */
const BASES = {
  cjs: [
    "__dirname",
    "path.dirname(__filename)",
    "module.path",
    'path.join(__filename, "..")',
    "path.parse(__filename).dir",
    'path.dirname(require.resolve("./helper.cjs"))',
    "helper.here",
  ],
  mjs: [
    "import.meta.dirname",
    "path.dirname(url.fileURLToPath(import.meta.url))",
    'url.fileURLToPath(new URL(".", import.meta.url))',
    "path.dirname(import.meta.filename)",
    "helper.here",
  ],
};

const JOINS = [
  (a, b) => `path.join(${a}, ${b})`,
  (a, b) => `path.resolve(${a}, ${b})`,
  (a, b) => `(${a} + "/" + ${b})`,
  (a, b) => `(${a} + path.sep + ${b})`,
  (a, b) => `\`\${${a}}/\${${b}}\``,
  (a, b) => `[${a}, ${b}].join("/")`,
  (a, b) => `path.join(...[${a}, ${b}])`,
  (a, b) => `${a}.concat("/", ${b})`,
  (a, b) => `path.format({ dir: ${a}, base: ${b} })`,
  (a, b) => `helper.join(${a}, ${b})`,
  (a, b) => `[${b}].map((name) => path.join(${a}, name))[0]`,
];

/** Ways to hand a value on unchanged. `declare` adds a statement, and `id` is a free name. */
const DETOURS = [
  (value) => value,
  (value, id, declare) => (declare(`const ${id} = ${value};`), id),
  (value, id, declare) => (declare(`let ${id}; ${id} = ${value};`), id),
  (value, id, declare) => (declare(`const ${id} = { where: ${value} };`), `${id}.where`),
  (value, id, declare) => (declare(`const { ${id} } = { ${id}: ${value} };`), id),
  (value, id, declare) => (declare(`const [${id}] = [${value}];`), id),
  (value, id, declare) => (declare(`function ${id}() { return ${value}; }`), `${id}()`),
  (value, id, declare) => (
    declare(`function ${id}(given = ${value}) { return given; }`),
    `${id}()`
  ),
  (value, id, declare) => (
    declare(`class ${id} { constructor(at) { this.at = at; } }`),
    `new ${id}(${value}).at`
  ),
  (value, id, declare) => (declare(`const ${id} = new Map([["k", ${value}]]);`), `${id}.get("k")`),
  (value, id, declare) => (declare(`const ${id} = []; ${id}.push(${value});`), `${id}.pop()`),
  (value) => `(process.env.NODECC_UNSET || ${value})`,
  (value) => `(process.argv.length > 9 ? "other" : ${value})`,
  (value) => `helper.same(${value})`,
  (value) => `String(${value})`,
  (value) => `path.normalize(${value})`,
  (value) => `util.format("%s", ${value})`,
];

/** The tracer models none of these. */
const UNMODELLED = [
  (value) => `structuredClone(${value})`,
  (value) => `JSON.parse(JSON.stringify([${value}]))[0]`,
  (value) => `Buffer.from(${value}).toString()`,
  (value) => `Symbol(${value}).description`,
  (value) => `String.raw\`\${${value}}\``,
  (value) => `util.stripVTControlCharacters(${value})`,
  (value) => `Reflect.get({ at: ${value} }, "at")`,
  (value) => `Object.keys({ [${value}]: true })[0]`,
  (value) => `(function* () { yield ${value}; })().next().value`,
  (value) => `(() => { try { throw ${value}; } catch (thrown) { return thrown; } })()`,
  (value) => `({ call: (given) => given }).call(${value})`,
];

const ALL_DETOURS = [...DETOURS, ...UNMODELLED];

const READS = [
  (file) => `fs.readFileSync(${file}, "utf8")`,
  (file) => `fs.readFileSync(url.pathToFileURL(${file}), "utf8")`,
  (file) => `fs.readFileSync(fs.openSync(${file}), "utf8")`,
  (file) => `fs.promises.readFile(${file}, "utf8")`,
  (file) => `helper.read(${file})`,
];

const TARGETS = [
  ["near.txt"],
  ["data", "a.txt"],
  ["data", "deep", "b.json"],
  ["..", "assets", "c.html"],
  ["data", "..", "near.txt"],
];

const indexInto = (list) => fc.nat(list.length - 1);
const step = fc.record({
  join: indexInto(JOINS),
  name: indexInto(ALL_DETOURS),
  result: indexInto(ALL_DETOURS),
  atRunTime: fc.nat(4).map((n) => n === 4),
});
const expressions = fc.record({
  format: fc.constantFrom("cjs", "mjs"),
  base: fc.nat(6),
  target: fc.constantFrom(...TARGETS),
  steps: fc.array(step, { minLength: 3, maxLength: 3 }),
  read: indexInto(READS),
});

function mainOf({ format, base, target, steps, read }) {
  const lines = Object.entries({
    fs: "node:fs",
    path: "node:path",
    url: "node:url",
    util: "node:util",
    helper: "./helper.cjs",
  }).map(([name, from]) =>
    format === "cjs" ? `const ${name} = require("${from}");` : `import ${name} from "${from}";`,
  );
  const detour = (n, value) =>
    ALL_DETOURS[n](value, `v${lines.length}`, (line) => lines.push(line));
  let file = BASES[format][base % BASES[format].length];
  for (const [n, part] of target.entries()) {
    const { join, name, result, atRunTime } = steps[n];
    // A known limit: a part that the analysis cannot read is not taken to be "..".
    const text =
      part === ".."
        ? quote(part)
        : detour(name, atRunTime ? `process.argv[${n + 2}]` : quote(part));
    // Another: a folder that goes to unknown code ships, but not what lies above it.
    const climbsLater = target.includes("..", n + 1);
    file = detour(climbsLater ? result % DETOURS.length : result, JOINS[join](file, text));
  }
  return [...lines, `Promise.resolve(${READS[read](file)}).then(console.log);`].join("\n");
}

const FILES = {
  "package.json": {},
  ".gitignore": "node_modules",
  "src/helper.cjs": `const fs = require("fs"), path = require("path");
    exports.here = __dirname;
    exports.join = (a, b) => path.join(a, b);
    exports.same = (value) => value;
    exports.read = (file) => fs.readFileSync(file, "utf8");`,
  "src/near.txt": "near",
  "src/data/a.txt": "a",
  "src/data/deep/b.json": '"b"',
  "assets/c.html": "c",
};

test("the file that a generated path expression reads ships, or the build warns", async (t) => {
  const scratch = tempFolder(t);
  let working = 0;
  const runs = await holds(
    fc.asyncProperty(expressions, async (expression) => {
      const entry = `src/main.${expression.format}`;
      const main = mainOf(expression);
      const files = { ...FILES, [entry]: main };
      const { expected, outputs } = await compareWithNode(
        scratch,
        files,
        entry,
        [{ fast: true }],
        expression.target,
      );
      assert.equal(expected.code, 0, main);
      const [{ actual, warnings }] = outputs;
      if (warnings.length) return;
      assert.deepEqual(actual, expected, main);
      working++;
    }),
    60,
  );
  assertReached(t, "programs simply work, with no warning", working, runs, 0.6);
});
