import { isAllowed } from "../diagnostics/allow.js";
import type { Messages } from "../diagnostics/diagnostic.js";
import type { Resolved } from "./resolve.js";
import { noteUnknownOptions } from "./schema.js";

/**
 * Adds a note for each key of `given` that a function of the API does not know. `own` are its keys
 * beside a build's.
 */
export function withOptionNotes<Result extends Messages>(
  result: Result,
  { options }: Pick<Resolved, "options">,
  given: object,
  own: readonly string[] = [],
): Result {
  const notes = noteUnknownOptions(given, own).filter((note) => !isAllowed(note, options));
  return notes.length ? { ...result, notes: [...notes, ...result.notes] } : result;
}
