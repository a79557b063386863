// A Node that cannot `require` an ES module, as on AWS Lambda, passes over the "module-sync"
// condition. Where Node itself resolves a name, the file that it then takes must be there too.
import { copiedModules } from "../../assets/asset-set.js";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import type { Requests } from "../../assets/requests.js";
import { type Module, resolvedAs } from "../../graph/module.js";
import { withoutModuleSync } from "../../graph/module-sync.js";
import type { ImportKind } from "../../resolve/resolution.js";
import { canLeaveToNode } from "./can-run.js";
import { isSpared, loadReason, provideToNode } from "./scripts.js";

function* provideOtherTarget(
  from: Module,
  specifier: string,
  importKind: ImportKind,
  view: BuildView,
): Requests {
  const usual = view.graph.targetOf(from, specifier, importKind);
  if (usual.kind !== "module") return;
  const module = withoutModuleSync(view.graph, from, specifier, importKind, usual.module);
  if (module === usual.module || isSpared(from, module, view)) return;
  const reason = loadReason(from, importKind);
  if (usual.module.carried && canLeaveToNode(module, view)) yield { kind: "carry", module, reason };
  else yield* provideToNode(from, specifier, module, reason, view);
}

export function provideWithoutModuleSync(): ProgramRule {
  const followed = new Set<Module>();
  return function* (view) {
    for (const script of copiedModules(view.assets)) {
      for (const importer of script.leftToNode ? script.importers : []) {
        const { module: from, load } = importer;
        if (!from.leftToNode)
          yield* provideOtherTarget(from, load.specifier, resolvedAs(importer), view);
      }
      if (followed.has(script)) continue;
      followed.add(script);
      for (const { specifier, importKind } of script.literalLoads)
        yield* provideOtherTarget(script, specifier, importKind, view);
    }
  };
}
