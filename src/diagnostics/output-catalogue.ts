import path from "node:path";
import { error, note, warning } from "./catalogue.js";
import { shortPath } from "./format.js";

const MOST_NAMED = 10;

/** Names for a message, of which a long list shows the first few. */
export function listOf(names: string[]): string {
  const shown = names.slice(0, MOST_NAMED).join(", ");
  return names.length > MOST_NAMED ? `${shown} and ${names.length - MOST_NAMED} more` : shown;
}

export const filesIn = (folder: string, names: string[]): string =>
  listOf(names.map((name) => shortPath(path.join(folder, name))));

export const outputErrors = {
  reportWouldOverwrite: (flag: string, file: string, what: string) =>
    error(
      "would-overwrite",
      `${flag} would overwrite ${shortPath(file)}, ${what}`,
      `Nothing was changed. ${flag} takes the name of the file to write: give it another.`,
    ),
  noBackup: (folder: string, names: string[], cause: string) =>
    error(
      "backup-failed",
      `cannot keep a copy of ${filesIn(folder, names)}, which the build would replace: ${cause}`,
      "Nothing was changed. Move what you need out of the way, " +
        "or set XDG_STATE_HOME to a folder for the copies.",
    ),
};

export const outputWarnings = {
  replaced: (folder: string, names: string[], backup: string) =>
    warning(
      "replaced-files",
      `this build replaces ${filesIn(folder, names)}, ` +
        "which nodecc did not write, or which changed since",
      `${names.length === 1 ? "A copy is" : "Copies are"} kept in ${backup}`,
    ),
  clash: (folder: string, names: string[], entries: string[]) =>
    warning(
      "output-clash",
      `this build replaces ${filesIn(folder, names)}, ` +
        `which the build of ${listOf(entries) || "another entry"} wrote`,
      "Give each program a folder of its own with -o, or name all the inputs in one build.",
    ),
  typeClash: (folder: string, scripts: string[], type: string) =>
    warning(
      "output-clash",
      `${filesIn(folder, scripts)} of an earlier build will not load, ` +
        `since the folder's "type" is now "${type}"`,
      "Build it again in that format, with a --filename that ends in .cjs or .mjs, " +
        "or into a folder of its own.",
    ),
  locked: (folder: string, pid: number, isSuspended: boolean) =>
    warning(
      "output-locked",
      `waiting for process ${pid}, another build that is writing to ${shortPath(folder)}`,
      isSuspended ? "That process is suspended. Resume it, or end it." : undefined,
    ),
  discarded: (names: string[], copies: string) =>
    warning(
      "discarded-files",
      `the program wrote ${listOf(names)} in a temporary folder, which is discarded`,
      `${names.length === 1 ? "A copy is" : "Copies are"} kept in ${copies}`,
    ),
  notDiscarded: (folder: string, cause: string) =>
    warning(
      "discarded-files",
      `cannot keep copies of what the program wrote in its temporary folder: ${cause}`,
      `So that folder stays, until the system clears it: ${folder}`,
    ),
};

export const outputNotes = {
  legacyLicense: (name: string) =>
    note(
      "license-encoding",
      "a licence that is not saved as Unicode is read as Windows-1252",
      "If it is in another code page, correct its letters before you distribute the output.",
      { dependency: name },
    ),
};
