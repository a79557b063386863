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

const includeFlags = (values: string[], between = " "): string =>
  values.map((each) => `--include ${quoted(each)}`).join(between);

const OBJECTIONS = {
  secret: "This may be a secret",
  ignored: "This is something that .gitignore names",
  outside: "This is something outside the project",
  "written-to": "This is an empty folder, or something that the run wrote to",
};

function remedyOf(group: Missing[], triedToWrite: boolean): string {
  const [{ kind, withheld, mended }] = group;
  const flags = includeFlags(group.flatMap(({ include }) => include));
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

interface Failure {
  entry: string;
  event?: string;
  exit?: number | string;
  whileExit?: number | string;
  error?: { text: string; isCause: boolean; thrownBy?: string; place?: SourceLocation };
  include: string[];
  triedInVain: string[];
  untried: string[];
  isErratic: boolean;
  mended: boolean;
}

const LONGEST_ERROR = 300;

function whatFailed({ entry, event, exit, whileExit }: Failure): string {
  if (event) return `${shortPath(entry)} failed on ${shortPath(event)}`;
  return exit ? `the program ${endingOf(exit)}` : `the --while command ${endingOf(whileExit!)}`;
}

function whatWasThrown({ error: thrown }: Failure): string {
  if (!thrown) return "";
  const text = thrown.text.trim().split("\n")[0].slice(0, LONGEST_ERROR);
  const thrower = thrown.thrownBy && shortPath(thrown.thrownBy);
  if (thrown.isCause) return thrower ? `: ${thrower} threw ${text}` : `: ${text}`;
  return `. The last error that the program printed${thrower ? ` is from ${thrower}` : ""}: ${text}`;
}

function adviceFor(failure: Failure, lacksModules: boolean): string {
  const { include, triedInVain, untried, isErratic, mended } = failure;
  if (mended)
    return `The configuration now has ${includeFlags(include)}, with which the run passes.`;
  if (include.length)
    return `The run passes with ${includeFlags(include)}, which ships that as it is.`;
  if (isErratic)
    return "The run passed when it was repeated, so the cause may lie in what the first one changed.";
  if (triedInVain.length)
    return `The run fails with ${includeFlags(triedInVain, " and with ")} too. See whether the sources run under node.`;
  if (untried.length)
    return `This run cannot be repeated. To see what mends it, check with ${includeFlags(untried, " or with ")}`;
  return lacksModules
    ? "The modules that the output lacks ran outside the bundle, which may be why. Ship them, and check again."
    : "The check covers only what ran until then.";
}

export function runFailed(failure: Failure, lacksModules: boolean): Diagnostic {
  const message = whatFailed(failure) + whatWasThrown(failure);
  const site = { place: failure.error?.place };
  const failed = error("run-failed", message, adviceFor(failure, lacksModules), site);
  return failure.mended ? { ...failed, severity: "warning" } : failed;
}

/** Without `exports`, the entry is a handler that no event was for. */
export function nothingCalled(uncalled: {
  entry: string;
  exports: string[];
  isCertain: boolean;
}): Diagnostic {
  const { entry, exports, isCertain } = uncalled;
  const site = { subject: entry };
  const name = shortPath(entry);
  if (!exports.length)
    return warning(
      "nothing-called",
      `no event is for ${name}, so its handler was not called`,
      undefined,
      site,
    );
  const hint =
    "To call a Lambda handler, add --invoke EVENT.json. Otherwise check a script that calls the exports.";
  return isCertain
    ? error(
        "nothing-called",
        `${name} only exports ${listOf(exports)}, so nothing was called`,
        hint,
        site,
      )
    : warning(
        "nothing-called",
        `${name} exports ${listOf(exports)}, which the check did not call`,
        hint,
        site,
      );
}

export const checkErrors = {
  notRunInBundle: (files: string[]) =>
    error(
      "not-checked",
      `the new output has had no run with ${listOf(files.map((file) => shortPath(file)))} in its bundle`,
      "This run could not be repeated. The configuration is written, so check the program once more.",
    ),
  noSuchEntry: (name: string, names: string[]) =>
    error(
      "bad-option",
      `an event is for ${name}, and no entry has that name`,
      `The entries are ${listOf(names)}.`,
    ),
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
  undecided: (file: string, asker: Asker) =>
    warning(
      "not-checked",
      `${subjectOf(asker)} may have looked for ${folderName(file)}, which the output lacks in whole or in part`,
      "In the output, a path from the working folder and one from __dirname lead to the same place, " +
        "and the check cannot tell which this was. If the program needs it, --include it.",
      { place: asker.place, subject: file },
    ),
  otherPrograms: (names: string[], asker: Asker) =>
    warning(
      "not-checked",
      `${subjectOf(asker)} starts ${listOf(names)}, which Node does not run`,
      "What such a program opens is not checked, and what it needs must be installed where the output runs.",
      { place: asker.place },
    ),
  serverError: (entry: string, event: string, status: number) =>
    warning(
      "not-checked",
      `${shortPath(entry)} answers ${shortPath(event)} with the status ${status}`,
      "The check covers only what ran until that error.",
      { subject: event },
    ),
  callbackHandler: (entry: string) =>
    warning(
      "lambda-callback",
      `the handler of ${shortPath(entry)} has a third parameter, which Lambda refuses from Node 24 on`,
      "Return a promise, and declare no callback.",
      { subject: entry },
    ),
  readOnly: (entry: string, names: string[]) =>
    warning(
      "lambda-read-only",
      `${shortPath(entry)} writes ${listOf(names)} in its own folder, which is read-only on Lambda`,
      "Write below os.tmpdir().",
      { subject: entry },
    ),
};
