// Finds the places that change how Node loads modules. `carry-hook-targets.ts` gives them something to
// see.
import path from "node:path";
import { notes, warnings } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { astOf, siteIn } from "../../graph/sites.js";
import type { Reason } from "../../model/build.js";
import { compilePatchesIn, requirePatchesIn } from "../../parse/loader-patches.js";
import { byStart, type Call } from "../../parse/nodes.js";
import { asText, hasBaseDir, isExact } from "../../trace/values.js";
import { isBare } from "../../util/paths.js";
import { includesModules } from "../../assets/asset-set.js";
import { record, type Requests, warn } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { canLeaveToNode } from "../scripts/can-run.js";
import { callsOfBuiltin } from "./module-calls.js";
import { keepRouteTo, provideToNode } from "../scripts/scripts.js";

/** Only a module with one of these words is worth parsing. */
const MAY_HOOK =
  /_load\b|_resolveFilename|_compile|prototype\.require|extensions\[|\bregister(?:Hooks)?\b|"require"|'require'/;

export function* findLoaderHooks(module: Module, view: BuildView): Requests {
  const { source } = module;
  const ast =
    (source.needsTree || module.loadsBuiltin("module")) &&
    module.mentions(MAY_HOOK) &&
    astOf(module);
  if (!ast) return;
  for (const [sees, patches] of [
    ["require", requirePatchesIn(ast)],
    ["text", compilePatchesIn(ast)],
  ] as const) {
    const [node] = patches.sort(byStart);
    if (node) yield record({ type: "loader-hook", hook: { module, node, sees } });
  }
  for (const node of callsOfBuiltin(ast, "registerHooks", module, view))
    yield record({ type: "loader-hook", hook: { module, node, sees: "import" } });
  for (const call of callsOfBuiltin(ast, "register", module, view))
    yield* followRegister(module, call, view);
}

/** A script that `--include` ships may be preloaded, as a tracing agent's set-up is. */
export function* findHooksOfIncludedScript([script]: [Module, Reason], view: BuildView): Requests {
  if (script.copiedAsFile && !script.bundled && view.assets.included.has(script.file))
    yield* findLoaderHooks(script, view);
}

/** Node loads the script that `register` names in a thread of its own, from a real file. */
function* followRegister(module: Module, node: Call, view: BuildView): Requests {
  const { evaluator } = view.tracing;
  const [parent] = evaluator.evaluate(node.arguments[1]).filter(hasBaseDir);
  const folder = parent ? path.dirname(`${parent.base}${parent.text}_`) : path.dirname(module.file);
  const reason = { text: "is registered as a loader hook by", by: module.file };
  const scripts: Module[] = [];
  for (const name of evaluator.evaluate(node.arguments[0]).map(asText).filter(isExact)) {
    const specifier = hasBaseDir(name) ? path.join(name.base, name.text) : name.text;
    const target = view.graph.targetOf(module, specifier, "import", folder);
    if (target.kind !== "module") continue;
    const script = target.module;
    scripts.push(script);
    if (isBare(specifier) || !name.base) yield { kind: "output-path", module };
    if (!canLeaveToNode(script, view))
      yield* provideToNode(module, specifier, script, reason, view, folder);
    else {
      yield* keepRouteTo(module, specifier, script, reason, view, folder);
      yield { kind: "carry", module: script, reason };
    }
  }
  for (const script of scripts.length ? scripts : [undefined])
    yield record({ type: "loader-hook", hook: { module, node, sees: "import", script } });
}

/** Tells of the hooks that may be after a module which is still in the bundle. */
export function* warnOfLoaderHooks({ context, graph, findings, assets }: BuildView): Requests {
  for (const hook of findings.loaderHooks) {
    const { module, node, sees, script } = hook;
    if (findings.servedHooks.has(hook)) continue;
    // Many packages can add source maps or compile what the user gives them, and leave the
    // program's modules alone. So does an installed tool that has a hook inside, as drizzle-kit.
    const { owner } = script ?? module;
    const isForUsersFiles = owner.installed && (sees !== "require" || owner === graph.entry.owner);
    const mayBeForOthers = !module.alwaysReached || isForUsersFiles;
    yield warn(
      (mayBeForOthers || includesModules(assets) ? notes : warnings).loaderHook(
        siteIn(context, module, node),
      ),
    );
  }
}
