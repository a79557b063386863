import path from "node:path";
import { errors, warnings } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { DiagnosticLog } from "../diagnostics/log.js";
import type { Module } from "../graph/module.js";
import type { ModuleGraph } from "../graph/module-graph.js";
import type { Reason } from "../model/build.js";
import { isAddon, isScript, isWasm } from "../util/file-types.js";
import { MEGABYTE } from "../util/text.js";
import type { AssetSet, FolderPurpose } from "./asset-set.js";
import type { Findings } from "./findings.js";
import { isNodeCommand } from "./kinds.js";
import type { Request } from "./requests.js";
import type { BuildView } from "./build-view.js";

/** The view, with the parts that only `applyRequests` may write. */
export interface BuildState extends BuildView {
  readonly graph: ModuleGraph;
  readonly assets: AssetSet;
  readonly findings: Findings;
  readonly log: DiagnosticLog;
}

/**
 * Carries out what a rule asks for, as far as the guards allow. The rule runs to its end first, so
 * it sees one state.
 */
export function applyRequests(requests: Iterable<Request>, state: BuildState): void {
  // Most rules ask for nothing, and `Array.from` would take several times as long to find that.
  let all: Request[] | undefined;
  for (const request of requests) (all ??= []).push(request);
  if (all) for (const request of all) applyRequest(request, state);
}

function applyRequest(request: Request, state: BuildState): unknown {
  const { graph, assets } = state;
  switch (request.kind) {
    case "ship-file":
      return addFile(request, state);
    case "keep-folder":
      return addFolder(request.folder, request.purpose, state);
    case "keep-ancestor":
      return assets.ancestors.add(request.folder);
    case "keep-project-path":
      assets.ancestors.add(state.context.options.projectRoot);
      return assets.atProjectPath.add(request.path);
    case "keep-links":
      return addLinks(request.path, state);
    case "make-link":
      return assets.links.set(request.link, request.target);
    case "bundle":
      return graph.addLoadable(request.module, request.reason, request.alwaysReached ?? false);
    case "facade":
      return addFacade(request, state);
    case "copy-module":
      return graph.update(request.module, { copiedAsFile: true, needsOutputPath: true });
    case "leave-to-node":
      assets.facades.delete(request.module.file);
      return graph.update(request.module, { leftToNode: true });
    case "carry":
      return carry(request, state);
    case "include-package":
      return assets.includedPackages.add(request.owner);
    case "keep-entry-name":
      return graph.update(graph.entry, { needsOutputPath: true, keepsOwnName: true });
    case "output-path":
      return graph.update(request.module, { needsOutputPath: true });
    case "name-in-stack":
      return graph.update(request.module, { namedInStack: true });
    case "name-module":
      return graph.addName(
        request.from,
        `${request.importKind}:${request.specifier}`,
        request.module,
      );
    case "edit":
      return graph.update(request.module, { edits: [...request.module.edits, request.edit] });
    case "record":
      return state.findings.add(request.finding);
    case "warn":
      return state.log.add(request.diagnostic);
  }
}

type RequestOf<Kind> = Extract<Request, { kind: Kind }>;

function addFile(
  { file, reason, site, consent, mayRun }: RequestOf<"ship-file">,
  state: BuildState,
): void {
  const { context, graph, assets, guards, log } = state;
  const verdict = guards.checkFile(file, consent);
  if (site && verdict.refusal === "secret") log.add(warnings.secret(file, site()));
  if (site && verdict.refusal === "outside") log.add(warnings.outside(file, site()));
  if (site && verdict.refusal === "ignored") state.findings.add({ type: "ignored", file, site });
  if (verdict.real) noteBinary(verdict.real, state);
  if (verdict.refusal) return;

  const { real, stats } = verdict;
  if (!assets.files.has(real)) {
    context.fs.track(real);
    const earlier = graph.modules.get(real)?.reason;
    assets.files.set(real, { stats, reason, firstReason: earlier?.text ? earlier : undefined });
    assets.fileList.push(real);
    assets.totalSize += stats.size;
    checkAssetLimits(real, state);
  }
  if (consent === "included") assets.included.add(real);
  const needsLoads = mayRun && !state.findings.isInStandaloneFolder(real);
  const script =
    needsLoads && (isScript(real) || isNodeCommand(context.fs, real))
      ? graph.moduleAt(real)
      : undefined;
  if (script && !assets.runnable.has(script)) addScript(script, reason, state);
  addLinks(file, state);
}

function addScript(module: Module, reason: Reason, { assets }: BuildState): void {
  assets.runnable.set(module, reason);
  assets.scriptList.push([module, reason]);
}

function carry({ module, reason }: RequestOf<"carry">, state: BuildState): void {
  const { graph, assets } = state;
  if (module.carried) return;
  addFile({ kind: "ship-file", file: module.file, reason, consent: "imported" }, state);
  if (module.loader) return;
  assets.facades.delete(module.file);
  graph.update(module, { carried: true, leftToNode: true });
  graph.addLoadable(module, reason, false);
  if (module.source.format !== "json") addScript(module, reason, state);
}

function noteBinary(file: string, { context, assets, guards }: BuildState): void {
  const binary = guards.binaryAt(file);
  if (binary && !binary.foreign) assets.withBinaries.add(context.packages.of(file));
  if (binary?.foreign && isAddon(file))
    assets.foreignAddons.set(context.packages.of(file), binary.foreign);
}

function checkAssetLimits(latest: string, { context, assets }: BuildState): void {
  const { assetCount, assetSize } = context.options.limits;
  if (assets.files.size > assetCount)
    throw new BuildError(
      errors.limit(
        latest,
        `is one file more than the limit of ${assetCount} that may ship`,
        "assetCount",
      ),
    );
  if (assets.totalSize > assetSize * MEGABYTE)
    throw new BuildError(
      errors.limit(
        latest,
        `takes the files that ship past the limit of ${assetSize} MB`,
        "assetSize",
      ),
    );
}

function addFolder(folder: string, purpose: FolderPurpose, state: BuildState): void {
  const verdict = state.guards.checkFolder(folder);
  if (verdict.refusal) return;
  addLinks(folder, state);
  const { folders } = state.assets;
  if (folders.get(verdict.real) !== "listed") folders.set(verdict.real, purpose);
}

function addLinks(file: string, { context: { fs }, assets }: BuildState): void {
  if (fs.follow(file)?.real === file) return;
  const { root } = path.parse(file);
  let current = root;
  for (const part of file.slice(root.length).split(path.sep)) {
    current = path.join(current, part);
    const target = fs.lstat(current)?.isSymbolicLink() ? fs.follow(current)?.real : undefined;
    if (target === undefined) continue;
    assets.links.set(current, target);
    current = target;
  }
}

/** JSON, data, WebAssembly and addons cannot be stood for, so their own files ship. */
function addFacade(
  { module, reason, alwaysReached = false, at = module.file }: RequestOf<"facade">,
  state: BuildState,
): void {
  const { graph, assets, guards } = state;
  if (
    guards.isExcluded(module.file) ||
    module.leftToNode ||
    assets.includedPackages.has(module.owner)
  )
    return;
  graph.update(module, { needsOutputPath: true });
  const { format } = module.source;
  if (format === "json" || module.loader || isWasm(module.file))
    return addFile({ kind: "ship-file", file: module.file, reason, consent: "imported" }, state);
  graph.addLoadable(module, reason, alwaysReached);
  if (format !== "file" && !assets.facades.has(at)) assets.facades.set(at, module);
}
