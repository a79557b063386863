import type { Module } from "../graph/module.js";
import { linkerAt } from "../runtime/share.js";
import type { ModuleTables } from "../runtime/types.js";
import { requestBetween } from "../util/paths.js";
import { exportName, literal, memberOf } from "../util/text.js";

/** What Node sees of a bundled module, from a script or a stub that stands for it. */
export interface ModuleInterface {
  module: Module;
  exports: string[];
  /** Externals that it passes on with `export *`. */
  stars: string[];
  /** Externals that must be imported before it runs. */
  externals: string[];
  /** Externals that the runtime loads in order. A facade that must not wait imports all before. */
  late: string[];
  /** The ids of the modules that it imports, and that Node loads from their files. */
  files: number[];
  /** The import attributes of those that have any. */
  attributes: ModuleTables["attributes"];
  /** It has a top-level `await`, or its imports lead to one. */
  waits: boolean;
  /** The same, or one of its late externals may. */
  mayWait: boolean;
}

/** Lets Node find the named exports when an ES module imports this CommonJS file. */
export function exportHints({ exports }: ModuleInterface): string {
  const names = exports.filter((name) => name !== "default");
  const targets = names.map((name) => memberOf("exports", name));
  return names.length ? `0 && (${targets.join(" = ")} = 0);\n` : "";
}

/** A late external is named too, for the tools that trace an output's imports. */
export function esmImports(
  { externals, late, attributes }: ModuleInterface,
  runtime: string,
): string {
  const clause = (name: string): string =>
    Object.hasOwn(attributes, name) ? ` with ${literal(attributes[name])}` : "";
  const imports = externals.map(
    (name, n) => `import * as ${runtime}_x${n} from ${literal(name)}${clause(name)};\n`,
  );
  const hints = late.map((name) => `() => import(${literal(name)});\n`);
  return [...imports, ...hints].join("");
}

/**
 * Where Node starts a facade, as it does for a worker or a child, the module behind it is the main
 * one.
 */
function markIfMain({ id, source }: Module, isMain: string): string {
  return source.syntax?.metas.length ? `if (${isMain}) __ncc.markMain(${id});` : "";
}

/** Runs a module and exports what it does. `first` is code to run just before it. */
export function esmExports(
  { module, exports, stars, externals, late, files, mayWait }: ModuleInterface,
  runtime: string,
  first = "",
): string {
  const lines = externals.map(
    (name, n) => `${runtime}.externals[${literal(name)}] = ${runtime}_x${n};`,
  );
  if (files.length)
    lines.push(`for (const id of ${literal(files)}) await ${runtime}.importAhead(id);`);
  if (late.length) lines.push(`${runtime}.resolve = import.meta.resolve;`);
  if (first) lines.push(first);
  if (mayWait) lines.push(`await ${runtime}.settle(${module.id});`);
  const run = `${runtime}.namespace(${module.id});`;
  const values = exports.map((name, n) => `${literal(name)}: ${runtime}_e${n}`);
  lines.push(exports.length ? `const { ${values.join(", ")} } = ${run}` : run);
  const specifiers = exports.map((name, n) => `${runtime}_e${n} as ${exportName(name)}`);
  if (exports.length) lines.push(`export { ${specifiers.join(", ")} };`);
  lines.push(...stars.map((name) => `export * from ${literal(name)};`));
  return `${lines.join("\n")}\n`;
}

/** A file that stands for a bundled module, as an ES module. */
export function esmFacade(
  moduleInterface: ModuleInterface,
  name: string,
  bundle: string,
  claim = "",
): string {
  const first = claim || markIfMain(moduleInterface.module, "import.meta.main");
  const request = literal(requestBetween(name, bundle));
  return [
    'import { createRequire as __ncc_createRequire } from "node:module";\n',
    esmImports(moduleInterface, "__ncc"),
    `const __ncc = (${linkerAt})(__ncc_createRequire(import.meta.url), ${request});\n`,
    esmExports(moduleInterface, "__ncc", first),
  ].join("");
}

/**
 * The same as CommonJS. At the module's own place, the module takes over the stub's `module`
 * object.
 */
export function commonJsFacade(
  moduleInterface: ModuleInterface,
  name: string,
  bundle: string,
  isAtPlace: boolean,
): string {
  const { module, waits } = moduleInterface;
  const adopt = `__ncc.adopt(${module.id}, module);`;
  const load = `module.exports = __ncc.${waits ? "import(0, " : "load("}${module.id});`;
  const mark = markIfMain(module, "require.main === module");
  const run =
    module.source.format === "module"
      ? load
      : isAtPlace
        ? adopt
        : `if (require.main === module) ${adopt}\nelse ${load}`;
  const linker = `const __ncc = (${linkerAt})(require, ${literal(requestBetween(name, bundle))});`;
  return `${linker}\n${mark}${run}\n${exportHints(moduleInterface)}`;
}
