import path from "node:path";
import { errors } from "../../diagnostics/catalogue.js";
import { BuildError } from "../../diagnostics/format.js";
import { type Withheld, withheldFrom } from "../../guards/consent.js";
import { type Pattern, startsInOwnFolder } from "../../model/options.js";
import type { Packages } from "../../resolve/packages.js";
import { contains, isBare, isInstalled, packageNameOf, relativeName } from "../../util/paths.js";
import { isForOtherPlatform } from "../../guards/binaries.js";
import { splitGlob } from "../../fs/globs.js";
import type { Cause } from "../../assets/references.js";
import {
  collect,
  keepFolder,
  record,
  type Request,
  type Requests,
  shipFile,
} from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { refuseOutputAsInput } from "../paths/output-as-input.js";
import { linkPackage } from "../scripts/scripts.js";
import { type Picker, shipsAny, shipTree } from "./walk.js";
import { shipWithDependencies, withDependencies } from "../doubt/packages.js";

/** Ships what `--include` names. */
export function* shipIncludes(view: BuildView): Requests {
  for (const pattern of view.context.options.include) {
    const { requests, result: namesFiles } = collect(includeFiles(pattern, view));
    yield* requests;
    yield* keepProjectPaths(requests, view);
    if (!namesFiles && !(yield* includePackage(pattern.text, view)))
      throw new BuildError(errors.noMatch(pattern.text));
  }
}

/**
 * What is included is mostly read from the working folder, so `views` must be `views` in the output
 * too.
 */
function* keepProjectPaths(
  requests: Request[],
  { context: { options }, graph }: BuildView,
): Requests {
  if (!startsInOwnFolder(options) || graph.entry.owner.installed) return;
  for (const request of requests) {
    const shipped =
      request.kind === "ship-file"
        ? request.file
        : request.kind === "keep-folder" && request.folder;
    if (
      shipped &&
      contains(options.projectRoot, shipped) &&
      !isInstalled(path.relative(options.projectRoot, shipped))
    )
      yield { kind: "keep-project-path", path: shipped };
  }
}

/** Returns whether the pattern names anything on the disk. */
function* includeFiles({ text, folder: from }: Pattern, view: BuildView): Requests<boolean> {
  const { fs } = view.context;
  const plain = path.resolve(from, text);
  const { folder, matches, deep } = fs.follow(plain)
    ? { folder: plain, matches: undefined, deep: true }
    : splitGlob(text, from);
  const found = fs.follow(folder);
  if (!found) return false;
  refuseOutputAsInput(folder, view);
  const cause: Cause = { reason: { text: `matches --include ${text}` }, consent: "included" };
  if (found.stats.isFile()) {
    yield shipFile(folder, cause, true);
    return true;
  }

  const fits = (name: string): boolean =>
    !matches || matches(name) || (name.includes("/") && fits(path.posix.dirname(name)));
  const inclusion = {
    text,
    base: folder,
    matches: (file: string) => fits(relativeName(folder, file)),
  };
  const withheld: Withheld[] = [];
  const pick: Picker = (name, isFolder) => {
    const base = path.posix.basename(name);
    if ((base === "node_modules" || base === ".git") && !text.includes(base)) return false;
    // A glob may spell a name further down, so its folders are not judged.
    if (isFolder && matches) return deep || fits(name);
    if (!fits(name)) return false;
    const refused = withheldFrom(inclusion, path.join(folder, name), view.guards.privateFiles);
    if (refused) withheld.push(refused);
    return !refused;
  };
  const ships = yield* shipsAny(
    shipTree(folder, { ...cause, pick, keepsEmpty: !matches, mayRun: true }, view),
    view,
  );
  for (const { refusal, root } of withheld) {
    if (refusal === "ignored") yield keepFolder(fs.isDirectory(root) ? root : path.dirname(root));
    yield record({ type: "not-included", file: root, refusal });
  }
  return ships || !matches || withheld.length > 0;
}

function findPackage(name: string, { context, graph }: BuildView): ReturnType<Packages["find"]> {
  const isName = isBare(name) && packageNameOf(name) === name && !context.locator.isExternal(name);
  return isName ? context.packages.find(path.dirname(graph.entry.file), name) : undefined;
}

/**
 * The guards must know a package that is linked in from elsewhere before its files are asked for.
 */
export function* trustIncludedPackages(view: BuildView): Requests {
  for (const { text } of view.context.options.include) {
    const first = findPackage(text, view)?.package;
    const owners = first
      ? [first, ...[...withDependencies(first, view)].map(({ owner }) => owner)]
      : [];
    for (const { root } of owners)
      if (!view.guards.isWithinReach(root)) yield record({ type: "linked-package", root });
  }
}

/** Ships a package and its dependencies as files. */
function* includePackage(name: string, view: BuildView): Requests<boolean> {
  const { owner: user } = view.graph.entry;
  const found = findPackage(name, view);
  if (!found || isForOtherPlatform(user, found.package, view.context.options.platform))
    return false;
  yield* linkPackage(user, name, found.path, view);
  yield* shipWithDependencies(found.package, "included", { text: `is in --include ${name}` }, view);
  return true;
}
