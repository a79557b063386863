// Lookups that programs make in passing, and can do without.
import path from "node:path";
import { contains, installedRootOf, isInstalled } from "../util/paths.js";
import type { RunContext } from "./context.js";
import type { Miss } from "./misses.js";
import type { ModuleLookup } from "./watcher/protocol.js";

/** What a search for the top of a project or a package stops at. */
export const ROOT_MARKER =
  /^(?:package\.json|\.git|\.hg|package-lock\.json|yarn\.lock|pnpm-(?:lock|workspace)\.yaml|lerna\.json)$/;

const SOURCE_MAP = /\.(?:[cm]?[jt]s|css)\.map$/;

/** `isClimbing` says that the same name was just looked for in vain one folder further down. */
export function isHarmlessPath(miss: Miss, isClimbing: boolean, context: RunContext): boolean {
  const { kind, source, callers } = miss;
  if (SOURCE_MAP.test(source)) return true;
  const mayBeSearch = kind === "probe" || isClimbing;
  if (!context.sources.isWithinReach(source)) return mayBeSearch || kind === "list";
  if (!mayBeSearch || !ROOT_MARKER.test(path.basename(source))) return false;
  // A test for `node_modules/some-plugin/package.json` finds a plugin, so that miss counts.
  const isAbove = callers.some(({ file }) => contains(path.dirname(source), file));
  return isClimbing || isAbove || !isInstalled(source) || asksForVersion(miss, context);
}

export function isHarmlessLoad(
  { onlyResolves }: ModuleLookup,
  miss: Miss,
  context: RunContext,
): boolean {
  if (asksForVersion(miss, context)) return true;
  // A loader hook asks where a package's main file is, to compare that with the part of it that the
  // program loads.
  const manifest =
    miss.package && path.join(context.places.placeOf(miss.package.root), "package.json");
  return Boolean(onlyResolves && manifest && context.sandbox.has(manifest)) && isOfDependency(miss);
}

const isOfDependency = ({ callers }: Miss): boolean => isInstalled(callers[0]?.file ?? "");

/** Error reporters and frameworks take stock of the other packages in the program. */
function asksForVersion(miss: Miss, { build }: RunContext): boolean {
  const root = installedRootOf(miss.source);
  if (!root || miss.source !== path.join(root, "package.json") || !isOfDependency(miss))
    return false;
  return (
    !contains(root, miss.callers[0].file) && build.sources.some(({ file }) => contains(root, file))
  );
}
