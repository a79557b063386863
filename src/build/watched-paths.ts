// Where on the disk a change to a build's inputs would show.
import fs from "node:fs";
import path from "node:path";
import { realPath, statOf } from "../fs/read.js";
import type { BuildOptions } from "../model/options.js";
import type { Snapshot } from "../model/snapshot.js";
import { ancestorsOf, isBare, isInstalled, pathOnDisk } from "../util/paths.js";

type Resolution = Snapshot["resolutions"][number];

const SOURCE_ENDINGS = ["", ".js", ".json", ".ts", ".tsx"];

/** The folders whose entries decide what a specifier resolves to. Some may not exist yet. */
function foldersSearched([folder, specifier, , , , searched]: Resolution): string[] {
  // "imports" and "exports" may have led to another name, or to a path.
  const names = searched && searched !== specifier ? [specifier, searched] : [specifier];
  return names.flatMap((name) =>
    isBare(name)
      ? ancestorsOf(folder).map((above) => path.join(above, "node_modules", name))
      : [path.resolve(folder, name), path.resolve(folder, name, "..")],
  );
}

export const filesThatWouldAnswer = ([folder, specifier]: Resolution): string[] =>
  SOURCE_ENDINGS.map((ending) =>
    path.resolve(folder, isBare(specifier) ? "node_modules" : "", specifier + ending),
  );

const foldersLookedInto = ({ files, kinds, listings, resolutions }: Snapshot): Set<string> =>
  new Set([
    ...[...Object.keys(files), ...Object.keys(kinds)].map((file) => path.dirname(file)),
    ...Object.keys(listings),
    ...resolutions.flatMap(foldersSearched),
  ]);

/** The links that some paths lead through, also by way of other links. */
function linksOnTheWayTo(paths: Iterable<string>): string[] {
  const seen = new Set(paths);
  const links = new Set<string>();
  // The loop also gets to what it adds.
  for (const each of seen) {
    const parent = path.dirname(each);
    seen.add(parent);
    if (!statOf(each, fs.lstatSync)?.isSymbolicLink()) continue;
    const link = path.join(realPath(parent), path.basename(each));
    if (links.has(link)) continue;
    links.add(link);
    seen.add(path.resolve(link, "..", fs.readlinkSync(link)));
  }
  return [...links];
}

/** Those that the build has followed. Pointing one elsewhere changes nothing where it led. */
export function linksFollowed(
  snapshot: Snapshot,
  { givenPaths }: BuildOptions,
  folders = foldersLookedInto(snapshot),
): string[] {
  const { files, kinds } = snapshot;
  const linked = Object.keys(kinds).filter((file) => kinds[file].startsWith("link"));
  const own = Object.keys(files).filter((file) => !isInstalled(file));
  return linksOnTheWayTo([...givenPaths, ...folders, ...linked, ...own]);
}

/**
 * Every folder that the build looked into, since a folder shows new and renamed files as well as
 * changed ones, and every folder that holds a link which it followed.
 */
export function pathsToWatch(snapshot: Snapshot, options: BuildOptions): Set<string> {
  const { projectRoot } = options;
  const lookedInto = foldersLookedInto(snapshot);
  const existing = [...lookedInto].map((folder) =>
    ancestorsOf(folder).find((each) => statOf(each)?.isDirectory())!,
  );
  // The folders above the project are looked into for configuration, but are too busy to watch.
  const above = new Set(ancestorsOf(projectRoot).slice(1));
  const folders = existing.filter((folder) => !above.has(folder));
  const filesAbove = Object.keys(snapshot.files).filter((file) => above.has(path.dirname(file)));
  const withLinks = linksFollowed(snapshot, options, lookedInto).map((link) => path.dirname(link));
  return new Set([projectRoot, ...folders, ...filesAbove, ...withLinks].map(pathOnDisk));
}
