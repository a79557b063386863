// What the runtime must know of the modules that Node loads from their own files.
import path from "node:path";
import type { Program } from "../assets/program.js";
import { rowOf } from "../model/known-packages.js";
import type { Module } from "../graph/module.js";
import type { FileTables } from "../runtime/types.js";
import { isWasm, needsCompiling } from "../util/file-types.js";
import { isBare } from "../util/paths.js";

/** Nothing if no bundled module imports one. */
export function fileTablesOf({ graph, context, hasImportHooks }: Program): FileTables | undefined {
  const tables: FileTables = { specifiers: {}, kinds: {}, hasHooks: hasImportHooks };
  const isFoundFromScript = (specifier: string, { file }: Module): boolean => {
    const found = context.resolver.resolve(path.dirname(graph.entry.file), specifier, "import");
    return found.file === file && !context.resolver.pnp && !graph.entry.owner.installed;
  };
  let isNeeded = false;
  for (const module of graph.modules.values()) {
    const imports = module.leftToNode
      ? module.importers.filter((each) => each.module.bundled && each.importKind !== "require")
      : [];
    if (!imports.length) continue;
    isNeeded = true;
    const specifier = imports
      .map(({ load }) => load.specifier)
      .find((each) => isBare(each) && isFoundFromScript(each, module) && module.owner.installed);
    if (specifier) tables.specifiers[module.id] = specifier;
    if (module.source.format !== "module") continue;
    const hidesNamespace = graph.exports.of(module).names.has("module.exports");
    tables.kinds[module.id] =
      hidesNamespace || [...graph.importClosureOf(module)].some(waits) ? "waits" : "module";
  }
  return isNeeded ? tables : undefined;
}

function waits(module: Module): boolean {
  return isWasm(module.file) || Boolean(module.source.topLevel?.hasAwait);
}

/**
 * The extensions of the TypeScript files in the output that stand for bundled modules, and what
 * tells packages so.
 */
export function sourceExtensionsOf({ graph, assets }: Program): {
  extensions: string[];
  switches: string[];
} {
  const listed = graph.bundled.filter(
    ({ file }) => needsCompiling(file) && (assets.files.has(file) || assets.facades.has(file)),
  );
  const owners = new Set(graph.bundled.map(({ owner }) => owner));
  return {
    extensions: [...new Set(listed.map(({ file }) => path.extname(file)))].sort(),
    switches: [...new Set([...owners].flatMap((owner) => rowOf(owner).typeScriptSwitch ?? []))],
  };
}
