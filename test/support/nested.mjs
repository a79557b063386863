// Code that is `n` levels deep, in each way that code can be. A name with an ending is for that kind of file.
const nest =
  (open, core, close = "") =>
  (n) =>
    `x = ${open.repeat(n)}${core}${close.repeat(n)};`;
const statements =
  (open, close = "") =>
  (n) =>
    `${open.repeat(n)}x = 1;${close.repeat(n)}`;

export const CHAINS = {
  array: nest("[", "1", "]"),
  "array with closing brackets in strings": nest('["]", ', "1", "]"),
  object: nest("{ a: ", "1", "}"),
  parentheses: nest("(", "1", ")"),
  argument: nest("f(", "1", ")"),
  callback: nest("f(function () { return ", "1", "})"),
  class: nest("class { a() { return ", "1", "} }"),
  template: nest("`${", "1", "}`"),
  sum: nest("a + ", "1"),
  "sum over lines": nest("a\n+ ", "1"),
  quotient: nest("a / ", "1"),
  power: nest("a ** ", "1"),
  conjunction: nest("a && ", "1"),
  nullish: nest("a ?? ", "1"),
  in: nest("a in ", "a"),
  negation: nest("!", "1"),
  typeof: nest("typeof ", "1"),
  new: nest("new ", "f"),
  assignment: nest("x = ", "1"),
  arrow: nest("a => ", "1"),
  "async arrow": nest("async (a) => ", "1"),
  conditional: nest("a ? 1 : ", "1"),
  member: nest("", "a", ".b"),
  "optional member": nest("", "a", "?.b"),
  index: nest("", "a", "[0]"),
  call: nest("", "f", "()"),
  tag: nest("", "f", "``"),
  "sums in parentheses": (n) => nest("(", "a", `${" + a".repeat(50)})`)(Math.ceil(n / 50)),
  block: statements("{", "}"),
  if: statements("if (a) "),
  "else if": statements("if (a) f(), f(); else "),
  "else if with blocks": statements("if (a) { f(); } else "),
  loop: statements("for (a of f) while (a) "),
  do: statements("do ", "while (a);"),
  label: (n) => `${Array.from({ length: n }, (_, k) => `l${k}:`).join("")} x = 1;`,
  "type arguments.ts": (n) => `let y: ${"Map<1, ".repeat(n)}1${">".repeat(n)};`,
  "cast.ts": nest("", "a", " as any"),
  "elements.jsx": nest("<a b={1}>", "", "</a>"),
};

/** Modules m0.mjs to m`length`.mjs, each of which leads to the next. */
export function moduleChain(length, link) {
  const files = Array.from({ length }, (_, n) => [`m${n}.mjs`, link(`./m${n + 1}.mjs`)]);
  return {
    ...Object.fromEntries(files),
    [`m${length}.mjs`]: 'export const v = 1; console.log("end");',
  };
}
