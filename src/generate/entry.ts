import path from "node:path";
import type { Layout } from "../layout/layout.js";
import type { OutputFormat } from "../graph/output-format.js";
import type { Program } from "../assets/program.js";
import { warnings } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { surround } from "../edit/script.js";
import { checkModuleChains } from "../graph/limits.js";
import type { Module } from "../graph/module.js";
import { siteIn } from "../graph/sites.js";
import { Bundle } from "../link/bundle.js";
import { link, type LinkedScript, loadWebpack, reservedNamesOf } from "../link/link.js";
import { LiveModule } from "../link/linked-module.js";
import { type StoredPieces, storePieces } from "../link/stored-piece.js";
import type { Engine } from "../link/webpack/job.js";
import { generated, type OutputFile } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import type { Script } from "../model/script.js";
import { isRelative } from "../util/paths.js";
import { Assembly } from "./assemble.js";
import { headerOf } from "./banner.js";
import { entryOutputOf } from "./entry-output.js";
import { commonJsFacade, esmFacade, exportHints, type ModuleInterface } from "./facades.js";
import { finishBundle, type FinishedBundle, transform } from "./finish.js";
import { measureModules, type Regenerate } from "./measure.js";

export type GeneratedBundle = Omit<FinishedBundle, "files"> & {
  runtime: string;
  pieces: StoredPieces | undefined;
};

export interface GeneratedEntry {
  bundle: GeneratedBundle;
  /** With `measuresModules`, each module's bytes in the bundle, by its file. */
  sizes: Map<string, number> | undefined;
  /** The script and its companions. */
  files: OutputFile[];
  facades: OutputFile[];
  claimsMain: boolean;
  warnings: Diagnostic[];
  stats: LinkedScript["stats"];
}

/** Links one entry, and makes its script and the facades that lead into it. */
export async function generateEntry(
  program: Program,
  layout: Layout,
  format: OutputFormat,
  webpack: Engine,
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
  const { text: header, names } = headerOf(shebangLine(entry), options.banner, output.isEsm);

  const settings = { isEsmBundle, reserved: [...reservedNamesOf(options), ...names] };
  const assemble = async (bundle: Bundle, engine: Engine) => {
    await bundle.render((script) => transform(program.context, script, false, bundle));
    const { script, stats } = await link(bundle, engine);
    return { assembly: new Assembly(program, scriptLayout, output, bundle, script), stats };
  };
  const regenerate: Regenerate = async (replace) => {
    const marked = new Bundle(program, scriptLayout, settings, replace);
    // A cache holds one result of webpack for an entry, which must stay the real one.
    const { assembly } = await assemble(marked, (job) => loadWebpack()(job));
    return (await transform(program.context, assembly.script(), isEsmBundle, marked)).code;
  };

  const bundle = new Bundle(program, scriptLayout, settings);
  const { assembly, stats } = await assemble(bundle, webpack);

  const exported = assembly.interfaceOf(entry);
  const isRunnable = header.startsWith("#!") || (fs.lstat(entry.file)?.mode ?? 0) & 0o100;
  const mode = isRunnable ? 0o755 : 0o644;
  const ends = output.isSplit
    ? { header: "", footer: "", mode: 0o644 }
    : { header, footer: output.isEsm ? "" : exportHints(exported), mode };
  const { files, ...finished } = await finishBundle(
    { options: withMapFrom(folder, options), work: program.context.work },
    options.minify && isEsmBundle ? mentioning(names, assembly.script()) : assembly.script(),
    { ...ends, name: output.bundle, isEsm: isEsmBundle },
    bundle,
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
  const esModules = [
    ...(output.isEsm ? [entry] : []),
    ...[...output.facades].flatMap(([file, module]) =>
      layout.isEsmFile(file, module) ? module : [],
    ),
  ];
  const exportsPromise = exported.waits && exported.exports.length > 0;
  const differences = output.isEsm
    ? warnOfChangingExports(program, bundle)
    : exportsPromise
      ? [warnings.asyncExports(entry.file)]
      : [];
  const made = {
    ...finished,
    runtime: bundle.runtime,
    pieces: storePieces(bundle, finished.spans),
  };
  return {
    bundle: made,
    sizes: options.measuresModules
      ? await measureModules(bundled, made, options.minify, regenerate)
      : undefined,
    files: files.map((file) => ({ ...file, name: inFolder(file.name) })),
    facades,
    claimsMain: output.claimsMain,
    warnings: [
      ...differences,
      ...warnOfEarlyExternals(
        program,
        esModules.map((each) => assembly.interfaceOf(each)),
      ),
    ],
    stats,
  };
}

/** A relative prefix of the map's sources counts from the output's top. */
function withMapFrom(folder: string, options: BuildOptions): BuildOptions {
  const { sourceMap } = options;
  if (folder === "." || !sourceMap || !isRelative(sourceMap.basePrefix)) return options;
  const basePrefix = "../".repeat(folder.split("/").length) + sourceMap.basePrefix;
  return { ...options, sourceMap: { ...sourceMap, basePrefix } };
}

/**
 * A minifier gives no variable the name of a global that the script reads, and keeps such a read,
 * which for all it knows may throw.
 */
const mentioning = (names: string[], script: Script): Script =>
  names.length ? surround("", script, `\n;[${names.join(", ")}];\n`) : script;

const shebangLine = ({ source: { shebang } }: Module): string => shebang && `${shebang}\n`;

/** Only a real `export *` can pass on names that are not known, and Node runs that first. */
function warnOfEarlyExternals(
  { context, graph }: Program,
  interfaces: ModuleInterface[],
): Diagnostic[] {
  const names = new Set(
    interfaces.flatMap(({ stars, late }) => stars.filter((name) => late.includes(name))),
  );
  return [...names].map((name) => {
    const passesOn = (module: Module) =>
      module.source.syntax?.imports.find((each) => {
        const target = module.targets.get(each);
        return each.forwards === "star" && target?.kind === "external" && target.name === name;
      });
    const module = graph.bundled.find(passesOn)!;
    return warnings.earlyExternal(name, siteIn(context, module, passesOn(module)!));
  });
}

/**
 * Around a runtime, the script copies the entry's exports once the entry has run. Later assignments
 * do not reach importers.
 */
function warnOfChangingExports({ context, graph }: Program, { plan }: Bundle): Diagnostic[] {
  const entry = plan.liveModuleOf(graph.entry);
  if (!entry || plan.standsAlone) return [];
  return [...plan.namespaceOf(entry).members].flatMap(([exported, { name, owner, parts }]) => {
    if (!(owner instanceof LiveModule) || !parts.length) return [];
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
