import path from "node:path";
import type { Node } from "oxc-parser";
import { Ast } from "../../parse/ast.js";
import { keyName, literalText } from "../../parse/nodes.js";
import { dependenciesOf } from "../../resolve/packages.js";
import { ANY } from "../../trace/values.js";
import { isScript, isTypeScript } from "../../util/file-types.js";
import { contains, isInstalled, packageNameOf } from "../../util/paths.js";
import { isDevFolder, isForTools, isNodeCommand, isPackageMetadata } from "../../assets/kinds.js";
import { escapes, type PathReference } from "../../assets/references.js";
import { keepFolder, record, type Requests, shipFile } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { shipAddonsOf, shipPlatformPackagesOf } from "../addons/addons.js";
import {
  isOwnLibrary,
  isWide,
  shipFolder,
  shipGlob,
  shipWithNeighbours,
} from "../paths/path-files.js";
import { outsideDevFolders, type Picker } from "../files/walk.js";
import { hasExtension, pathsNamedBy } from "./named-paths.js";

/**
 * Decides about a folder that is too wide to ship whole, step by step: the files that the module's
 * own strings name, then a dependency's binaries or else its data. The project's files never ship
 * on a guess; it gets a warning. `findsManifest` is for a receiver that may look upwards for
 * package.json.
 */
export function* shipFromWideFolder(
  reference: PathReference,
  folder: string,
  view: BuildView,
  findsManifest = reference.access === "escapes-by-call",
): Requests {
  const { access, user, home } = reference;
  const { context, guards, findings } = view;
  const isStored = access === "escapes-by-store";
  if (
    path.basename(folder) === "node_modules" ||
    !guards.isWithinReach(folder) ||
    reference.path.guessed
  )
    return;
  const isNamedByCall = yield* shipNamedByCall(reference, folder, view);
  for (const name of pathsBeside(reference.node)) yield* shipNamed(reference, folder, name, view);

  // A dependency often lets its folder escape in many places, each with the same outcome.
  const key = [user.file, folder, access, findsManifest, isComputed(reference)].join("\n");
  if (home.installed && findings.widened.has(key)) return;
  yield record({ type: "widened", key });

  const isOtherPackage = isInstalled(folder) && context.packages.at(folder) !== user.owner;
  // yargs looks upwards from the main module, which is no reason to run the scripts beside that.
  const isPassedBy = reference.path.lookedUp && escapes(reference) && !isComputed(reference);
  if (isPassedBy && findsManifest)
    yield shipFile(path.join(home.root, "package.json"), { reason: reference.reason });
  // Another package's folder is asked for only to use its files, even where it is just kept in a
  // setting.
  if (isOtherPackage && (!isStored || isPackageFolder(reference, folder, view)))
    return yield* shipFolder(
      reference,
      folder,
      view,
      mayBeMeant(reference, false, (name) => !isPassedBy || !isScript(name)),
    );

  const byString = {
    ...reference,
    site: undefined,
    reason: { text: "is named by a string in", by: user.file },
  };
  if (home.installed || !isStored || findsManifest)
    yield* shipNamedByStrings(byString, folder, view);
  yield record({ type: "lost-path", owner: home, path: folder, isWide: true });
  if (findsManifest) yield shipFile(path.join(home.root, "package.json"), byString);
  if (access === "escapes-by-call" || access === "command") yield keepFolder(folder);

  if (access === "list" && (yield* shipListed(reference, folder, view))) return;
  if (home.installed) yield* shipDependencyFiles(reference, folder, view);
  else if (!isStored && !isNamedByCall) yield* shipProjectFolder(reference, folder, view);
}

/** Whether a file in the folder is picked by a name that is known only at run time. */
const isComputed = ({ target, access }: PathReference): boolean =>
  target.includes(ANY) && access !== "escapes-by-store" && access !== "probe";

/**
 * A computed name may mean any file. A folder that is only handed on goes without what is for
 * tools, and a package's own root also without its paperwork and its tests.
 */
function mayBeMeant(
  reference: PathReference,
  isOwnRoot: boolean,
  fits: (name: string) => boolean,
): Picker {
  const isSpare = (name: string, isFolder: boolean): boolean => {
    if (isOwnRoot && !name.includes("/"))
      return isFolder ? isDevFolder(name) : isPackageMetadata(name);
    return isFolder ? /(?:^|\/)(?:__\w+__|obj(?:\.target)?|\.[^/]*)$/.test(name) : isForTools(name);
  };
  return (name, isFolder) =>
    (isComputed(reference) || !isSpare(name, isFolder)) && (isFolder || fits(name));
}

/**
 * Whether the path is a package's folder that its user has looked up, as in
 * `dirname(require.resolve("parts"))`.
 */
function isPackageFolder(
  { target, user, node }: PathReference,
  folder: string,
  { context }: BuildView,
): boolean {
  const { name } = context.packages.at(folder);
  const isNamed = [...Ast.of(node).strings].some((text) => packageNameOf(text) === name);
  return !target.includes(ANY) && (isNamed || dependenciesOf(user.owner).includes(name));
}

/**
 * The project's root never ships on a guess, and gets a warning instead. So does the entry's
 * folder, unless a .gitignore says what is private there. Its data files then ship, and only its
 * unused scripts are in doubt.
 */
function* shipProjectFolder(reference: PathReference, folder: string, view: BuildView): Requests {
  const { access, user, home, site, reason } = reference;
  if (folder !== home.root && !contains(folder, view.graph.entry.file))
    return yield* shipFolder(reference, folder, view);
  if (!site || access === "probe" || (yield* shipAddonsOf(home, folder, reason, view))) return;
  // A dependency that looks beside the main module was not asked to.
  if (user.owner.installed && reference.path.lookedUp) return;
  if (!contains(folder, home.root) && view.guards.privateFiles.areDeclared) {
    const leavesScripts = yield* shipDataFiles(reference, folder, view);
    if (!leavesScripts) return;
  }
  yield record({ type: "doubted-folder", folder, reference });
}

/**
 * Returns whether the folder also has JavaScript that is not in the bundle, such as a page's
 * script.
 */
function* shipDataFiles(
  reference: PathReference,
  folder: string,
  view: BuildView,
): Requests<boolean> {
  let leavesScripts = false;
  const isData = (name: string): boolean => {
    const isUnused = isScript(name) && !view.graph.modules.get(path.join(folder, name))?.bundled;
    leavesScripts ||= isUnused && !isTypeScript(name);
    return !isScript(name) && !isForTools(name);
  };
  yield* shipFolder(reference, folder, view, (name, isFolder) => isFolder || isData(name));
  return leavesScripts;
}

/**
 * A listing is mostly filtered by an extension that the module names. Without one, the project's
 * root is too wide, and so it is for a listing of any folder in it.
 */
function* shipListed(reference: PathReference, folder: string, view: BuildView): Requests<boolean> {
  const { home, node } = reference;
  const listsBelow = isComputed(reference);
  const endings = listsBelow
    ? []
    : [...Ast.of(node).strings].filter((text) => /^\.\w[\w.]*$/.test(text));
  if (!home.installed && !endings.length && contains(folder, home.root)) return false;
  const isListed = (name: string): boolean =>
    endings.length
      ? endings.some((ending) => name.endsWith(ending))
      : listsBelow || !isPackageMetadata(name);
  const goesDeeper =
    listsBelow || (folder !== home.root && !contains(folder, view.graph.entry.file));
  yield* shipFolder(reference, folder, view, (name, isFolder) =>
    isFolder ? goesDeeper : isListed(name),
  );
  yield keepFolder(folder, "listed");
  // A listing that is not filtered by an extension shows folders too.
  const folders = endings.length || goesDeeper ? [] : view.context.fs.list(folder);
  for (const entry of folders.filter((each) => each.isDirectory() && each.name !== "node_modules"))
    if (!home.installed || !isDevFolder(entry.name))
      yield keepFolder(path.join(folder, entry.name));
  return true;
}

function textsOf(node: Node | null): string[] {
  return node?.type === "ArrayExpression"
    ? node.elements.flatMap(textsOf)
    : [literalText(node) ?? []].flat();
}

/**
 * Ships what the other arguments of a call name within the folder, as in
 * `helper(__dirname, "views")` and `glob("pages/*.md", { cwd: __dirname })`. Returns whether they
 * name anything.
 */
function* shipNamedByCall(
  reference: PathReference,
  folder: string,
  view: BuildView,
): Requests<boolean> {
  const { call, node, access } = reference;
  const args = call?.arguments ?? [];
  const after = args.filter(({ start }) => start > node.start).flatMap(textsOf);
  if (after.length > 1 && (yield* shipNamed(reference, folder, path.join(...after), view)))
    return true;
  let namesAny = false;
  for (const word of args
    .flatMap(textsOf)
    .flatMap((text) => (access === "command" ? text.split(/\s+/) : text)))
    if (yield* shipNamed(reference, folder, word, view)) namesAny = true;
  return namesAny;
}

/**
 * The relative paths and globs in the options that a folder stands in, as in
 * `{ baseDir: __dirname, models: ["./models"] }`.
 */
function pathsBeside({ parent }: Node): string[] {
  const textsIn = (node: Node | null): string[] => {
    if (node?.type === "ArrayExpression") return node.elements.flatMap(textsIn);
    if (node?.type === "ObjectExpression") return node.properties.flatMap(textsIn);
    if (node?.type !== "Property") return textsOf(node);
    return /ignore|exclude/i.test(keyName(node) ?? "") ? [] : textsIn(node.value);
  };
  const texts = parent?.type === "Property" ? textsIn(parent.parent!) : [];
  return texts.filter((text) => /^[\w.*-]+\/./.test(text));
}

function* shipNamed(
  reference: PathReference,
  folder: string,
  name: string,
  view: BuildView,
): Requests<boolean> {
  const target = path.join(folder, name);
  if (!contains(reference.home.root, target) || name.includes("\0")) return false;
  if (name.includes("*"))
    return /[^*./]/.test(name) && (yield* shipGlob(reference, name, folder, view));
  const found = view.context.fs.follow(target);
  if (found?.stats.isFile()) yield* shipWithNeighbours(reference, target, view);
  else if (!found || reference.access === "command" || isWide(reference, found.real, view))
    return false;
  else yield* shipFolder(reference, target, view);
  return true;
}

/** Ships the files whose names, such as "data/words.txt", stand anywhere in the module. */
function* shipNamedByStrings(reference: PathReference, folder: string, view: BuildView): Requests {
  const { graph } = view;
  const { user, home, node } = reference;
  const loaded = new Set(
    [...user.source.requires, ...(user.source.syntax?.imports ?? [])].map(
      ({ specifier }) => specifier,
    ),
  );
  const names = [...Ast.of(node).strings].filter((text) => hasExtension(text) && !loaded.has(text));
  const isSpare = (file: string): boolean =>
    Boolean(graph.modules.get(file)?.bundled) ||
    (!home.installed && /(?:^|[\\/])(?:package(?:-lock)?|tsconfig)\.json$/.test(file));

  for (const { file, isFolder } of pathsNamedBy(names, folder, home.root, view))
    if (!isFolder && !isSpare(file)) yield* shipWithNeighbours(reference, file, view);
  if (!home.installed) return;

  // In a dependency, a data file of such a name ships from any depth.
  const dataNames = new Set(
    names
      .filter((name) => !isScript(name) && !name.endsWith("package.json"))
      .map((name) => path.posix.basename(name)),
  );
  const isNamed = (name: string): boolean =>
    dataNames.has(path.posix.basename(name)) && !isSpare(path.join(folder, name));
  yield* shipFolder(reference, folder, view, outsideDevFolders(isNamed));
}

function* shipDependencyFiles(reference: PathReference, folder: string, view: BuildView): Requests {
  const { home, access, reason, user } = reference;
  const isPassed = access === "escapes-by-call";
  yield* shipPlatformPackagesOf(home, reason, view);
  const isReadByName = access === "read" && isComputed(reference);
  if ((yield* shipAddonsOf(home, isPassed ? home.root : folder, reason, view)) && !isReadByName)
    return;
  // A folder of scripts that goes to another package, such as `requireAll(__dirname)`.
  const givesScripts =
    isPassed &&
    folder !== home.root &&
    user.dependencies.some(({ owner }) => view.findings.openLoads.has(owner));
  const isWanted = (name: string): boolean => {
    if (access === "escapes-by-store") return name.endsWith(".wasm");
    // In a library of one file, its folder seems to reach every helper that reads one.
    if (isReadByName && !isOwnLibrary(reference, user.file)) return true;
    if (isScript(name) || isNodeCommand(view.context.fs, path.join(folder, name)))
      return givesScripts && !isTypeScript(name);
    return (
      isComputed(reference) ||
      !(name.endsWith("package.json") || view.graph.modules.get(path.join(folder, name))?.bundled)
    );
  };
  const asData = {
    ...reference,
    reason: { ...reason, text: "is data in a folder that is used by" },
  };
  yield* shipFolder(asData, folder, view, mayBeMeant(reference, folder === home.root, isWanted));
}
