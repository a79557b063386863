export interface Sink {
  write(chunk: Buffer): void;
  end(): void;
}

/**
 * Hears an archive's entries one after another, whatever its format. Throwing stops the reading.
 */
export interface Visitor {
  file(name: string, mode: number, size: number): Sink;
  folder(name: string, mode: number): void;
  link(name: string, target: string): void;
  /** A device, a pipe, a hard link or the like. */
  other(name: string): void;
}
