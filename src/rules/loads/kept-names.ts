import type { Module } from "../../graph/module.js";
import { isBare } from "../../util/paths.js";
import { outputPath, type Requests } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { provideToNode } from "../scripts/scripts.js";

/**
 * A load that keeps its name, where others get an id, must find its module by that name at run
 * time.
 */
export function* serveKeptNames(from: Module, view: BuildView): Requests {
  for (const [key, target] of from.targets) {
    const [load, importKind] =
      "literal" in key ? [key.literal, "import" as const] : [key, "require" as const];
    if (!load?.keepsName || target.kind !== "module") continue;
    const { specifier } = load;
    const { module } = target;
    yield outputPath(from);
    yield { kind: "name-module", from, importKind, specifier, module };
    // A worker that is made from text has Node's own loader, which looks for packages from the
    // working folder.
    if (load.keepsName === "sent-as-text" && isBare(specifier))
      yield* provideToNode(
        from,
        specifier,
        module,
        { text: "is loaded by a function that is sent as text by", by: from.file },
        view,
      );
  }
}
