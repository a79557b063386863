// Follows each literal load of each script that Node may run through the planned output. What the
// sources have and the output lacks then ships, whatever any package.json declares.
import path from "node:path";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import { copiedModules } from "../../assets/asset-set.js";
import { type Requests, shipFile, warn } from "../../assets/requests.js";
import { notes, warnings } from "../../diagnostics/catalogue.js";
import { type Module, resolvedAs } from "../../graph/module.js";
import { siteIn } from "../../graph/sites.js";
import type { Range } from "../../parse/module-info.js";
import type { Package } from "../../resolve/packages.js";
import type { ImportKind } from "../../resolve/resolution.js";
import { needsCompiling } from "../../util/file-types.js";
import { withoutType } from "../../util/loaders.js";
import { isBare, packageNameOf } from "../../util/paths.js";
import { isSpared, loadReason, provideToNode } from "./scripts.js";

/** A file that ships as data takes the place of its facade, so Node runs the file. */
export function* runCopiesInPlaceOfFacades({ assets }: BuildView): Requests {
  for (const [at, module] of assets.facades) {
    const isDisplaced = at === module.file && assets.files.has(at) && !needsCompiling(at);
    if (isDisplaced && !assets.runnable.has(module))
      yield shipFile(at, { reason: module.reason }, true);
  }
}

/**
 * The packages that `--include` names ship with what they declare, which may not be all they load.
 */
export function followIncludedPackages(): ProgramRule {
  const followed = new Set<Module>();
  const entered = new Set<Package>();
  return function* (view) {
    const { graph, assets, findings } = view;
    const isIncluded = ({ owner }: Module): boolean =>
      assets.includedPackages.has(owner) && !findings.isInStandaloneFolder(owner.root);
    if (!assets.includedPackages.size) return;
    const pending = new Set(
      [...graph.modules.values()].filter((each) => each.leftToNode && isIncluded(each)),
    );
    for (const owner of [...assets.includedPackages].filter((each) => !entered.has(each))) {
      entered.add(owner);
      for (const importKind of ["require", "import"] as const) {
        const main = graph.targetOf(graph.entry, owner.name, importKind, owner.root);
        if (main.kind === "module" && isIncluded(main.module)) pending.add(main.module);
      }
    }
    for (const from of pending) {
      if (followed.has(from)) continue;
      followed.add(from);
      for (const { specifier, importKind, start } of graph.loadsAsWritten(from)) {
        const target = graph.targetOf(from, specifier, importKind);
        if (target.kind !== "module") continue;
        if (target.module.loader) yield* warnOfData(from, specifier, start, view);
        else if (isIncluded(target.module)) pending.add(target.module);
        yield* warnOfExcluded(target.module.file, from, rangeOf(specifier, start), view);
        yield* provideToNode(from, specifier, target.module, loadReason(from, importKind), view);
      }
    }
  };
}

/** Says where a script does not get what it loads by a literal name, though Node would find it. */
export function* reportUnservedLoads(view: BuildView): Requests {
  const { graph, assets } = view;
  for (const importer of graph.missing)
    yield* noteTrimmedAway(importer.module, importer.load.specifier, resolvedAs(importer), view);
  for (const from of copiedModules(assets)) {
    for (const { specifier, importKind, start } of from.literalLoads) {
      const target = graph.targetOf(from, specifier, importKind);
      if (target.kind === "missing") yield* noteTrimmedAway(from, specifier, importKind, view);
      if (target.kind !== "module") continue;
      const { file, owner, loader } = target.module;
      const load = rangeOf(specifier, start);
      if (loader) yield* warnOfData(from, specifier, start, view);
      const isLeftBehind = !assets.files.has(file) && !assets.facades.has(file);
      if (isLeftBehind) yield* warnOfExcluded(file, from, load, view);
      if (isLeftBehind && isSpared(from, target.module, view))
        yield warn(notes.sparedTool(owner.name));
      else if (loader || target.module.source.format === "json")
        yield* warnOfRefusal(file, from, load, view);
    }
  }
}

/** Only for an `import` statement, which unlike a `require` cannot be guarded or put off. */
function* warnOfExcluded(file: string, from: Module, load: Range, view: BuildView): Requests {
  const isStatement = from.source.syntax?.imports.some(({ start }) => start === load.start);
  if (isStatement && view.guards.isExcluded(file))
    yield warn(warnings.excludedImport(file, siteIn(view.context, from, load)));
}

const rangeOf = (specifier: string, start: number): Range => ({
  start,
  end: start + withoutType(specifier).length + 2,
});

function* warnOfData(from: Module, specifier: string, start: number, view: BuildView): Requests {
  const site = siteIn(view.context, from, rangeOf(specifier, start));
  yield warn(warnings.dataLeftToNode(withoutType(specifier), site));
}

function* noteTrimmedAway(
  from: Module,
  specifier: string,
  importKind: ImportKind,
  { context }: BuildView,
): Requests {
  if (!isBare(specifier)) return;
  const folder = path.dirname(from.file);
  const name = packageNameOf(specifier);
  const { file } = context.resolver.resolve(folder, specifier, importKind);
  if (file !== undefined && context.packages.wasTrimmedAway(folder, name, file))
    yield warn(notes.trimmedAway(name));
}

function* warnOfRefusal(
  file: string,
  from: Module,
  load: Range,
  { context, guards }: BuildView,
): Requests {
  const { refusal } = guards.checkFile(file, "imported");
  if (refusal === "secret") yield warn(warnings.secret(file, siteIn(context, from, load)));
  if (refusal === "outside") yield warn(warnings.outside(file, siteIn(context, from, load)));
}
