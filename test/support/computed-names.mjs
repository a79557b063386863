// Generates code that computes a given name in a roundabout way, for the property tests.
import fc from "fast-check";

const quote = JSON.stringify;

/**
 * Each way gives an expression for `text`. It may `declare` statements that use the free name `id`, and have `inner`
 * spell a text in another way. "decoy" is the value that a careless analysis would take.
 */
const OPERATORS = [
  ({ text, inner }) => `(${inner(text.slice(0, 2))} + ${inner(text.slice(2))})`,
  ({ text, inner }) => `\`\${${inner(text.slice(0, -1))}}${text.slice(-1)}\``,
  ({ text, inner }) => `(process.argv.length > 99 ? "decoy" : ${inner(text)})`,
  ({ text, inner }) => `(process.env.NODECC_UNSET ?? ${inner(text)})`,
  ({ text, inner }) => `("" || ${inner(text)})`,
  ({ text, inner, id, declare }) => (
    declare(`const ${id} = "";`),
    `((${id} && "decoy") + ${inner(text)})`
  ),
  ({ text, inner, id, declare }) => (
    declare(`let ${id} = ${inner(text.slice(0, 1))}; ${id} += ${inner(text.slice(1))};`),
    id
  ),
  ({ text, inner, id, declare }) => (declare(`let ${id} = null; ${id} ??= ${inner(text)};`), id),
  ({ text, inner, id, declare }) => (
    declare(`let ${id} = "decoy"; [${id}] = [${inner(text)}];`),
    id
  ),
  ({ text, inner }) => `["decoy", "other", ${inner(text)}][1 + 1]`,
  ({ text, inner }) => `["decoy", ${inner(text)}][7 % 2]`,
  ({ text, inner, id, declare }) => (
    declare(`let ${id} = 3; ${id} -= 2;`),
    `["decoy", ${inner(text)}, "a", "b"][${id}]`
  ),
  ({ text, inner }) => `({ true: ${inner(text)}, false: "decoy" })[true]`,
];

const STRING_METHODS = [
  ({ text, inner }) =>
    `${inner(text.toUpperCase())}.${text === text.toLowerCase() ? "toLowerCase()" : `replace(/.+/, ${quote(text)})`}`,
  ({ text, inner }) => `${inner(` ${text} `)}.${text === text.trim() ? "trim()" : "slice(1, -1)"}`,
  ({ text, inner }) => `${inner(`xx${text}`)}.slice(2)`,
  ({ text, inner }) => `${inner(`${text}.old`)}.slice(0, -4)`,
  ({ text, inner }) => `${inner(`ab${text}cd`)}.substring(2, ${text.length + 2})`,
  ({ text, inner }) => `${inner(`@${text.slice(1)}`)}.replace("@", ${inner(text.slice(0, 1))})`,
  ({ text, inner }) => `${inner(`${text}.old`)}.replace(/\\.old$/, "")`,
  ({ text, inner }) => `"<name>".replace(/<\\w+>/, () => ${inner(text)})`,
  ({ text, inner, id, declare }) => (
    declare(`const ${id} = /^decoy/;`),
    `${inner(`decoy${text}`)}.replace(${id}, "")`
  ),
  ({ text, inner, id }) => `${inner(`decoy=${id}=${text}`)}.split("=${id}=")[1]`,
  ({ text, inner, id }) => `${inner(`decoy=${id}=${text}`)}.split("=${id}=").pop()`,
  ({ text, inner }) =>
    `${inner(text.slice(1))}.padStart(${text.length}, ${quote(text.slice(0, 1))})`,
  ({ text, inner }) => `${inner(text.slice(0, 3))}.concat(${inner(text.slice(3))})`,
  ({ text, inner }) => `[...${inner([...text].reverse().join(""))}].reverse().join("")`,
  ({ text, inner }) => `/^-(.*)$/.exec(${inner(`-${text}`)})[1]`,
  ({ text, inner }) =>
    `decodeURIComponent(${inner(text.replace(/^./, (first) => `%${first.charCodeAt(0).toString(16)}`).replace(/(?!^)%/g, "%25"))})`,
  ({ text, inner }) => `JSON.parse(JSON.stringify(${inner(text)}))`,
];

/** A way that declares one statement, in which `$` is the free name and `@` the inner spelling. */
const template =
  (statement, expression) =>
  ({ text, inner, id, declare }) => {
    const value = inner(text);
    const fill = (code) => code.replaceAll("$", id).replaceAll("@", () => value);
    declare(fill(statement));
    return fill(expression);
  };

/** These hand on any value unchanged. */
const COLLECTIONS = [
  ['const $ = { name: "decoy" }; $.name = @;', "$.name"],
  ['const $ = { name: "decoy" }; $["na" + "me"] = @;', "$.name"],
  ['const $ = { name: "decoy" }; for (const key in $) $[key] = @;', "$.name"],
  ['const $ = { name: "decoy" }; Object.assign($, { name: @ });', "$.name"],
  ['const $ = { name: "decoy" }; Reflect.set($, "name", @);', "$.name"],
  ['const $ = { name: "decoy" }; Object.defineProperty($, "name", { value: @ });', "$.name"],
  ['const $ = { ...{ name: "decoy" }, ["name".trim()]: @ };', "$.name"],
  ['const $ = { in: { name: "decoy" } }; const { in: $b } = $; $b.name = @;', "$.in.name"],
  [
    'const $ = { a: { name: "decoy" } }; for (const each of Object.values($)) each["name"] = @;',
    "$.a.name",
  ],
  ['const $ = { name: "decoy", put(key, to) { this[key] = to; } }; $.put("name", @);', "$.name"],
  ['const $ = { a: "decoy" }; $.b = @;', "Object.values($)[1]"],
  ['const $ = ["decoy"]; $.push(@);', "$[1]"],
  ['const $ = ["decoy"]; $.unshift(@);', "$[0]"],
  ['const $ = ["decoy", @]; $.shift();', "$[0]"],
  ['const $ = ["decoy", @]; $.reverse();', "$[0]"],
  ['const $ = ["decoy"]; $.splice(0, 1, @);', '$.join("")'],
  ['const $ = ["decoy"]; $[0] = @;', "$.at(-1)"],
  ['const $ = { list: ["decoy"] }; $.list.push(@);', "$.list.pop()"],
  ['const $ = "decoy".split(","); $.push(@);', "$[1]"],
  ['const $ = [...["decoy", "other"], @];', "$[2]"],
  ['const [, ...$] = ["decoy", @];', "$[0]"],
  ['const $ = [["decoy"], [@]].flat();', "$[1]"],
  ['const $ = new Map([["a", "decoy"]]); $.set("b", @);', '$.get("b")'],
  ['const $ = new Map([["a", @]]);', "[...$][0][1]"],
  ['const $ = new Set(["decoy"]); $.add(@);', "[...$][1]"],
  ["const $ = Array.from({ length: 1 }, () => @);", "$[0]"],
  ['const $ = Object.fromEntries([["a", @]]);', "$.a"],
].map(([statement, expression]) => template(statement, expression));

const HELPERS = [
  ["const $ = (given) => given;", '($("decoy"), $(@))'],
  ['function $(first = "decoy", second = first) { return second; }', "$(undefined, @)"],
  ["function $(...all) { return all[1]; }", '$("decoy", @)'],
  ["function $(first, second) { return second; }", '$(...["decoy", @])'],
  ['function $(first = "decoy") { return arguments[1] ?? first; }', '$("decoy", @)'],
  ["const $ = (name) => ({ name });", '[$(@), $("decoy")].find(Boolean).name'],
  ["const $ = (name) => () => name;", '[$(@), $("decoy")].at(0)()'],
  [
    'const $ = { name: "decoy" }; const $f = (into, to) => { into["name"] = to; }; $f($, @);',
    "$.name",
  ],
  ['const $ = ["decoy"]; const $f = (into) => into.push(@); $f($);', "$[1]"],
  ['let $ = "decoy"; function $f(to) { $ = to; } $f("other"); $f.apply(null, [@].slice());', "$"],
  ['let $ = "decoy"; function $f(to) { $ = to; } $f("other"); $f.bind(null, @)();', "$"],
  ['let $ = "decoy"; function $f(to) { $ = to; } $f("other"); [@].forEach($f);', "$"],
  ["function $(left, name) { return left ? $(left - 1, name) : name; }", "$(3, @)"],
  ["function* $() { yield @; }", "[...$()][0]"],
  [
    "class $ { #name; constructor(name) { this.#name = name; } get name() { return this.#name; } }",
    "new $(@).name",
  ],
].map(([statement, expression]) => template(statement, expression));

const LOOPS = [
  ({ text, inner, id, declare }) => (
    declare(
      `let ${id} = ""; for (const part of [${inner(text.slice(0, 2))}, ${inner(text.slice(2))}]) ${id} += part;`,
    ),
    id
  ),
  ({ text, id, declare }) => (
    declare(`let ${id} = ""; ${quote([...text])}.forEach((part) => { ${id} = ${id} + part; });`),
    id
  ),
  ({ text, inner, id, declare }) => (
    declare(
      `let ${id} = ${inner(`${text}12345678`)}; for (let n = 0; n < 8; n++) ${id} = ${id}.slice(0, -1);`,
    ),
    id
  ),
  ({ text, inner, id, declare }) => (
    declare(
      `let ${id} = ${inner(`--------${text}`)}; for (let n = 8; n; n -= 1) { const rest = ${id}.slice(1); ${id} = rest; }`,
    ),
    id
  ),
  ({ text, inner, id, declare }) => (
    declare(
      `const ${id} = { name: ${inner(text.slice(0, 1))} }; ${id}.name += ${inner(text.slice(1))};`,
    ),
    `${id}.name`
  ),
  ({ text, inner, id, declare }) => (
    declare(
      `const ${id} = { decoy: 1 }; ${id}[${inner(text)}] = 1; delete ${id}.decoy; let ${id}k; for (${id}k in ${id});`,
    ),
    `${id}k`
  ),
  ({ text, inner }) =>
    `[${inner(text.slice(0, 2))}, ${inner(text.slice(2))}].reduce((all, part) => all + part, "")`,
  ({ text, inner }) =>
    `[${inner(text.slice(0, 2))}, "", ${inner(text.slice(2))}].filter(Boolean).join("")`,
];

const WAYS = [...OPERATORS, ...STRING_METHODS, ...COLLECTIONS, ...HELPERS, ...LOOPS];
const DETOURS = [...COLLECTIONS, ...HELPERS];

/** The choices that a `Speller` takes, one for each way that it uses. */
export const choices = (most) =>
  fc.array(fc.noBias(fc.nat(9999)), { minLength: 1, maxLength: most });

/** Collects the statements that its expressions need. */
export class Speller {
  lines = [];
  #names = 0;

  /** An expression for `text`. It is a plain literal once the choices are used up. */
  spell(text, [...left]) {
    const inner = (part) =>
      left.length ? this.#apply(WAYS[left.shift() % WAYS.length], part, inner) : quote(part);
    return inner(text);
  }

  /** An expression with the same value as `code`. */
  detour(code, choice) {
    return this.#apply(DETOURS[choice % DETOURS.length], "", () => code);
  }

  #apply(way, text, inner) {
    return way({ text, inner, id: `v${this.#names++}`, declare: (line) => this.lines.push(line) });
  }
}
