import path from "node:path";
import type { Layout } from "../layout/layout.js";
import type { Program } from "../assets/program.js";
import type { Origin } from "../model/build.js";
import { contains, relativeName } from "../util/paths.js";

/**
 * Sums a layout up as pairs of folders, by which a name in the output leads back to the sources.
 */
export function originsOf(programs: Program[], layout: Layout): Origin[] {
  const origins: Origin[] = [{ name: layout.nameOf(layout.root), source: layout.root }];
  for (const { assets, graph } of programs) {
    const withPaths = [...graph.modules.values()]
      .filter((module) => module.needsOutputPath)
      .map(({ file }) => file);
    for (const source of [...assets.files.keys(), ...assets.facades.keys(), ...withPaths]) {
      const name = layout.nameOf(source);
      const explains = (origin: Origin): boolean =>
        contains(origin.source, source) &&
        name === (origin.name && `${origin.name}/`) + relativeName(origin.source, source);
      if (!origins.some(explains)) origins.push(withoutCommonEnd({ name, source }));
    }
  }
  return origins;
}

/** It stops at the outermost node_modules, since the folders that hold the two are unrelated. */
function withoutCommonEnd(origin: Origin): Origin {
  const { name, source } = origin;
  if (name === "node_modules" || !name || path.posix.basename(name) !== path.basename(source))
    return origin;
  return withoutCommonEnd({
    name: name.slice(0, Math.max(0, name.lastIndexOf("/"))),
    source: path.dirname(source),
  });
}
