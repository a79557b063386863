// What a watcher says between its builds.
import path from "node:path";
import type { Diagnostic, Messages } from "../diagnostics/diagnostic.js";
import { printable, shortPath } from "../diagnostics/format.js";

const MOST_NAMED = 3;

/** It starts as @vercel/ncc's line does, for the editors and scripts that wait for that. */
export function describeChange(changed: string[]): string {
  const names = changed
    .slice(0, MOST_NAMED)
    .map((each) => (path.isAbsolute(each) ? shortPath(each) : each));
  const more = changed.length > MOST_NAMED ? ` and ${changed.length - MOST_NAMED} more` : "";
  const which = names.length ? ` (${names.join(", ")}${more})` : "";
  return printable(`File change, rebuilding...${which}`);
}

/** Without the line's number, which an edit above the place would change. */
const keyOf = ({ code, message, subject, dependency, place }: Diagnostic): string =>
  JSON.stringify([code, message, subject ?? dependency ?? [place?.file, place?.text.trim()]]);

/** A note is said once, and again only if it has gone and comes back. */
export class NoteMemory {
  #said = new Set<string>();

  newIn({ notes }: Messages): Diagnostic[] {
    const fresh = notes.filter((note) => !this.#said.has(keyOf(note)));
    this.#said = new Set(notes.map(keyOf));
    return fresh;
  }
}
