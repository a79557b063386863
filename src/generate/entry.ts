import path from "node:path";
import type { Layout, ScriptLayout } from "../layout/layout.js";
import type { OutputFormat } from "../graph/output-format.js";
import type { Program } from "../assets/program.js";
import { warnings } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { checkModuleChains } from "../graph/limits.js";
import type { Module } from "../graph/module.js";
import { siteIn } from "../graph/sites.js";
import type { Linked } from "../link/engine.js";
import { link, type LinkOptions } from "../link/link.js";
import { VirtualModules } from "../link/virtual.js";
import { generated, type OutputFile } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { isRelative } from "../util/paths.js";
import { Assembly } from "./assemble.js";
import { entryOutputOf } from "./entry-output.js";
import { commonJsFacade, esmFacade, exportHints } from "./facades.js";
import { finishBundle, type FinishedBundle, transform } from "./finish.js";

export type GeneratedBundle = Omit<FinishedBundle, "files"> & { runtime: string };

export interface GeneratedEntry {
  bundle: GeneratedBundle;
  /** The script and its companions. */
  files: OutputFile[];
  facades: OutputFile[];
  warnings: Diagnostic[];
  stats: Linked["stats"];
}

/** Links one entry, and makes its script and the facades that lead into it. */
export async function generateEntry(
  program: Program,
  layout: Layout,
  format: OutputFormat,
  linker: LinkOptions,
): Promise<GeneratedEntry> {
  const { options, fs } = program.context;
  const { entry, bundled } = program.graph;
  checkModuleChains(options, bundled);
  // The script and its companions are made as if they lay at the top, and then moved into their
  // folder.
  const folder = path.posix.dirname(format.script);
  const inFolder = (name: string): string => path.posix.join(folder, name);
  const scriptLayout = layout.seenFrom(folder);
  const output = entryOutputOf(program, scriptLayout, {
    ...format,
    script: path.posix.basename(format.script),
  });
  const isEsmBundle = output.isEsm && !output.isSplit;

  const { virtual, linked } = await linkEntry(program, scriptLayout, isEsmBundle, linker);
  const assembly = new Assembly(program, scriptLayout, output, virtual, linked);

  const exported = assembly.interfaceOf(entry);
  const header = shebangLine(entry);
  const isRunnable = header || (fs.lstat(entry.file)?.mode ?? 0) & 0o100;
  const mode = isRunnable ? 0o755 : 0o644;
  const ends = output.isSplit
    ? { header: "", footer: "", mode: 0o644 }
    : { header, footer: output.isEsm ? "" : exportHints(exported), mode };
  const { files, ...bundle } = await finishBundle(
    { options: withMapFrom(folder, options), work: program.context.work },
    assembly.bundle(),
    { ...ends, name: output.bundle, isEsm: isEsmBundle },
    virtual,
  );
  if (output.isSplit) {
    const starter = esmFacade(exported, output.script, output.bundle, assembly.mainClaim("__ncc"));
    files.push(generated(output.script, header + starter, mode));
  }

  const facades = [...output.facades].map(([file, module]) => {
    const name = layout.nameOf(file);
    const code = layout.isEsmFile(file, module)
      ? esmFacade(assembly.interfaceOf(module), name, inFolder(output.bundle))
      : commonJsFacade(
          assembly.interfaceOf(module),
          name,
          inFolder(output.bundle),
          file === module.file,
        );
    return generated(name, shebangLine(module) + code, module.source.shebang ? 0o755 : 0o644);
  });
  const exportsPromise = exported.waits && exported.exports.length > 0;
  const differences = output.isEsm
    ? warnOfChangingExports(program, virtual)
    : exportsPromise
      ? [warnings.asyncExports(entry.file)]
      : [];
  return {
    bundle: { ...bundle, runtime: virtual.runtime },
    files: files.map((file) => ({ ...file, name: inFolder(file.name) })),
    facades,
    warnings: differences,
    stats: linked.stats,
  };
}

/** A relative prefix of the map's sources counts from the output's top. */
function withMapFrom(folder: string, options: BuildOptions): BuildOptions {
  const { sourceMap } = options;
  if (folder === "." || !sourceMap || !isRelative(sourceMap.basePrefix)) return options;
  const basePrefix = "../".repeat(folder.split("/").length) + sourceMap.basePrefix;
  return { ...options, sourceMap: { ...sourceMap, basePrefix } };
}

/** Where an engine does not hoist as expected, the output only gets larger. */
async function linkEntry(
  program: Program,
  layout: ScriptLayout,
  isEsmBundle: boolean,
  linker: LinkOptions,
  mayHoist = true,
): Promise<{ virtual: VirtualModules; linked: Linked }> {
  const virtual = new VirtualModules(program, layout, { isEsmBundle, mayHoist });
  const lists = await virtual.render((script) => transform(program.context, script, false));
  const linked = await link(program, virtual, lists, linker);
  return linked ? { virtual, linked } : linkEntry(program, layout, isEsmBundle, linker, false);
}

const shebangLine = ({ source: { shebang } }: Module): string => shebang && `${shebang}\n`;

/**
 * Around a runtime, the script copies the entry's exports once the entry has run. Later assignments
 * do not reach importers.
 */
function warnOfChangingExports(
  { context }: Program,
  { hoisting, standalone }: VirtualModules,
): Diagnostic[] {
  if (standalone) return [];
  return [...hoisting.entryExports].flatMap(([exported, { name, owner, parts }]) => {
    const { module, top } = owner;
    const mentions = [...owner.parts].flatMap((part) =>
      part.mentions.filter((each) => each.name === name),
    );
    const mayChange =
      mentions.some(({ isWrittenLater }) => isWrittenLater) ||
      (top.hasEval && !parts[0].isConstant);
    return mayChange
      ? warnings.copiedExport(exported, siteIn(context, module, parts[0].mentions[0]))
      : [];
  });
}
