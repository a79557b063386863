// What the lock files of all installers have in common.
import type { TrackedFs } from "../../fs/tracked-fs.js";
import type { Json } from "../../util/json.js";
import type { Release } from "../release.js";

/** A package or a project, as a lock file has it. */
export interface Dependent {
  /** What a dependency is locked to. `range` is as package.json has it. */
  dependency(name: string, range: string): LockEntry | undefined;
}

export interface LockEntry extends Release, Dependent {
  /** Its `os`, `cpu` and `libc`, if the format records them. */
  platform: Json | undefined;
  /** The dependencies whose absence makes the installer skip it too. Only npm does that. */
  required?: string[];
  /** Yarn 2 and later: the SHA-512, in hexadecimal, of the zip that Yarn has made of it. */
  zipChecksum?: string;
  /** What makes it more than a tarball to download, such as "with a patch". */
  obstacle: string | undefined;
}

export interface Lock {
  entries: LockEntry[];
  /** The project or package in a folder, which counts from the lock file's: `packages/app`, or "". */
  at(folder: string): Dependent | undefined;
}

export type LockReader = (file: string, fs: TrackedFs) => Lock;

export const PATCHED = "with a patch";

const isDownload = (address: string): boolean =>
  /^https?:\/\//.test(address) && !/\.git(?:#|$)/.test(address);

/** Tells the address of a tarball from one such as `git+ssh://…` or `file:vendor/a.tgz`. */
export function sourceAt(address: string | undefined): Pick<LockEntry, "tarball" | "obstacle"> {
  if (!address) return { obstacle: undefined };
  if (isDownload(address)) return { tarball: address.split("#")[0], obstacle: undefined };
  return { obstacle: `from a source that is no registry (${address.split(":")[0]})` };
}

/**
 * Node's search of the node_modules folders above a package, for the formats that record a tree.
 * `names` leads from the top to that package.
 */
export function nearest(
  names: string[],
  entryAt: (names: string[]) => LockEntry | undefined,
): LockEntry | undefined {
  for (let depth = names.length; depth >= 0; depth--) {
    const found = entryAt(names.slice(0, depth));
    if (found) return found;
  }
  return undefined;
}
