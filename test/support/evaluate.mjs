// Asks the evaluator about a script that loads nothing, without a build.
import { Ast } from "../../dist/parse/ast.js";
import { Evaluator } from "../../dist/trace/evaluator.js";
import { Tracer } from "../../dist/trace/tracer.js";
import { ANY } from "../../dist/trace/values.js";

const FILE = "/app/src/index.js";

const alone = (isInstalled) => ({
  entry: FILE,
  platform: { os: "linux", cpu: "x64" },
  resolve: () => undefined,
  astOf: () => undefined,
  importersOf: () => [],
  dataOf: () => undefined,
  parentsOf: () => [],
  astsNear: () => [],
  passesExportsOn: () => false,
  rootAbove: () => "/app",
  isPublic: () => false,
  isInstalled: () => isInstalled,
});

/** A value as text, with `*` for an unknown part. */
const show = (value) =>
  value.kind === "text" ? ((value.base ?? "") + value.text).replaceAll(ANY, "*") : "*";
const sorted = (texts) => [...new Set(texts)].sort();

/** For each call of `ask` in the code, all that its argument may be. */
export function answersIn(code, { isInstalled = false } = {}) {
  const evaluator = new Evaluator(alone(isInstalled));
  const calls = new Ast(FILE, code, "commonjs").free("ask").map(({ parent }) => parent);
  return calls.map((call) => sorted(evaluator.evaluate(call.arguments[0]).map(show)));
}

/** The paths that the code uses, each after what is done with it. */
export function pathUsesIn(code, { isInstalled = false } = {}) {
  const tracer = new Tracer(alone(isInstalled));
  tracer.add(new Ast(FILE, code, "commonjs"));
  return sorted(
    tracer.trace(() => true).paths.map(({ access, path }) => `${access} ${show(path)}`),
  );
}
