import { quoted } from "../util/text.js";
import { error, warning } from "./catalogue.js";
import type { Diagnostic, SourceLocation } from "./diagnostic.js";
import { shortPath } from "./format.js";
import { listOf } from "./output-catalogue.js";

const VERBS = {
  load: "loads",
  addon: "loads",
  read: "reads",
  probe: "looks for",
  glob: "finds",
  list: "lists",
  start: "starts a program that needs",
  write: "writes into",
};

/**
 * How a program looks something up. "probe" asks only whether it exists, and "write" needs a folder
 * to write into.
 */
export type LookupKind = keyof typeof VERBS;

/** Why `--write` does not add something. */
export type Objection = "secret" | "excluded" | "ignored" | "outside" | "written-to";

interface Asker {
  askedBy?: string;
  place?: SourceLocation;
}

interface Missing extends Asker {
  kind: LookupKind;
  file: string;
  include: string[];
  withheld?: Objection;
  mended: boolean;
}

const subjectOf = ({ askedBy }: Asker): string => (askedBy ? shortPath(askedBy) : "the program");
const endingOf = (ending: number | string): string =>
  typeof ending === "number" ? `exited with code ${ending}` : `was ended by ${ending}`;

const OBJECTIONS = {
  secret: "This may be a secret",
  ignored: "This is something that .gitignore names",
  outside: "This is something outside the project",
  "written-to": "This is an empty folder, or something that the run wrote to",
};

function remedyOf(group: Missing[], triedToWrite: boolean): string {
  const [{ kind, withheld, mended }] = group;
  const flags = group
    .flatMap(({ include }) => include.map((each) => `--include ${quoted(each)}`))
    .join(" ");
  const it = group.length > 1 ? "them" : "it";
  const allowances = group
    .map(({ file }) => `--allow ${quoted(`not-shipped:${shortPath(file)}`)}`)
    .join(" ");
  if (withheld === "excluded")
    return `An --exclude keeps ${it} out. Narrow that pattern, or accept this with ${allowances}`;
  if (withheld === "written-to" && (kind === "write" || kind === "probe"))
    return (
      "Have the program make the folder, or put a .gitkeep in it and check again. " +
      `To ship it with all that it holds now, add ${flags}`
    );
  if (withheld)
    return (
      `${OBJECTIONS[withheld]}, which --write never adds. If you provide ${it} where the ` +
      `program runs, add ${allowances}. To ship ${it}, add ${flags}`
    );
  if (mended) return `The configuration now has ${flags}`;
  return triedToWrite
    ? `Nothing was written for ${it}, since ${flags} does not mend this.`
    : `To ship ${it}, add ${flags}`;
}

export const NOT_SHIPPED = error("not-shipped", "the output lacks what the program looks for");

/** All that one call has missed. */
export function notShipped(group: Missing[], triedToWrite: boolean): Diagnostic {
  const [first] = group;
  const files = listOf(group.map(({ file }) => shortPath(file)));
  const lack = first.kind === "list" ? "whose entries the output lacks" : "which the output lacks";
  const message = `${subjectOf(first)} ${VERBS[first.kind]} ${files}, ${lack}`;
  const severity = first.mended ? "warning" : "error";
  return {
    ...NOT_SHIPPED,
    severity,
    message,
    hint: remedyOf(group, triedToWrite),
    place: first.place,
  };
}

export const checkErrors = {
  programFailed: (ending: number | string, lacksModules: boolean) =>
    error(
      "run-failed",
      `the program ${endingOf(ending)}`,
      lacksModules
        ? "The modules that the output lacks ran outside the bundle, " +
            "which may be why. Ship them, and check again."
        : "The check covers only what it did until then.",
    ),
  commandFailed: (ending: number | string) =>
    error("run-failed", `the --while command ${endingOf(ending)}`),
  installedConfig: (file: string) =>
    error(
      "unwritable",
      `--write would change ${shortPath(file)}, which belongs to an installed package`,
      "Name a file for the options with --config.",
    ),
};

const folderName = (folder: string): string =>
  shortPath(folder) === "." ? "the project's folder" : shortPath(folder);

export const checkWarnings = {
  wideListing: (folder: string, asker: Asker) =>
    warning(
      "not-checked",
      `${subjectOf(asker)} lists ${folderName(folder)}, of which the output has only a part`,
      "Only the files that the run went on to use are checked. " +
        "If the names matter too, --include those files.",
      { place: asker.place },
    ),
  skipped: (files: string[]) =>
    warning(
      "not-checked",
      `the run did not find ${listOf(files.map((file) => shortPath(file)))}, ` +
        "which programs often look for in passing",
      "If the program needs one of these, --include it.",
    ),
};
