import path from "node:path";
import { printable, shortPath } from "../diagnostics/format.js";
import type { Build, ShippedSource } from "../model/build.js";
import type { Options } from "../model/options.js";
import { contains } from "../util/paths.js";

/** A reason as the end of a sentence whose subject is the file. */
export function describeReason({ reason: { text, by } }: ShippedSource, from?: string): string {
  return by ? `${text} ${shortPath(by, from)}` : text;
}

/**
 * The sources that a name stands for: a file, a folder, the end of a path, or the way into a
 * package.
 */
export function findSources({ sources }: Build, name: string): ShippedSource[] {
  const byFile = new Map(sources.map((source) => [source.file, source]));
  const inPackage = sources.filter((source) => source.package === name);
  const ways = inPackage.filter(({ reason }) => byFile.get(reason.by ?? "")?.package !== name);
  if (inPackage.length) return ways.length ? ways : inPackage;
  const given = path.resolve(name);
  const exact = sources.filter(({ file }) => contains(given, file));
  return exact.length
    ? exact
    : sources.filter(({ file }) => file.endsWith(path.sep + path.normalize(name)));
}

/**
 * A source, the one that asked for it, and so on back to the entry. Each asker stands with what
 * first brought it in, since a later reason may lead round in a circle.
 */
export function chainOf({ sources }: Build, start: ShippedSource): ShippedSource[] {
  const chain = [start];
  const askers = new Set<string>();
  for (let { by } = start.reason; by !== undefined && !askers.has(by);) {
    askers.add(by);
    const asker = sources.find(({ file }) => file === by);
    if (!asker) break;
    const reason = asker.firstReason ?? asker.reason;
    chain.push({ ...asker, reason });
    by = reason.by;
  }
  return chain;
}

/** Says why each file ships, if the settings ask for that. */
export function printReasons(build: Build, { debugLog }: Options): void {
  if (!debugLog) return;
  // A cached build parses this long list only on demand.
  for (const source of build.sources) {
    const verb = source.as === "file" ? "ships" : "bundles";
    console.error(printable(`${verb} ${shortPath(source.file)}: it ${describeReason(source)}`));
  }
}
