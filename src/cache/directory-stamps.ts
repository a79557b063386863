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

/** The resolutions of an earlier build, and its stamps for them. */
export interface Stamped {
  resolutions: Resolutions;
  directoryStamps: DirectoryStamps;
}

/** By each resolution that an unchanged folder vouches for, that folder and its stamp. */
function stillVouched({ resolutions, directoryStamps }: Stamped) {
  const vouched = new Map<Resolutions[number], { folder: string; stamp: string }>();
  for (const [folder, { stamp, resolutions: all }] of Object.entries(directoryStamps.byFolder)) {
    if (folderStamp(folder) !== stamp) continue;
    const by = { folder, stamp };
    for (const n of all) vouched.set(resolutions[n], by);
  }
  return vouched;
}

/** A resolution that was taken over from the `earlier` build keeps its stamp, with no new listing. */
export function directoryStampsFor(
  { resolutions, started }: Snapshot,
  earlier?: Stamped,
): DirectoryStamps {
  const vouched = earlier && stillVouched(earlier);
  const directoryStamps: DirectoryStamps = { byFolder: {}, unstamped: [] };
  const looks = new Map<string, ReturnType<typeof lookAt>>();
  const listFor = (folder: string, stamp: string): DirectoryStamp =>
    (directoryStamps.byFolder[folder] ??= { stamp, resolutions: [] });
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
    return listFor(folder, look.stamp);
  };
  for (const [n, resolution] of resolutions.entries()) {
    const by = vouched?.get(resolution);
    const directoryStamp = by ? listFor(by.folder, by.stamp) : stampFor(resolution);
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
