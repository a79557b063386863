// The code that gives a synthetic module's variables their values.
import type { ExportIndex } from "../graph/exports.js";
import { exportName, literal, memberOf } from "../util/text.js";
import type { Helpers } from "./helpers.js";
import type { SyntheticModule, Variable } from "./linked-module.js";
import { type Names, stemOf } from "./names.js";

export interface SyntheticScope {
  runtime: string;
  names: Names;
  helpers: Helpers;
  exports: ExportIndex;
}

/** These are all `var`: in a cycle, an import from CommonJS that has yet to run is undefined. */
export function renderSynthetic(synthetic: SyntheticModule, scope: SyntheticScope): string {
  if (synthetic.kind === "copied") return renderCopied(synthetic, scope);
  const { namespace, kind, key } = synthetic;
  const value =
    kind === "compiled"
      ? viewOfCompiled(synthetic, scope)
      : `${scope.runtime}.external(${literal(key)})`;
  return namespace.isLive ? `var ${scope.names.of(namespace)} = ${value};` : `${value};`;
}

function renderCopied(synthetic: SyntheticModule, { runtime, names }: SyntheticScope): string {
  const { id, variables, namespace } = synthetic;
  const load = `${runtime}.load(${id})`;
  const used = [...variables.values()].filter(({ isLive }) => isLive);
  const whole = used.find(({ name }) => name === "default");
  const copies = used.filter((variable) => variable !== whole);
  const holder = whole
    ? names.of(whole)
    : copies.length > 0 && names.reserve(`${stemOf(synthetic)}_exports`);
  const lines = namespace.isLive
    ? [`var ${names.of(namespace)} = ${runtime}.namespace(${id});`]
    : [];
  lines.push(holder ? `var ${holder} = ${load};` : `${load};`);
  for (const variable of copies) {
    const key = literal(variable.name);
    // An `import()` may have made the copies before.
    const copied = namespace.isLive && names.of(namespace);
    const from = copied ? `${key} in ${copied} ? ${copied} : ${holder}` : holder;
    const value = variable.name === "module.exports" ? holder : `${runtime}.copy(${from}, ${key})`;
    lines.push(`var ${names.of(variable)} = ${value};`);
  }
  return lines.join("\n");
}

function viewOfCompiled({ id, module, variables }: SyntheticModule, scope: SyntheticScope): string {
  const { runtime, helpers, exports } = scope;
  const names = new Set([...exports.of(module!).names, ...variables.keys()]);
  names.delete("__esModule");
  const getters = `${helpers.use("compiled")}(${runtime}.load(${id}), ${literal([...names])})`;
  return `${helpers.use("namespace")}(${getters})`;
}

/** Takes the `variables` from one of Node's own modules, through the runtime. */
export function loadBuiltin(
  { key }: SyntheticModule,
  variables: Variable[],
  { runtime, names }: SyntheticScope,
): string[] {
  const namespace = `${runtime}.external(${literal(key)})`;
  if (!variables.length) return [`${namespace};`];
  return variables.map((variable) => {
    const value = variable.kind === "namespace" ? namespace : memberOf(namespace, variable.name);
    return `const ${names.of(variable)} = ${value};`;
  });
}

/** The same where there is no runtime. */
export function importBuiltin(
  { key }: SyntheticModule,
  variables: Variable[],
  names: Names,
): string[] {
  const from = literal(key);
  if (!variables.length) return [`import ${from};`];
  const named = variables.filter(({ kind }) => kind !== "namespace");
  const specifiers = named.map((each) =>
    names.of(each) === each.name ? each.name : `${exportName(each.name)} as ${names.of(each)}`,
  );
  const clauses = [
    ...variables.filter((each) => !named.includes(each)).map((each) => `* as ${names.of(each)}`),
    ...(named.length ? [`{ ${specifiers.join(", ")} }`] : []),
  ];
  return clauses.map((clause) => `import ${clause} from ${from};`);
}
