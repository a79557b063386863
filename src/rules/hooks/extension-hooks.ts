// Programs that teach `require` a new kind of file.
import path from "node:path";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { extensionHooksIn } from "../../parse/loader-patches.js";
import { isScript } from "../../util/file-types.js";
import { type Requests, shipFile } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";

function addsExtension(module: Module): boolean {
  const ast = module.mentions("extensions[") ? astOf(module) : undefined;
  return ast !== undefined && extensionHooksIn(ast).length > 0;
}

/**
 * Where the program adds to `require.extensions` or hooks `import`, other kinds of files are for
 * that.
 */
export function* leaveToExtensionHooks({ graph, findings }: BuildView): Requests {
  const foreign = graph.bundled.filter(
    ({ file, source, leftToNode }) =>
      source.format === "commonjs" &&
      !leftToNode &&
      !isScript(file) &&
      !["", ".json"].includes(path.extname(file)),
  );
  const hooks = foreign.length ? graph.bundled.filter(addsExtension) : [];
  const importHooks = findings.loaderHooks
    .filter(({ sees }) => sees === "import")
    .map(({ module, script }) => script ?? module);
  for (const module of foreign) {
    const ending = path.extname(module.file);
    const isMeant = (hook: Module): boolean =>
      Boolean(module.source.problem || astOf(hook)?.strings.has(ending));
    const isImported = module.importers.some(({ importKind }) => importKind !== "require");
    if (![...hooks, ...(isImported ? importHooks : [])].some(isMeant)) continue;
    yield { kind: "leave-to-node", module };
    yield shipFile(module.file, { reason: module.reason });
  }
}
