import type { ReadonlyGraph } from "../../graph/module-graph.js";
import { astOf } from "../../graph/sites.js";
import type { Ast } from "../../parse/ast.js";
import { LIMITS } from "../../trace/limits.js";
import type { ProgramView } from "../../trace/program-view.js";
import { type GraphQuestions, questionsAbout } from "./graph-questions.js";

/** Shows the graph to one tracer, and keeps it from parsing more than it needs. */
export function programViewOf(
  graph: ReadonlyGraph,
  ask: GraphQuestions = questionsAbout(graph),
  treeOf = astOf,
): ProgramView {
  // A tree that this tracer has had costs nothing more. Those of others do not count, since a
  // cached build never makes some of them.
  const trees = new Map<string, Ast | undefined>();
  const open = (file: string): Ast | undefined => {
    if (!trees.has(file)) {
      ask.keyOf(file);
      trees.set(file, treeOf(graph.moduleAt(file)));
    }
    return trees.get(file);
  };
  const data = new Map<string, unknown>();
  const parseData = (file: string): unknown => {
    ask.keyOf(file);
    const { format, script, problem } = graph.moduleAt(file).source;
    const isData = !problem && format === "json" && script.code.length <= LIMITS.moduleSize;
    return isData ? JSON.parse(script.code) : undefined;
  };
  return {
    entry: graph.entry.file,
    platform: graph.context.options.platform,
    resolve: ask.resolve,
    parentsOf: ask.parentsOf,
    rootAbove: ask.rootAbove,
    passesExportsOn: ask.passesExportsOn,
    isPublic: ask.isPublic,
    isInstalled: (file) => graph.moduleAt(file).owner.installed,
    astOf: (file, from) =>
      trees.has(file) || ask.isWorthParsing(file, from) ? open(file) : undefined,
    astsNear: (file, { source }) => ask.filesNear(file, source).flatMap((each) => open(each) ?? []),
    leadsToPackageWith: (file, { source }) => ask.leadsToPackageWith(file, source),
    importersOf: (file, name, onlyNear = false) =>
      ask.importersOf(file, name, onlyNear).flatMap((importer) => {
        const ast = open(importer.file);
        return ast ? { ast, specifier: importer.specifier } : [];
      }),
    dataOf(file) {
      if (!data.has(file)) data.set(file, parseData(file));
      return data.get(file);
    },
  };
}
