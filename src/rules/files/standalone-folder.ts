// A framework's build may write a folder with all that its server needs, packages included, as
// Next does in `.next/standalone`. The framework knows its computed loads, so its choice stands.
import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import type { StandaloneFolder } from "../../assets/findings.js";
import { record, type Request, type Requests, warn } from "../../assets/requests.js";
import { notes } from "../../diagnostics/catalogue.js";
import { parsePackageJson } from "../../fs/read.js";
import { siteIn } from "../../graph/sites.js";
import { isForOtherPlatform } from "../../guards/binaries.js";
import { KNOWN_PACKAGES, type StandaloneFolderRow } from "../../model/known-packages.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import { isDeclaration } from "../../util/file-types.js";
import { stringsIn } from "../../util/json.js";
import { groupBy } from "../../util/lists.js";
import { contains, isInstalled } from "../../util/paths.js";
import { shipPlatformPackagesOf } from "../addons/addons.js";
import { needs } from "../names/declared.js";
import { shipTree } from "./walk.js";

/** Comes first, since the guards must know the folder before its files are asked for. */
export function* findStandaloneFolder(view: BuildView): Requests {
  for (const [name, { standaloneFolder: row }] of Object.entries(KNOWN_PACKAGES)) {
    const root = row && rootOf(name, row, view);
    if (!root) continue;
    yield record({ type: "standalone-folder", folder: { root, row } });
    // In a monorepo it holds the other workspaces too, beside the entry's.
    yield record({ type: "linked-package", root });
  }
}

function rootOf(name: string, row: StandaloneFolderRow, view: BuildView): string | undefined {
  const { fs, packages } = view.context;
  const folder = path.dirname(view.graph.entry.file);
  const manifest = path.join(folder, row.manifest);
  const framework = fs.isFile(manifest) && packages.find(folder, name)?.package;
  // The project itself has such a manifest too, but there the package is whole.
  if (!framework || !lacksItsCommand(framework, view)) return undefined;
  const within = parsePackageJson(manifest, fs.read(manifest))[row.entryKey];
  if (typeof within !== "string") return undefined;
  const root = path.resolve(folder, ...within.split(/[\\/]/).map((part) => part && ".."));
  return contains(root, framework.root) ? root : undefined;
}

const lacksItsCommand = ({ root, manifest }: Package, { context }: BuildView): boolean =>
  stringsIn(manifest.bin).some((command) => !context.fs.isFile(path.join(root, command)));

/** Its files ship as they are, and Node loads its packages, so none of them need be read. */
export function* shipStandaloneFolder(view: BuildView): Requests {
  const { context, graph, findings } = view;
  const { standaloneFolder: folder } = findings;
  if (!folder) return;
  const { root } = folder;
  const { entry } = graph;
  const reason = { text: "is in the standalone folder of", by: entry.file };
  const site = () => siteIn(context, entry, { start: 0, end: 0 });
  const pick = (name: string): boolean => {
    const isForTools = isDeclaration(name) || name.endsWith(".map");
    const isInPackage = isInstalled(path.join(path.sep, name));
    return path.join(root, name) !== entry.file && !(isForTools && isInPackage);
  };
  const requests = [...shipTree(root, { reason, site, pick, entersPackages: true }, view)];
  const files = requests.filter((request) => request.kind === "ship-file");
  const ownerOf = ({ file }: { file: string }): Package =>
    context.packages.of(context.fs.follow(file)?.real ?? file);
  const byOwner: Map<Package, Request[]> = groupBy(files, ownerOf);
  const names = files.map(({ file }) => file);
  const owners = [...byOwner.keys()];
  const spared = toolsAmong(owners, names, folder, view);
  const isForeign = (owner: Package): boolean =>
    owners.some((user) => isForOtherPlatform(user, owner, context.options.platform));

  yield* requests.filter(({ kind }) => kind !== "ship-file");
  for (const [owner, ownFiles] of byOwner) {
    if (isForeign(owner)) continue;
    if (spared.includes(owner)) {
      yield warn(notes.sparedTool(owner.name));
      continue;
    }
    yield* ownFiles;
    if (!owner.installed) continue;
    yield { kind: "include-package", owner };
    yield* shipPlatformPackagesOf(owner, reason, view);
    yield* noteLeftAbove(owner, root, view);
  }
}

/**
 * The project's development tools that are there only for the framework's own development server,
 * as TypeScript is for Next 15. No package needs them, and no route's list of files has them.
 */
function toolsAmong(
  owners: Package[],
  files: string[],
  { row }: StandaloneFolder,
  { context, assets, graph: { entry } }: BuildView,
): Package[] {
  const forDevelopment = dependenciesOf(entry.owner, "devDependencies");
  const tools = owners
    .filter(({ installed, manifest }) => installed && manifest.bin)
    .filter((owner) => !assets.includedPackages.has(owner))
    .filter(({ name }) => forDevelopment.includes(name))
    .filter(({ name }) => !owners.some((owner) => needs(owner, name)));
  const lists = tools.length ? files.filter((file) => file.endsWith(row.listEnding)) : [];
  const texts = lists.map((file) => context.fs.read(file));
  const isListed = ({ name }: Package): boolean =>
    texts.some((text) => text.includes(`node_modules/${name}/`));
  return texts.length ? tools.filter((tool) => !isListed(tool)) : [];
}

/** Where the folder still lies in its project, Node would find more packages than it holds. */
function* noteLeftAbove(user: Package, root: string, { context }: BuildView): Requests {
  for (const name of dependenciesOf(user)) {
    const found = context.packages.find(user.root, name);
    if (found && !contains(root, found.path)) yield warn(notes.trimmedAway(name));
  }
}
