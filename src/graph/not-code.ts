// Loads of files such as .html and .sql, for which other bundlers have loaders and Node has none.
import path from "node:path";
import { warnings } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { isWasm } from "../util/file-types.js";
import type { BuildContext } from "./context.js";
import type { Importer, Module } from "./module.js";
import { astOf, siteIn } from "./sites.js";

/**
 * Warns where the project loads such a file and it happens to parse, so that no error has said it.
 */
export function* foreignLoads(context: BuildContext, module: Module): Generator<Diagnostic> {
  if (module.source.format === "file" || isWasm(module.file)) return;
  for (const importer of module.importers) {
    if (importer.module.owner.installed || !importer.module.alwaysReached) continue;
    const site = siteIn(context, importer.module, importer.load);
    if (importer.importKind !== "require")
      yield warnings.unknownExtension(path.extname(module.file), site);
    // `require` takes any extension for JavaScript, and some programs rely on that.
    else if (usesResult(importer) && !mayExport(module)) yield warnings.notCode(module.file, site);
  }
}

function usesResult({ module, load }: Importer): boolean {
  const calls = astOf(module)?.free("require") ?? [];
  const call = calls
    .map((id) => id.parent!)
    .findLast(({ start, end }) => start <= load.start && load.end <= end);
  return call?.parent?.type !== "ExpressionStatement";
}

function mayExport(module: Module): boolean {
  const { syntax } = module.source;
  return (
    Boolean(syntax?.hasModuleSyntax) ||
    ["module", "exports"].some((name) => astOf(module)?.free(name).length)
  );
}
