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

/** Where the program adds to `require.extensions`, a required file of some other kind is left for that hook to load. */
export function* leaveToExtensionHooks({ graph }: BuildView): Requests {
  const foreign = graph.bundled.filter(
    ({ file, source }) =>
      source.format === "commonjs" &&
      !isScript(file) &&
      !["", ".json"].includes(path.extname(file)),
  );
  const hooks = foreign.length ? graph.bundled.filter(addsExtension) : [];
  for (const module of foreign) {
    const ending = path.extname(module.file);
    if (!hooks.some((hook) => module.source.problem || astOf(hook)!.strings.has(ending))) continue;
    yield { kind: "leave-to-node", module };
    yield shipFile(module.file, { reason: module.reason });
  }
}
