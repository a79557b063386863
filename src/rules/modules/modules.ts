// What a bundled module needs by itself.
import { type Site, warnings } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { siteIn } from "../../graph/sites.js";
import { compiledName } from "../../util/file-types.js";
import { outputFormatOf } from "../../graph/output-format.js";
import { outputPath, record, type Requests, shipFile, warn } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";

/**
 * The files of a package that is linked in from elsewhere may ship, though they lie outside the
 * project.
 */
export function* trustLinkedPackage({ owner }: Module, { guards }: BuildView): Requests {
  if (owner.name && !guards.isWithinReach(owner.root))
    yield record({ type: "linked-package", root: owner.root });
}

/** An addon is loaded by name like any module, but only from its own file. */
export function* shipNativeModule({
  file,
  source,
  reason,
  alwaysReached,
  importers,
}: Module): Requests {
  if (source.format !== "file") return;
  const site = (): Site => ({ importers: importers.map(({ module }) => module.file) });
  yield shipFile(file, { reason, site: alwaysReached ? site : undefined });
}

/**
 * The modules of a package's `exports` share one bundle, so that each is one instance whichever is
 * loaded first.
 */
export function* exposeModules({ context, graph }: BuildView): Requests {
  const given = context.options.entries.find(({ file }) => file === graph.entry.file);
  for (const file of given?.exposes ?? []) {
    const module = graph.moduleAt(file);
    if (module === graph.entry) yield { kind: "keep-entry-name" };
    const reason = { text: 'is in "exports" of package.json' };
    yield { kind: "facade", module, reason, at: compiledName(file), alwaysReached: true };
  }
}

/** Gives output paths to the modules that are looked at from outside. */
export function* giveOutputPaths({
  context,
  graph: { bundled, entry },
  assets,
}: BuildView): Requests {
  const usersOfCache = new Set(
    bundled.filter(({ source }) => source.usesRequireCache).map(({ owner }) => owner),
  );
  for (const module of bundled) {
    const { source, importers, owner, file } = module;
    // As in `path.dirname(module.parent.filename)`.
    if (source.readsParentPath) for (const importer of importers) yield outputPath(importer.module);
    // Node's cache holds modules by their paths, and a module that also ships as a file must still
    // be one instance.
    const isInNodesCache = (!owner.installed && usersOfCache.has(owner)) || assets.files.has(file);
    if (isInNodesCache && source.format !== "module" && !module.loader) yield outputPath(module);
  }
  // An ES module script has no `module` of its own for a CommonJS entry to take over.
  if (outputFormatOf(context.options, entry).isEsm && entry.source.format === "commonjs")
    yield outputPath(entry);
}

export function* warnOfWithheldModules({ context, graph }: BuildView): Requests {
  for (const { importer, file } of graph.withheld)
    yield warn(warnings.secret(file, siteIn(context, importer.module, importer.load)));
  for (const { file, source, importers } of graph.bundled) {
    for (const { module, load } of source.isWithheld ? importers : [])
      yield warn(warnings.secret(file, siteIn(context, module, load)));
  }
}
