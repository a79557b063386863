// Most of a program's specifiers are relative, and asking the resolver about each again would be
// much of an unchanged build's time. The answer to a plain one depends only on the names in one
// folder, and a folder's stamp changes with them.
import fs from "node:fs";
import path from "node:path";
import { statOf } from "../fs/read.js";
import { CLOCK_GRAIN_MS, stampOf } from "../fs/tracked-fs.js";
import type { Snapshot } from "../model/snapshot.js";
import { PLAIN_SPECIFIER, splitPlain } from "../resolve/plain-files.js";

type Resolutions = Snapshot["resolutions"];

/**
 * A folder's stamp, and the positions of the recorded resolutions that stand while it is unchanged.
 */
type DirectoryStamp = { stamp: string; resolutions: number[] };

export interface DirectoryStamps {
  byFolder: Record<string, DirectoryStamp>;
  /** The resolutions that no folder vouches for. */
  unstamped: Resolutions;
}

const folderStamp = (folder: string): string => stampOf(statOf(folder, fs.lstatSync));

/**
 * The names in a folder, in lower case. Nothing if a link may lead out of it, or it changed too
 * near the build for its times to tell.
 */
function lookAt(
  folder: string,
  started: number,
): { stamp: string; names: Set<string> } | undefined {
  const stats = statOf(folder, fs.lstatSync);
  if (!stats?.isDirectory() || started - stats.ctimeMs < CLOCK_GRAIN_MS) return undefined;
  const entries = fs.readdirSync(folder, { withFileTypes: true });
  if (entries.some((entry) => entry.isSymbolicLink())) return undefined;
  return { stamp: stampOf(stats), names: new Set(entries.map(({ name }) => name.toLowerCase())) };
}

const withoutEnding = (file: string): string =>
  file.slice(0, file.length - path.extname(file).length);

export function directoryStampsFor({ resolutions, started }: Snapshot): DirectoryStamps {
  const directoryStamps: DirectoryStamps = { byFolder: {}, unstamped: [] };
  const looks = new Map<string, ReturnType<typeof lookAt>>();
  /** The stamp of the folder whose names alone gave an answer. */
  const stampFor = ([from, specifier, , answer]: Resolutions[number]):
    | DirectoryStamp
    | undefined => {
    if (!PLAIN_SPECIFIER.test(specifier)) return undefined;
    const { folder, stem } = splitPlain(from, specifier);
    if (!looks.has(folder)) looks.set(folder, lookAt(folder, started));
    const look = looks.get(folder);
    const named = folder + path.sep + stem;
    // An answer that is not the named file, with or without an ending, came by way of a folder or a
    // link.
    const isSibling = (): boolean =>
      [named, withoutEnding(named)].includes(withoutEnding(answer)) &&
      !look!.names.has(stem.toLowerCase());
    if (!look || !(answer === named || isSibling())) return undefined;
    return (directoryStamps.byFolder[folder] ??= { stamp: look.stamp, resolutions: [] });
  };
  for (const [n, resolution] of resolutions.entries()) {
    const directoryStamp = stampFor(resolution);
    if (directoryStamp) directoryStamp.resolutions.push(n);
    else directoryStamps.unstamped.push(resolution);
  }
  return directoryStamps;
}

/** The recorded resolutions that no unchanged folder vouches for. */
export function resolutionsToRecheck(
  snapshot: Snapshot,
  { byFolder, unstamped }: DirectoryStamps,
): Resolutions {
  const changed = Object.entries(byFolder).filter(
    ([folder, { stamp }]) =>
      folderStamp(folder) !== stamp || fs.realpathSync.native(folder) !== folder,
  );
  const positions = changed.flatMap(([, { resolutions }]) => resolutions);
  return [...unstamped, ...positions.map((n) => snapshot.resolutions[n])];
}

/** The number of all resolutions. */
export const countOf = ({ byFolder, unstamped }: DirectoryStamps): number =>
  Object.values(byFolder).reduce((sum, each) => sum + each.resolutions.length, unstamped.length);
