// What a host that loads a script needs to know of it.
import { namesHiding, type OutputFormat } from "../graph/output-format.js";
import type { Program } from "../assets/program.js";
import type { GeneratedEntry } from "../generate/entry.js";
import type { ScriptFacts } from "../model/build.js";
import { esModuleFilesOf } from "./es-module-files.js";
import { executableNeedsOf } from "./executable-needs.js";

/** CommonJS can export in too many ways to list, so any mention counts. */
export function mayExport({ graph }: Program): boolean {
  if (graph.entry.source.format !== "module") return graph.entry.mentions("exports");
  const { names, externals } = graph.exports.of(graph.entry);
  return names.size > 0 || externals.length > 0;
}

export function factsOf(
  program: Program,
  format: OutputFormat,
  { claimsMain }: GeneratedEntry,
): ScriptFacts {
  const hasExports = mayExport(program);
  const isExecutable = program.context.options.startsIn.startsWith("exe-");
  return {
    isEsm: format.isEsm,
    claimsMain,
    ...(isExecutable && { needs: executableNeedsOf(program) }),
    mayExport: hasExports,
    hiddenBy: hasExports ? namesHiding(format) : [],
    ...(hasExports
      ? esModuleFilesOf(program, format.isEsm)
      : { requiredEsModules: [], untypedEsModules: [] }),
  };
}
