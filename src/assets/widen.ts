import path from "node:path";
import { literalText } from "../analyze/nodes.js";
import { Tree } from "../analyze/tree.js";
import { warnings } from "../diagnostics/catalogue.js";
import { isPaperwork, isScript, isWorkshopFolder } from "./kinds.js";
import type { Wish } from "./named-paths.js";
import { contains, isInstalled, isRelative } from "./paths.js";
import type { Plan } from "./plan.js";

/**
 * Decides about a folder that is too wide to ship whole, step by step: the files that the module's own strings
 * name, then a dependency's binaries or else its data. The project's files never ship on a guess; it gets a warning.
 * `findsManifest` is for a receiver that may look upwards for package.json.
 */
export function widen(plan: Plan, wish: Wish, folder: string, findsManifest = wish.access === "handed"): void {
  const { context, shipment, paths, graph } = plan;
  const { access, user, home } = wish;
  if (path.basename(folder) === "node_modules" || !shipment.isWithinReach(folder)) return;
  // A dependency often lets its folder go in many places, each with the same outcome.
  if (
    home.installed &&
    !wish.use.call?.arguments.some((argument) => literalText(argument)) &&
    !paths.isFirst(user, [folder, access, findsManifest])
  )
    return;
  const isOtherPackage = isInstalled(folder) && context.packages.at(folder) !== user.owner;
  if (isOtherPackage && access !== "stored")
    return void paths.addFolder(wish, folder, (name, isFolder) =>
      isFolder ? !isWorkshopFolder(path.basename(name)) : !isPaperwork(name),
    );

  const quiet = { ...wish, site: undefined, reason: { text: "is named by a string in", by: user.file } };
  addNamedByStrings(plan, quiet, folder);
  if (findsManifest) shipment.addFile(path.join(home.root, "package.json"), quiet);
  if (access === "handed" || access === "command") shipment.addEmptyFolder(folder, "used");
  const endings = [...Tree.of(wish.use.node).strings].filter((text) => /^\.[\w.]+$/.test(text));
  if (access === "list" && (home.installed || endings.length || folder !== home.root)) {
    const isListed = (name: string): boolean =>
      endings.length ? endings.some((ending) => name.endsWith(ending)) : !isPaperwork(name);
    paths.addFolder(wish, folder, (name, isFolder) =>
      isFolder ? folder !== home.root && !contains(folder, graph.entry.file) : isListed(name),
    );
    shipment.addEmptyFolder(folder, "listed");
  } else if (home.installed) addDependencyFiles(plan, wish, folder);
  else if (access === "stored") return;
  else if (folder !== home.root && !contains(folder, graph.entry.file)) paths.addFolder(wish, folder);
  else if (wish.site && access !== "probe" && !plan.natives.addAddonsOf(home, folder, wish.reason))
    context.report(warnings.dynamicPath(folder, wish.site()));
}

function addNamedByStrings(plan: Plan, wish: Wish, folder: string): void {
  const { context, graph, paths } = plan;
  const { user, home, use } = wish;
  const loaded = new Set(
    [...user.source.requires, ...(user.source.syntax?.imports ?? [])].map(({ specifier }) => specifier),
  );
  const names = [...Tree.of(use.node).strings].filter(
    (text) => /^[^\s\0:*]*\w\.\w{1,10}$/.test(text) && !loaded.has(text),
  );
  const isSpare = (file: string): boolean =>
    Boolean(graph.modules.get(file)?.bundled) ||
    (!home.installed && /(?:^|[\\/])(?:package(?:-lock)?|tsconfig)\.json$/.test(file));
  for (const name of names) {
    const file = path.join(folder, name);
    if (contains(home.root, file) && context.inputs.isFile(file) && !isSpare(file)) paths.addFile(wish, file);
  }
  // In `helper(__dirname, "views")` the other arguments are the rest of the path.
  const rest = (use.call?.arguments ?? [])
    .filter(({ start }) => start > use.node.start)
    .flatMap((argument) => literalText(argument) ?? []);
  const joined = path.join(folder, ...rest);
  const found = rest.length && contains(home.root, joined) ? context.inputs.follow(joined) : undefined;
  if (found?.stats.isFile()) paths.addFile(wish, joined);
  else if (found && !paths.isWide(found.real, wish)) paths.addFolder(wish, joined);

  if (!home.installed) return;
  const endings = new Set(
    names
      .filter((name) => !isScript(name) && !name.endsWith("package.json"))
      .map((name) => path.posix.basename(isRelative(name) ? path.posix.normalize(name) : name)),
  );
  paths.addFolder(wish, folder, (name, isFolder) =>
    isFolder
      ? !isWorkshopFolder(path.basename(name))
      : endings.has(path.posix.basename(name)) && !isSpare(path.join(folder, name)),
  );
}

function addDependencyFiles(plan: Plan, wish: Wish, folder: string): void {
  const { graph, paths, natives } = plan;
  const { home, access, reason, user } = wish;
  natives.addPlatformPackagesOf(home, reason);
  if (natives.addAddonsOf(home, access === "handed" ? home.root : folder, reason)) return;
  // A folder of scripts that goes to another package, such as `requireAll(__dirname)`.
  const givesScripts =
    access === "handed" &&
    folder !== home.root &&
    [...user.targets.values()].some(
      (target) => target.kind === "module" && plan.loads.hasOpenLoad(target.module.owner),
    );
  const isWanted = (name: string): boolean => {
    if (access === "stored") return name.endsWith(".wasm");
    if (isScript(name)) return givesScripts && !/tsx?$/.test(name);
    return !isPaperwork(name) && !name.endsWith("package.json") && !graph.modules.get(path.join(folder, name))?.bundled;
  };
  paths.addFolder(
    { ...wish, reason: { ...reason, text: "is data in a folder that is used by" } },
    folder,
    (name, isFolder) => (isFolder ? !isWorkshopFolder(path.basename(name)) : isWanted(name)),
  );
}
