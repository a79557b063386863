// What a host that loads a script needs to know of it.
import { namesHiding, type OutputFormat } from "../graph/output-format.js";
import type { Program } from "../assets/program.js";
import type { GeneratedEntry } from "../generate/entry.js";
import type { Module } from "../graph/module.js";
import type { ScriptFacts } from "../model/build.js";

/** CommonJS can export in too many ways to list, so any mention counts. */
export function mayExport({ graph }: Program): boolean {
  if (graph.entry.source.format !== "module") return graph.entry.mentions("exports");
  const { names, externals } = graph.exports.of(graph.entry);
  return names.size > 0 || externals.length > 0;
}

/** The ES modules that Node's own `require` must load. Those in the bundle need no such thing. */
function requiredEsModules({ graph, assets }: Program, { isEsm }: OutputFormat): string[] {
  const runsFromFile = (module: Module): boolean => module.leftToNode || module.copiedAsFile;
  const required = new Set<Module>();
  for (const module of graph.modules.values()) {
    // A CommonJS script cannot wait for an `import` either.
    const isRequired = module.importers.some(
      ({ module: from, importKind }) =>
        from.bundled && (importKind === "require" || (importKind === "import" && !isEsm)),
    );
    if (module.leftToNode && isRequired) required.add(module);
    if (!runsFromFile(module) || !assets.files.has(module.file) || !module.isRead) continue;
    for (const { specifier } of module.source.requires) {
      const target = graph.targetOf(module, specifier, "require");
      if (target.kind === "module") required.add(target.module);
    }
  }
  return [...required].filter(({ source }) => source.format === "module").map(({ file }) => file);
}

export function factsOf(
  program: Program,
  format: OutputFormat,
  { claimsMain }: GeneratedEntry,
): ScriptFacts {
  const hasExports = mayExport(program);
  return {
    isEsm: format.isEsm,
    claimsMain,
    mayExport: hasExports,
    hiddenBy: hasExports ? namesHiding(format) : [],
    requiredEsModules: hasExports ? requiredEsModules(program, format) : [],
  };
}
