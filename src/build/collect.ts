import path from "node:path";
import { collectFiles } from "../layout/files.js";
import type { Layout } from "../layout/layout.js";
import type { OutputFormat } from "../graph/output-format.js";
import { warnOfPathsFromOutput } from "../layout/paths-from-output.js";
import { withProjectPaths } from "../layout/project-paths.js";
import type { Program } from "../assets/program.js";
import type { DiagnosticLog } from "../diagnostics/log.js";
import { declarationFiles } from "../generate/declarations.js";
import type { GeneratedEntry } from "../generate/entry.js";
import type { BuildContext } from "../graph/context.js";
import type { Module } from "../graph/module.js";
import {
  type Build,
  generated,
  type Reason,
  type ShippedSource,
  typeMarker,
} from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import type { Package } from "../resolve/packages.js";
import { compiledName } from "../util/file-types.js";
import { byText, relativeName } from "../util/paths.js";
import { originsOf } from "./origins.js";
import { factsOf } from "./script-facts.js";

/** What has been made of the programs of one output. */
export interface Generated {
  context: BuildContext;
  programs: Program[];
  layout: Layout;
  /** By each entry's file, the name of its script. */
  scripts: Map<string, string>;
  formats: OutputFormat[];
  entries: GeneratedEntry[];
}

/** Puts the generated files, the declarations, the licences and the assets together. */
export function collectBuild(
  { context, programs, layout, scripts, formats, entries }: Generated,
  declarations: Record<string, string>,
  log: DiagnosticLog,
): Build {
  const { options, fs } = context;
  const sources = sourcesOf(programs, entries);
  const exposed = options.entries
    .flatMap(({ exposes = [] }) => exposes)
    .map((file) => [file, layout.nameOf(compiledName(file))] as const);
  const typings = options.omitsDeclarations
    ? []
    : declarationFiles(declarations, new Map([...scripts, ...exposed]));
  const made = [...entries.flatMap(({ files }) => files), ...typings];
  log.add(...entries.flatMap((entry) => entry.warnings));
  if (options.license) {
    const { licenseText } =
      require("../generate/licenses.js") as typeof import("../generate/licenses.js");
    made.push(generated(options.license, licenseText(context, sources, log)));
  }
  const type = layout.types.get("");
  // CommonJS made from an ES module package will most likely be written into that package.
  const needsMarker =
    type === "commonjs" && options.entries.some(({ file }) => layout.typeAt(file) === "module");
  const marker = needsMarker ? [generated("package.json", typeMarker(type))] : [];
  const placed = collectFiles(context, programs, layout, made, [
    ...entries.flatMap(({ facades }) => facades),
    ...marker,
  ]);
  const files = withProjectPaths(placed, programs, layout, log);
  log.add(...warnOfPathsFromOutput(programs, layout));
  return {
    files,
    scripts: [...scripts.values()],
    scriptFacts: programs.map((program, n) => factsOf(program, formats[n], entries[n])),
    exposed: Object.fromEntries(exposed),
    type,
    ...log.byLevel,
    sources,
    origins: originsOf(programs, layout),
    carried: carriedNamesOf(programs),
    readFromWorkingFolder: workingFolderNamesOf(programs),
    externals: externalNamesOf(programs),
    snapshot: fs.snapshot,
    engineStats: entries[0].stats,
  };
}

/**
 * Puts each entry's output into a folder with its name. They are for deploying, and get no
 * declarations.
 */
export function collectEach(
  outputs: Generated[],
  { entries }: BuildOptions,
  log: DiagnosticLog,
): Build {
  const builds = outputs.map((output) => collectBuild(output, {}, log));
  const inFolder = (n: number, name: string): string => path.posix.join(entries[n].name!, name);
  const programs = outputs.flatMap((output) => output.programs);
  return {
    ...builds[0],
    files: builds
      .flatMap(({ files }, n) => files.map((file) => ({ ...file, name: inFolder(n, file.name) })))
      .sort((a, b) => byText(a.name, b.name)),
    scripts: builds.map(({ scripts }, n) => inFolder(n, scripts[0])),
    scriptFacts: builds.flatMap(({ scriptFacts }) => scriptFacts),
    // A folder of ES modules has a package.json of its own.
    type: builds.some(({ type }) => type === "commonjs") ? "commonjs" : undefined,
    ...log.byLevel,
    sources: sourcesOf(
      programs,
      outputs.flatMap((output) => output.entries),
    ),
    origins: builds.flatMap(({ origins }, n) =>
      origins.map((each) => ({ ...each, name: inFolder(n, each.name) })),
    ),
    carried: carriedNamesOf(programs),
    readFromWorkingFolder: workingFolderNamesOf(programs),
    externals: externalNamesOf(programs),
  };
}

/**
 * Those that the bundle leads to. Their own dependencies are carried too, and go without saying.
 */
function carriedNamesOf(programs: Program[]): string[] {
  const owners = programs.flatMap(({ graph: { modules } }) => {
    const isWayIn = ({ carried, reason }: Module): boolean =>
      carried && !modules.get(reason.by ?? "")?.carried;
    return [...modules.values()].filter(isWayIn).map(({ owner }) => owner);
  });
  return [...new Set(owners.map(({ name, installed }) => (installed ? name : "")))].sort(byText);
}

function workingFolderNamesOf(programs: Program[]): string[] {
  const names = programs.flatMap(({ context, readFromWorkingFolder }) =>
    readFromWorkingFolder.map(
      (file) => relativeName(context.options.projectRoot, file).split("/")[0],
    ),
  );
  return [...new Set(names)].sort(byText);
}

function externalNamesOf(programs: Program[]): string[] {
  const names = new Set<string>();
  for (const { graph } of programs)
    for (const { targets } of graph.bundled)
      for (const target of targets.values()) if (target.kind === "external") names.add(target.name);
  return [...names].sort(byText);
}

function sourcesOf(programs: Program[], entries: GeneratedEntry[]): ShippedSource[] {
  const sources = {
    bundled: new Map<string, ShippedSource>(),
    file: new Map<string, ShippedSource>(),
  };
  for (const { graph, assets, context } of programs) {
    const add = (
      as: ShippedSource["as"],
      file: string,
      owner: Package,
      size: number,
      reason: Reason,
    ): void => {
      const name = owner === graph.entry.owner ? "" : owner.name;
      const shipped = assets.files.get(file);
      const firstReason = shipped?.firstReason ?? shipped?.reason ?? reason;
      const source = {
        file,
        as,
        size,
        reason,
        package: name,
        ...(firstReason !== reason && { firstReason }),
      };
      if (!sources[as].has(file)) sources[as].set(file, source);
    };
    for (const module of graph.bundled) {
      const { file, owner, source, reason } = module;
      const size = source.value?.length ?? module.unrecorded(() => module.ask("length"));
      if (source.format !== "file" && !source.isWithheld) add("bundled", file, owner, size, reason);
    }
    for (const [file, { stats, reason }] of assets.files)
      add("file", file, context.packages.of(file), stats.size, reason);
  }
  for (const [file, size] of entries.flatMap(({ sizes = [] }) => [...sizes])) {
    const source = sources.bundled.get(file)!;
    source.sizeInScripts = (source.sizeInScripts ?? 0) + size;
  }
  return [...sources.bundled.values(), ...sources.file.values()].sort((a, b) =>
    byText(a.file, b.file),
  );
}
