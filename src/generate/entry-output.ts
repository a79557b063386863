import { astOf } from "../graph/sites.js";
import type { ScriptLayout } from "../layout/layout.js";
import { bundleNameFor, type OutputFormat } from "../graph/output-format.js";
import type { Program } from "../assets/program.js";
import { readsScriptPath } from "../graph/script-path.js";
import type { Module } from "../graph/module.js";
import { memberOn } from "../parse/nodes.js";

/** How an entry's code is laid over files. */
export interface EntryOutput extends OutputFormat {
  /** The file that holds the modules. */
  bundle: string;
  /**
   * The script is an ES module that only starts a CommonJS bundle, which facades can `require` and
   * V8 can cache.
   */
  isSplit: boolean;
  /** The program's facades, and one for the entry where `process.argv[1]` must name it. */
  facades: ReadonlyMap<string, Module>;
  /**
   * The runtime must make the entry seem the main module, and for `pointsArgv` put its path into
   * `process.argv[1]`.
   */
  claimsMain: boolean;
  pointsArgv: boolean;
}

export function entryOutputOf(
  { graph, assets, context }: Program,
  layout: ScriptLayout,
  format: OutputFormat,
): EntryOutput {
  const { entry } = graph;
  const metas = entry.source.syntax?.metas.length ? astOf(entry)!.metas : [];
  // As in `isMain(import.meta)`.
  const handsMetaOn = metas.some(({ parent }) => parent?.type !== "MemberExpression");
  const isAtScript = layout.outputPathOf(entry.file) === format.script;
  const pointsArgv =
    entry.needsOutputPath &&
    !isAtScript &&
    (handsMetaOn || graph.running.some((module) => readsScriptPath(module, entry)));
  const checksMain =
    handsMetaOn ||
    metas.some((meta) => memberOn(meta, "main")) ||
    (format.isEsm && entry.source.format === "commonjs");

  const facades = new Map(assets.facades);
  if (pointsArgv) facades.set(entry.file, entry);
  if (isAtScript) facades.delete(entry.file);
  const isSplit = format.isEsm && (facades.size > 0 || context.options.v8cache === true);
  return {
    ...format,
    isSplit,
    facades,
    bundle: isSplit ? bundleNameFor(format.script) : format.script,
    pointsArgv,
    claimsMain: pointsArgv || (entry.needsOutputPath && checksMain),
  };
}
