import path from "node:path";
import { Layout, type ReservedNames } from "../layout/layout.js";
import {
  namesAround,
  namesHiding,
  type OutputFormat,
  outputFormatsOf,
} from "../graph/output-format.js";
import type { Program } from "../assets/program.js";
import { type GeneratedEntry, generateEntry } from "../generate/entry.js";
import { REGISTER_NAMES } from "../generate/source-map.js";
import type { BuildContext } from "../graph/context.js";
import type { BuildOptions } from "../model/options.js";
import type { Generated } from "./collect.js";
import { type BuildHooks, webpackFor } from "./context.js";
import { mayExport } from "./script-facts.js";

/** One output for all the programs, or with `each` one for each, as if it had been built alone. */
export async function generateOutputs(
  context: BuildContext,
  programs: Program[],
  hooks: BuildHooks,
): Promise<Generated[]> {
  const { options } = context;
  if (!options.each) return [await generateOutput(context, programs, hooks)];
  const outputs: Generated[] = [];
  for (const [n, program] of programs.entries()) {
    const alone = { ...options, entries: [options.entries[n]] };
    outputs.push(await generateOutput({ ...context, options: alone }, [program], hooks));
  }
  return outputs;
}

function reservedNamesOf(
  options: BuildOptions,
  programs: Program[],
  formats: OutputFormat[],
): ReservedNames {
  const companions = formats.flatMap(({ script }) => [
    ...namesAround(script),
    ...REGISTER_NAMES.map((name) => path.posix.join(script, "..", name)),
  ]);
  return {
    all: [...options.reservedNames, ...companions, ...(options.license ? [options.license] : [])],
    files: formats.flatMap((format, n) => (mayExport(programs[n]) ? namesHiding(format) : [])),
  };
}

async function generateOutput(
  context: BuildContext,
  programs: Program[],
  hooks: BuildHooks,
): Promise<Generated> {
  const { options } = context;
  const modules = programs.map(({ graph }) => graph.entry);
  const formats = outputFormatsOf(options, modules);
  const scripts = new Map(modules.map(({ file }, n) => [file, formats[n].script]));
  const reserved = reservedNamesOf(options, programs, formats);
  const typed = formats.find(({ script }) => !/\.[cm]js$/.test(script));
  const layout = new Layout(
    context,
    programs,
    scripts,
    reserved,
    typed && (typed.isEsm ? "module" : "commonjs"),
  );

  const entries: GeneratedEntry[] = [];
  for (const [n, program] of programs.entries())
    entries.push(await generateEntry(program, layout, formats[n], webpackFor(modules[n], hooks)));
  return { context, programs, layout, scripts, formats, entries };
}
