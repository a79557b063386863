// What executables, and archives made with `--links restore`, know of the files that they unpack.

/** `hash` is the SHA-256 of the content, in hexadecimal. */
export type UnpackedFile = { kind: "file"; name: string; mode: number; size: number; hash: string };

/**
 * A folder comes before all that is in it. What `isCode` is put back if it is changed or missing, and what `isInstalled`
 * if it is missing. All else is the program's to change.
 */
export type UnpackedEntry<File = UnpackedFile> = (
  | File
  | { kind: "folder"; name: string }
  | { kind: "link"; name: string; target: string; toFile?: boolean }
) & { isCode?: boolean; isInstalled?: boolean };

/** One way to fill a program's home. */
export interface Tree<File = UnpackedFile> {
  /** The executable or the unpacked archive. Each has a home of its own, which its later versions take over. */
  owner: string;
  /** Changes with the entries. */
  id: string;
  entries: UnpackedEntry<File>[];
  read(file: File): Buffer;
}

/** `unpacked.json` in a home. Version 1. */
export interface UnpackRecord {
  version: 1;
  owner: string;
  /** Empty while another version is being put in place. */
  id: string;
  /** By name, what was unpacked there: a file's hash, `link:TARGET` or `folder`. */
  entries: Record<string, string[]>;
}

/** Makes `home` hold a tree. In a folder that `mayBeSwept` by the system, nothing that is missing is the program's doing. */
export type FillHome = <File extends UnpackedFile>(
  require: NodeJS.Require,
  home: string,
  tree: Tree<File>,
  mayBeSwept: boolean,
) => { hasChanges(): boolean };
