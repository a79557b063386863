/** Everything that a build read, or looked for, with what it found. */
export interface Snapshot {
  /** Files whose content went into the build. */
  files: Record<string, string>;
  /** Paths of which only the kind mattered; "" for those that were not there. */
  kinds: Record<string, string>;
  listings: Record<string, string>;
  /**
   * Each question put to the resolver, with the file that it found, or else "" and any reason that it gave. `searched`
   * is what was left to search for once "exports" had had its say.
   */
  resolutions: [folder: string, specifier: string, mode: string, file: string, detail?: string, searched?: string][];
  /** The folders and package.json files that were looked at for "exports", with their stamps. */
  manifests: Record<string, string>;
  /** When the build began to read. */
  started: number;
}
