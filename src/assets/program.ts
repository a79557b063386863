import type { BuildContext } from "../graph/context.js";
import type { ReadonlyGraph } from "../graph/module-graph.js";
import type { Call } from "../parse/nodes.js";
import type { ReadonlyAssets } from "./asset-set.js";
import type { PathFromOutput } from "./findings.js";
import type { BuildView } from "./build-view.js";

/** All that one entry needs. Once it is made, nothing changes it. */
export interface Program {
  readonly context: BuildContext;
  readonly graph: ReadonlyGraph;
  readonly assets: ReadonlyAssets;
  /** The calls of `createRequire`, which must know about the bundle. */
  readonly createRequires: readonly Call[];
  readonly pathsFromOutput: readonly PathFromOutput[];
  /** The files and folders that ship because it reads them from its working folder. */
  readonly readFromWorkingFolder: readonly string[];
  /** It registers hooks that see each `import`. */
  readonly hasImportHooks: boolean;
}

export function freezeProgram(
  { context, graph, assets, findings }: BuildView,
  createRequires: readonly Call[],
): Program {
  for (const module of graph.modules.values()) Object.freeze(module);
  Object.freeze(graph.bundled);
  const hasImportHooks = findings.loaderHooks.some(({ sees }) => sees === "import");
  return Object.freeze({
    context,
    graph,
    assets: Object.freeze(assets),
    createRequires,
    pathsFromOutput: findings.pathsFromOutput,
    readFromWorkingFolder: [...findings.readFromWorkingFolder],
    hasImportHooks,
  });
}
