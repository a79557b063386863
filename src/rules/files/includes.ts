import path from "node:path";
import { errors } from "../../diagnostics/catalogue.js";
import { BuildError } from "../../diagnostics/format.js";
import { type Withheld, withheldFrom } from "../../guards/consent.js";
import type { Reason } from "../../model/build.js";
import { type Pattern, startsInOwnFolder } from "../../model/options.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import { isDeclaration } from "../../util/file-types.js";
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

/** Ships what `--include` names. */
export function* shipIncludes(view: BuildView): Requests {
  const carried = new Set<Package>();
  for (const pattern of view.context.options.include) {
    const { requests, result: namesFiles } = collect(includeFiles(pattern, view));
    yield* requests;
    yield* keepProjectPaths(requests, view);
    if (!namesFiles && !(yield* includePackage(pattern.text, carried, view)))
      throw new BuildError(errors.noMatch(pattern.text));
  }
}

/** What is included is mostly read from the working folder, so `views` must be `views` in the output too. */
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

/** Source maps and declarations serve no program, but for the `lib.*.d.ts` files that TypeScript reads. */
const isNeededAtRunTime = (name: string): boolean =>
  !/(?:^|\/)node_modules$|\.map$/.test(name) &&
  (!isDeclaration(name) || /(?:^|\/)lib\.[^/]*$/.test(name));

/** Ships a package and its dependencies as files. */
function* includePackage(name: string, carried: Set<Package>, view: BuildView): Requests<boolean> {
  const { packages, locator, options } = view.context;

  function* carry(user: Package, from: string, wanted: string, reason: Reason): Requests<boolean> {
    const found = packages.find(from, wanted);
    if (!found || locator.isExternal(wanted)) return false;
    const owner = found.package;
    if (isForOtherPlatform(user, owner, options.platform)) {
      yield record({ type: "other-platform", user, wanted: owner });
      return false;
    }
    yield* linkPackage(user, wanted, found.path, view);
    if (carried.has(owner)) return true;
    carried.add(owner);
    yield { kind: "include-package", owner };
    yield* shipTree(
      owner.root,
      { reason, consent: owner.installed ? "included" : undefined, pick: isNeededAtRunTime },
      view,
    );
    const asDependency = {
      text: "is in a dependency of",
      by: path.join(owner.root, "package.json"),
    };
    for (const dependency of dependenciesOf(owner))
      yield* carry(owner, owner.root, dependency, asDependency);
    return true;
  }

  if (!isBare(name) || packageNameOf(name) !== name) return false;
  const { entry } = view.graph;
  return yield* carry(entry.owner, path.dirname(entry.file), name, {
    text: `is in --include ${name}`,
  });
}
