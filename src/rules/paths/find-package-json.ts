// `module.findPackageJSON` looks on the disk, so the output needs the package.json and the way that
// leads to it.
import path from "node:path";
import { notes, warnings } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { astOf, siteIn } from "../../graph/sites.js";
import type { Reason } from "../../model/build.js";
import type { Call } from "../../parse/nodes.js";
import { asText, hasBaseDir, isExact } from "../../trace/values.js";
import { isBare, packageNameOf } from "../../util/paths.js";
import { includesModules } from "../../assets/asset-set.js";
import { fateOf } from "../../trace/fate.js";
import { keepFolder, outputPath, type Requests, shipFile, warn } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { callsOfBuiltin } from "../hooks/module-calls.js";
import { linkPackage } from "../scripts/scripts.js";
import { shipWithDependencies } from "../doubt/packages.js";

export function* shipFoundPackageJson(module: Module, view: BuildView): Requests {
  const ast = module.mentions("findPackageJSON") && astOf(module);
  for (const call of ast ? callsOfBuiltin(ast, "findPackageJSON", module, view) : []) {
    yield outputPath(module);
    yield* followCall(call, module, view);
  }
}

function* followCall(call: Call, module: Module, view: BuildView): Requests {
  const { context, tracing, assets } = view;
  const reason = { text: "is looked for by findPackageJSON in", by: module.file };
  const site = () => siteIn(context, module, call);
  const say = module.owner.installed || includesModules(assets) ? notes : warnings;
  const [base] = tracing.evaluator.evaluate(call.arguments[1]).filter(hasBaseDir);
  const from = base && isExact(base) ? path.dirname(`${base.base}${base.text}_`) : undefined;
  for (const name of tracing.evaluator.evaluate(call.arguments[0]).map(asText)) {
    const start = hasBaseDir(name) ? name.base : name.base ? undefined : from;
    if (!isExact(name) || start === undefined) {
      yield warn(say.dynamicLoad(site()));
      continue;
    }
    const folder = yield* !name.base && isBare(name.text)
      ? keepPackage(start, packageNameOf(name.text), module, view)
      : keepPath(path.join(start, name.text), reason, view);
    if (folder === undefined) continue;
    yield shipFile(path.join(folder, "package.json"), { reason, site });
    // The result is not followed, so which files a path from it leads to is not known.
    if (fateOf(call, tracing.evaluator) === "read") continue;
    const owner = context.packages.at(folder);
    if (owner.installed) yield* shipWithDependencies(owner, "code", reason, view);
    else yield warn(say.dynamicPath(folder, site()));
  }
}

/** Returns the package's folder. */
function* keepPackage(
  from: string,
  name: string,
  { owner }: Module,
  view: BuildView,
): Requests<string | undefined> {
  const { packages } = view.context;
  const scope = packages.scopeOf(from);
  if (scope?.manifest.name === name && scope.manifest.exports) return scope.folder;
  const found = packages.find(from, name);
  if (found) yield* linkPackage(owner, name, found.path, view);
  return found?.package.root;
}

/**
 * Node first makes sure that the path leads to something. Returns the folder of the package.json
 * above that.
 */
function* keepPath(
  target: string,
  reason: Reason,
  { context, graph }: BuildView,
): Requests<string | undefined> {
  const found = context.fs.follow(path.resolve(target));
  if (!found) return undefined;
  const isFolder = found.stats.isDirectory();
  const module = graph.modules.get(found.real);
  if (isFolder) yield keepFolder(found.real);
  else if (module?.bundled) yield { kind: "facade", module, reason };
  else yield shipFile(found.real, { reason });
  return context.packages.scopeOf(
    isFolder && target.endsWith(path.sep) ? found.real : path.dirname(found.real),
  )?.folder;
}
