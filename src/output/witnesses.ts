// Most of a program's specifiers are relative, and asking the resolver about each again would be much of an unchanged
// build's time. The answer to a plain one depends only on the names in one folder, and a folder's stamp changes with them.
import fs from "node:fs";
import path from "node:path";
import { PLAIN_SPECIFIER } from "../bundle/plain-files.js";
import { statOf } from "../options/text.js";
import { CLOCK_GRAIN_MS, type InputRecord, stampOf } from "./inputs.js";

/** By folder: its stamp, and the positions of the recorded resolutions that stand while it is unchanged. */
export type Witnesses = Record<string, { stamp: string; resolutions: number[] }>;

const folderStamp = (folder: string): string => stampOf(statOf(folder, fs.lstatSync));

/** Nothing for a folder that a link may lead out of, or that changed too near the build for its times to tell. */
function witnessAt(folder: string, started: number): Witnesses[string] | undefined {
  const stats = statOf(folder, fs.lstatSync);
  if (!stats?.isDirectory() || started - stats.ctimeMs < CLOCK_GRAIN_MS) return undefined;
  const hasLinks = fs.readdirSync(folder, { withFileTypes: true }).some((entry) => entry.isSymbolicLink());
  return hasLinks ? undefined : { stamp: stampOf(stats), resolutions: [] };
}

export function witnessesFor({ resolutions, started }: InputRecord): Witnesses {
  const byFolder = new Map<string, Witnesses[string] | undefined>();
  for (const [n, [from, specifier, , answer]] of resolutions.entries()) {
    const named = PLAIN_SPECIFIER.test(specifier) ? path.resolve(from, specifier) : undefined;
    // An answer that is not the named file, with or without an ending, came by way of a folder or a link.
    if (!named || ![named, withoutEnding(named)].includes(withoutEnding(answer))) continue;
    if (answer !== named && statOf(named)) continue;
    const folder = path.dirname(named);
    if (!byFolder.has(folder)) byFolder.set(folder, witnessAt(folder, started));
    byFolder.get(folder)?.resolutions.push(n);
  }
  return Object.fromEntries([...byFolder].filter(([, witness]) => witness)) as Witnesses;
}

const withoutEnding = (file: string): string => file.slice(0, file.length - path.extname(file).length);

/** The recorded resolutions that no unchanged folder vouches for. */
export function questionsInDoubt({ resolutions }: InputRecord, witnesses: Witnesses): InputRecord["resolutions"] {
  const isSettled = new Uint8Array(resolutions.length);
  for (const [folder, witness] of Object.entries(witnesses))
    if (folderStamp(folder) === witness.stamp && fs.realpathSync.native(folder) === folder)
      for (const n of witness.resolutions) isSettled[n] = 1;
  return resolutions.filter((_, n) => !isSettled[n]);
}
