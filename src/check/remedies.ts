// The narrowest entries of `include` that ship what a run has missed.
import path from "node:path";
import { isAllowed } from "../diagnostics/allow.js";
import { NOT_SHIPPED } from "../diagnostics/check-catalogue.js";
import { statOf } from "../fs/read.js";
import { ancestorsOf, contains, isInstalled, relativeName } from "../util/paths.js";
import type { FoundPackage, Miss, Misses } from "./misses.js";
import { isFolder, type Sources } from "./sources.js";
import type { CheckFinding } from "./types.js";

/** A file or a folder. With a `name` it is a package, which brings its dependencies along. */
export interface Include {
  path: string;
  name?: string;
}

/** What a run has shown, and what is known of the sources. */
interface Evidence {
  misses: Misses;
  sources: Sources;
}

export interface Remedy {
  miss: Miss;
  includes: Include[];
  withheld?: CheckFinding["withheld"];
}

/** An entry as it is written for `folder`. */
export function textOf({ path: file, name }: Include, folder: string): string {
  // A path wins over a package of the same name.
  if (name !== undefined && !statOf(path.join(folder, name))) return name;
  return (relativeName(folder, file) || ".").replace(/^-/, "./-");
}

/** `--allow not-shipped:NAME` may name the file, a folder above it, or the package that asked. */
function isAccepted({ source, callers: [caller] }: Miss, { context, options }: Sources): boolean {
  const owner = caller && context.packages.of(caller.file);
  const dependency = owner?.installed ? owner.name : undefined;
  return ancestorsOf(source).some((subject) =>
    isAllowed({ ...NOT_SHIPPED, subject, dependency }, options),
  );
}

/** A load by name needs the whole package, unless it is only of its package.json. */
const wholePackageOf = ({ source, package: owner }: Miss): Miss["package"] =>
  owner && source !== path.join(owner.path, "package.json") ? owner : undefined;

/**
 * Why `--write` must not add a path: it would ship what is private, or a fresh clone would not
 * build.
 */
export function objectionTo(file: string, { sources, misses }: Evidence): CheckFinding["withheld"] {
  if (sources.isSecret(file)) return "secret";
  if (!sources.isWithinReach(sources.context.fs.follow(file)?.real ?? file)) return "outside";
  if (sources.isIgnored(file)) return "ignored";
  return misses.wasWritten(file) && !isInstalled(file) ? "written-to" : undefined;
}

/** `--include NAME` looks from the entry, which may find another version or none. */
export function includeOfPackage(owner: FoundPackage, { context, options }: Sources): Include {
  const fromEntry = context.packages.find(path.dirname(options.entries[0].file), owner.name);
  return {
    path: owner.path,
    name: fromEntry?.package.root === owner.root ? owner.name : undefined,
  };
}

function remedyFor(miss: Miss, evidence: Evidence): Remedy {
  const { sources } = evidence;
  const { source, kind } = miss;
  const including = (file: string, withheld = objectionTo(file, evidence)): Remedy => ({
    miss,
    includes: [{ path: file }],
    withheld,
  });
  if (sources.isSecret(source)) return including(source);
  if (sources.isExcluded(source)) return { miss, includes: [], withheld: "excluded" };
  const owner = wholePackageOf(miss);
  if (owner) return { miss, includes: [includeOfPackage(owner, sources)] };
  if (!isFolder(source)) return including(source);

  const files = [...sources.filesIn(source)];
  const needsOnlyFolder = kind === "write" || kind === "probe";
  const placeholder = files.find((file) =>
    /^\.(?:gitkeep|keep|gitignore)$/.test(path.basename(file)),
  );
  if (needsOnlyFolder && placeholder && !objectionTo(placeholder, evidence))
    return including(placeholder);
  if (objectionTo(source, evidence)) return including(source);
  // Git keeps no folder without a file, and an `--include` of a folder leaves its private files
  // behind.
  const objections = files.map((file) => objectionTo(file, evidence));
  if (kind === "write" || (!files.length && !isInstalled(source)))
    return including(source, "written-to");
  return including(source, objections.every(Boolean) ? objections[0] : undefined);
}

/** One remedy for each miss that the user has not accepted. */
export function remediesFor(evidence: Evidence): Remedy[] {
  const open = evidence.misses.all.filter((miss) => !isAccepted(miss, evidence.sources));
  return open.map((miss) => remedyFor(miss, evidence));
}

/** Drops the remedies for what lies in the package or the folder of another. */
export function withoutCovered(remedies: Remedy[]): Remedy[] {
  const reachOf = ({ miss }: Remedy): string => wholePackageOf(miss)?.root ?? miss.source;
  const wide = remedies.filter(
    ({ miss, withheld }) => !withheld && (wholePackageOf(miss) || miss.kind === "list"),
  );
  const covers = (other: Remedy, remedy: Remedy): boolean => {
    const [outer, inner] = [reachOf(other), reachOf(remedy)];
    if (outer === inner)
      return wide.indexOf(other) < wide.indexOf(remedy) || !wide.includes(remedy);
    return (
      contains(outer, inner) && !relativeName(outer, inner).split("/").includes("node_modules")
    );
  };
  return remedies.filter(
    (remedy) => remedy.withheld || !wide.some((other) => covers(other, remedy)),
  );
}
