import path from "node:path";
import { causeOf } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { outputErrors, outputWarnings } from "../diagnostics/output-catalogue.js";
import { isSystemError } from "../fs/errors.js";
import { keepCopies } from "./copies.js";

/** Keeps a copy of files and links of `folder` that are about to be replaced, and returns where. */
export function copyBeforeReplacing(folder: string, names: string[], origin = folder): string {
  try {
    return keepCopies(origin, new Map(names.map((name) => [name, path.join(folder, name)])));
  } catch (thrown) {
    if (!isSystemError(thrown)) throw thrown;
    const where = thrown.path ? ` (${thrown.path})` : "";
    throw new BuildError(outputErrors.noBackup(folder, names, causeOf(thrown) + where));
  }
}

/** The same, giving the warning that says so. */
export const backUp = (folder: string, names: string[]): Diagnostic =>
  outputWarnings.replaced(folder, names, copyBeforeReplacing(folder, names));
