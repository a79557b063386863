// Two habits of GitHub Actions. Both give their paths to the runner in printed text, where no call
// of `fs` shows them.
import path from "node:path";
import type { Node } from "oxc-parser";
import type { Module } from "../../graph/module.js";
import { astOf, siteIn } from "../../graph/sites.js";
import { expressionOf } from "../../parse/nodes.js";
import { ANY, hasBaseDir, type Text } from "../../trace/values.js";
import { contains } from "../../util/paths.js";
import { splitPattern } from "../../trace/patterns.js";
import { ForwardWalk } from "../../trace/forward-walk.js";
import type { PathReference } from "../../assets/references.js";
import { record, type Requests, shipFile } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";

/** The paths that the project's strings with some text in them become part of. */
function* pathsWith(
  part: string,
  module: Module,
  view: BuildView,
): Generator<[Node, Text & { base: string }]> {
  const mayHavePaths = module.source.needsTree || view.tracing.hasReached(module);
  const ast = !module.owner.installed && mayHavePaths && module.mentions(part) && astOf(module);
  if (!ast) return;
  const { evaluator } = view.tracing;
  for (const string of ast.stringsWith(part)) {
    const { exits } = new ForwardWalk(evaluator, "asText").from([expressionOf(string)]);
    for (const value of exits.flatMap((exit) => evaluator.evaluate(exit.value)).filter(hasBaseDir))
      yield [string, value.embedded ? { ...value, text: value.text.split(/[\s"')]/)[0] } : value];
  }
}

/**
 * The runner reads the file that follows `::add-matcher::` or `##[add-matcher]` in an action's
 * output.
 */
export function* shipProblemMatchers(module: Module, view: BuildView): Requests {
  const reason = { text: "is a problem matcher of", by: module.file };
  for (const [, { base, text }] of pathsWith("add-matcher", module, view)) {
    yield shipFile(path.join(base, text), { reason });
    if (view.context.fs.isFile(path.join(base, text))) yield { kind: "output-path", module };
  }
}

/**
 * @vercel/ncc gives every module the built script's folder as its `__dirname`, and paths get written for that:
 * `path.join(__dirname, "../..", "matchers")` in src/main.ts, built into dist/setup. Such a path
 * leads nowhere from its module, and to something in the project from the output folder.
 */
export function* findPathsFromOutput(view: BuildView): Requests {
  const { context, graph } = view;
  const { outDir, assetBase } = context.options;
  for (const module of outDir ? graph.bundled : []) {
    for (const [node, { base, text }] of pathsWith("..", module, view)) {
      const known = text.includes(ANY)
        ? path.relative(base, splitPattern(base, text).folder)
        : `./${text}`;
      const meant = path.resolve(outDir!, known);
      const isBeside =
        contains(assetBase.folder, meant) && !contains(outDir!, meant) && !contains(meant, outDir!);
      if (!isBeside || context.fs.follow(path.resolve(base, known)) || !context.fs.follow(meant))
        continue;
      const site = siteIn(context, module, node);
      const mayMove = base === path.dirname(module.file) && !needsOwnFolder(module, view);
      const found = { module, base, written: known, meant, mayMove, site };
      yield record({ type: "path-from-output", path: found });
    }
  }
}

/** It is a file, or a load or a path that counts from its folder leads to something. */
function needsOwnFolder(module: Module, { context, assets, references }: BuildView): boolean {
  const { file } = module;
  const leadsSomewhere = ({ path: { base, text }, access }: PathReference): boolean => {
    if (base !== path.dirname(file)) return false;
    const known = text.includes(ANY) ? splitPattern(base, text).folder : path.join(base, text);
    return access === "write" || context.fs.follow(known) !== undefined;
  };
  return (
    assets.files.has(file) ||
    assets.facades.has(file) ||
    references.loads.some(({ owner }) => owner === module) ||
    references.paths.some(leadsSomewhere) ||
    [...assets.files.values()].some(({ reason }) => reason.by === file)
  );
}
