/** Everything that a build read, or looked for, with what it found. */
export interface Snapshot {
  /** Files whose content went into the build. */
  files: Record<string, string>;
  /** Paths of which only the kind mattered; "" for those that were not there. */
  kinds: Record<string, string>;
  listings: Record<string, string>;
  /**
   * Each question put to the resolver, with the file that it found, or else "" and any reason that
   * it gave. `searched` is what was left to search for once "exports" had had its say.
   */
  resolutions: [
    folder: string,
    specifier: string,
    mode: string,
    file: string,
    detail?: string,
    searched?: string,
  ][];
  /**
   * What was looked at for "exports". A change here is no change to the build, but calls for asking
   * in full.
   */
  packageMaps?: Snapshot;
  /** When the build began to read. */
  started: number;
}
