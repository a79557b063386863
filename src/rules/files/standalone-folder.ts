// A framework's build may write a folder with all that its server needs, packages included, as
// Next does in `.next/standalone`. The framework knows its computed loads, so its choice stands.
import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import { record, type Requests, warn } from "../../assets/requests.js";
import { notes } from "../../diagnostics/catalogue.js";
import { parsePackageJson } from "../../fs/read.js";
import { siteIn } from "../../graph/sites.js";
import { KNOWN_PACKAGES, type KnownPackage } from "../../model/known-packages.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import { isDeclaration } from "../../util/file-types.js";
import { stringsIn } from "../../util/json.js";
import { contains, isInstalled } from "../../util/paths.js";
import { shipPlatformPackagesOf } from "../addons/addons.js";
import { shipTree } from "./walk.js";

type Description = NonNullable<KnownPackage["standaloneFolder"]>;

/** Comes first, since the guards must know the folder before its files are asked for. */
export function* findStandaloneFolder(view: BuildView): Requests {
  for (const [name, { standaloneFolder }] of Object.entries(KNOWN_PACKAGES)) {
    const root = standaloneFolder && rootOf(name, standaloneFolder, view);
    if (!root) continue;
    yield record({ type: "standalone-folder", root });
    // In a monorepo it holds the other workspaces too, beside the entry's.
    yield record({ type: "linked-package", root });
  }
}

function rootOf(name: string, { manifest, entryKey }: Description, view: BuildView) {
  const { fs, packages } = view.context;
  const folder = path.dirname(view.graph.entry.file);
  const file = path.join(folder, manifest);
  const framework = fs.isFile(file) && packages.find(folder, name)?.package;
  // The project itself has such a manifest too, but there the package is whole.
  if (!framework || !lacksItsCommand(framework, view)) return undefined;
  const within = parsePackageJson(file, fs.read(file))[entryKey];
  if (typeof within !== "string") return undefined;
  const root = path.resolve(folder, ...within.split(/[\\/]/).map((part) => part && ".."));
  return contains(root, framework.root) ? root : undefined;
}

const lacksItsCommand = ({ root, manifest }: Package, { context }: BuildView): boolean =>
  stringsIn(manifest.bin).some((command) => !context.fs.isFile(path.join(root, command)));

/** Its files ship as they are, and Node loads its packages, so none of them need be read. */
export function* shipStandaloneFolder(view: BuildView): Requests {
  const { context, graph, findings } = view;
  const { standaloneFolder: root } = findings;
  if (root === undefined) return;
  const { entry } = graph;
  const reason = { text: "is in the standalone folder of", by: entry.file };
  const site = () => siteIn(context, entry, { start: 0, end: 0 });
  const pick = (name: string): boolean => {
    const isForTools = isDeclaration(name) || name.endsWith(".map");
    const file = path.join(root, name);
    return file !== entry.file && !(isForTools && isInstalled(path.sep + path.normalize(name)));
  };
  const owners = new Set<Package>();
  for (const request of shipTree(root, { reason, site, pick, entersPackages: true }, view)) {
    yield request;
    if (request.kind !== "ship-file") continue;
    const owner = context.packages.of(context.fs.follow(request.file)?.real ?? request.file);
    if (owner.installed) owners.add(owner);
  }
  for (const owner of owners) {
    yield { kind: "include-package", owner };
    yield* shipPlatformPackagesOf(owner, reason, view);
    yield* noteLeftAbove(owner, root, view);
  }
}

/** Where the folder still lies in its project, Node would find more packages than it holds. */
function* noteLeftAbove(user: Package, root: string, { context }: BuildView): Requests {
  for (const name of dependenciesOf(user)) {
    const found = context.packages.find(user.root, name);
    if (found && !contains(root, found.path)) yield warn(notes.trimmedAway(name));
  }
}
