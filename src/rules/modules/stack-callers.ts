// Packages that find their caller in a stack trace and load names from there, as pino does with its transports.
import { warnings } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { astOf, siteIn, stringsBesideLoads } from "../../graph/sites.js";
import { expressionOf, isCall, labelOf, type StringNode, stringValue } from "../../parse/nodes.js";
import { ANY } from "../../trace/values.js";
import { isScript } from "../../util/file-types.js";
import { isRelative } from "../../util/paths.js";
import { record, type Requests, warn } from "../../assets/requests.js";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import { canLeaveToNode } from "../scripts/can-run.js";
import { provideToNode } from "../scripts/scripts.js";

const QUOTED_RELATIVE_NAME = /["'`]\.\.?\//g;

/** A module of this size is a whole library, whose stack traces and loads need have nothing to do with each other. */
const LARGEST_READER = 100_000;

function readsCallerFromStack(module: Module): boolean {
  return (
    !module.isLongerThan(LARGEST_READER) &&
    module.mentions("getFileName") &&
    Boolean(astOf(module)?.members("getFileName").length)
  );
}

export function serveStackCallers(): ProgramRule {
  const asked = new Set<Module>();
  const searched = new Set<Module>();
  return function* (view) {
    const { graph, findings, references } = view;
    const loaders = new Set(findings.stackLoaders);
    for (const { user, name, requireFunction } of references.loads) {
      const mayBeAnything = name.text === ANY || requireFunction.folder === undefined;
      if (!mayBeAnything || !user.owner.installed || asked.has(user)) continue;
      asked.add(user);
      if (![user, ...user.dependencies].some(readsCallerFromStack)) continue;
      loaders.add(user.owner);
      yield record({ type: "stack-loader", owner: user.owner });
    }
    for (const module of loaders.size ? graph.bundled : []) {
      if (module.owner.installed || searched.has(module)) continue;
      searched.add(module);
      for (const node of stringsBesideLoads(module, QUOTED_RELATIVE_NAME))
        yield* followRelativeName(module, node, view);
    }
  };
}

/** A string that is handed over as it is, and names a script from its module's folder, as in `target: "./shout.js"`. */
function* followRelativeName(caller: Module, node: StringNode, view: BuildView): Requests {
  const specifier = stringValue(node);
  const { parent } = expressionOf(node);
  const isHandedOver =
    parent?.type === "Property" || (isCall(parent) && parent.arguments.length === 1);
  const isPathOrLoad = /^(?:join|resolve|URL|require)$|Sync$/.test(
    labelOf(expressionOf(node)) ?? "",
  );
  if (!isRelative(specifier) || specifier.endsWith("/") || !isHandedOver || isPathOrLoad) return;
  const target = view.graph.targetOf(caller, specifier, "require");
  if (target.kind !== "module" || !isScript(target.module.file)) return;
  yield* provideToNode(
    caller,
    specifier,
    target.module,
    { text: "may be loaded for its caller,", by: caller.file },
    view,
  );
  if (!(yield* showInStack(caller, view)))
    yield warn(warnings.dynamicLoad(siteIn(view.context, caller, node)));
}

/** Makes a module run under its own file name, and returns whether that can be done. */
export function* showInStack(module: Module, view: BuildView): Requests<boolean> {
  if (module.source.format === "commonjs") {
    yield { kind: "output-path", module, inStackTraces: true };
    return true;
  }
  // Only Node itself can give an ES module a name. The entry has the script's.
  if (!canLeaveToNode(module, view)) return module === view.graph.entry;
  yield { kind: "carry", module, reason: { text: "must be found by its name in a stack trace" } };
  return true;
}
