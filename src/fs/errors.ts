import { causeOf, errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";

export const isSystemError = (thrown: unknown): thrown is NodeJS.ErrnoException =>
  thrown instanceof Error && "syscall" in thrown;

export const readError = (file: string, thrown: unknown): BuildError =>
  thrown instanceof BuildError ? thrown : new BuildError(errors.unreadable(file, causeOf(thrown)));

/**
 * Turns a failure of the disk, such as a full one, into an error that names `file`. Any other stays
 * as it is.
 */
export const writeError = (file: string, thrown: unknown): unknown =>
  isSystemError(thrown) ? new BuildError(errors.unwritable(file, causeOf(thrown))) : thrown;

export function reading<T>(file: string, read: (file: string) => T): T {
  try {
    return read(file);
  } catch (thrown) {
    throw readError(file, thrown);
  }
}

export function writing<T>(file: string, write: () => T): T {
  try {
    return write();
  } catch (thrown) {
    throw writeError(file, thrown);
  }
}
