// Makes the summaries that let the next build reuse this one's analysis.
import type { GeneratedBundle } from "../generate/entry.js";
import type { BuildContext } from "../graph/context.js";
import type { Module, Target } from "../graph/module.js";
import type { ReadonlyGraph } from "../graph/module-graph.js";
import type { Build } from "../model/build.js";
import type { StoredModule, StoredSummary, StoredTarget, Summaries } from "../model/summaries.js";
import type { Generated } from "./collect.js";
import { flagsOf, loadsOf } from "./stored-modules.js";
import { QuestionTable } from "./stored-summaries.js";
import type { LazyTypeCheck } from "./type-check.js";

export interface Compiled {
  build: Build;
  summaries: Summaries | undefined;
  /** It is the earlier build, with some modules replaced. */
  isUpdate?: boolean;
}

/** Nothing if no module can be replaced. */
export function summarize(
  context: BuildContext,
  outputs: Generated[],
  build: Build,
  types: LazyTypeCheck,
): Summaries | undefined {
  const made = outputs.flatMap(({ programs, entries }) =>
    programs.map(({ graph }, n) => ({ graph, ...entries[n].bundle })),
  );
  if (!made.some(({ spans }) => spans.size)) return undefined;

  const table = new QuestionTable();
  const modules: Record<string, StoredSummary> = {};
  // A file must be no more than a module, and replaceable in every program that has read it.
  const fixed = new Set(context.fs.dataFiles);
  const bundles = made.map((bundle) => {
    const { graph, runtime, content, spans, pieces } = bundle;
    const output = build.files.find((file) => "content" in file && file.content === content);
    for (const module of graph.modules.values()) {
      if (!module.isRead) continue;
      const { file, id, source } = module;
      const isInPlace = output !== undefined && spans.has(id);
      // Its `await` may be what has made all TypeScript ES modules.
      if (context.typeScriptIsEsm && source.topLevel?.hasAwait) fixed.add(file);
      const summary = isInPlace && source.recorded?.recording.summaryOf(source.recorded.plain);
      if (summary) modules[file] = table.store(summary);
      else fixed.add(file);
    }
    const name = output?.name ?? "";
    return { name, runtime, modules: storedModulesOf(graph, bundle), plan: pieces?.plan };
  });
  for (const file of fixed) delete modules[file];
  const { typeScriptIsEsm } = context;
  return { ...table.stored, modules, bundles, typeCheck: types.summary, typeScriptIsEsm };
}

function storedModulesOf(graph: ReadonlyGraph, { spans, pieces }: GeneratedBundle): StoredModule[] {
  const all = [...graph.modules.values()];
  const wrapped = all.filter(({ id }) => spans.has(id));
  const needed = [...new Set([...wrapped, ...wrapped.flatMap((each) => each.dependencies)])];
  const positions = new Map(needed.map((module, n) => [module, n]));
  const stored = (target: Target | undefined): StoredTarget => {
    if (target?.kind === "module") return positions.get(target.module)!;
    return target?.kind === "external" ? { kind: "external", name: target.name } : (target ?? null);
  };
  const targetsOf = (module: Module): StoredTarget[] =>
    loadsOf(module).map((load) => stored(module.targets.get(load)));
  return needed.map((module) => {
    const { file, id } = module;
    const span = spans.get(id);
    const piece = pieces?.byId.get(id);
    return { file, id, flags: flagsOf(module), targets: span && targetsOf(module), span, piece };
  });
}
