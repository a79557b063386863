import type { DiagnosticLog } from "../diagnostics/log.js";
import type { BuildContext } from "../graph/context.js";
import { ModuleGraph } from "../graph/module-graph.js";
import { PrivateFiles } from "../guards/private-files.js";
import type { Entry } from "../model/options.js";
import { isScript } from "../util/file-types.js";
import type { BuildState } from "./apply.js";
import { AssetSet } from "./asset-set.js";
import { isForOtherPlatform } from "../guards/binaries.js";
import { Findings } from "./findings.js";
import { Guards } from "../guards/guards.js";
import { References } from "./references.js";
import { Tracing } from "./tracing/tracing.js";

/** The state of an entry before any rule has been asked. */
export function startState(
  entry: Entry,
  context: BuildContext,
  log: DiagnosticLog,
): BuildState & { references: References; tracing: Tracing } {
  const assets = new AssetSet();
  const findings = new Findings();
  const graph: ModuleGraph = new ModuleGraph(context, entry, {
    leavesOut: (owner, from) => isForOtherPlatform(from.owner, owner, context.options.platform),
    shipsWhole: (owner) => assets.includedPackages.has(owner),
    // A key that is written into a script is part of the code.
    withholds: (file) => !isScript(file) && guards.isSecret(file),
    withholdsData: (file, name) => !assets.included.has(file) && guards.isSecret(name),
  });
  const guards = new Guards(context, assets, findings, new PrivateFiles(context, graph.bundled));
  const tracing = new Tracing({ context, graph, findings, guards });
  return {
    context,
    graph,
    assets,
    findings,
    guards,
    log,
    tracing,
    references: new References(graph),
  };
}
