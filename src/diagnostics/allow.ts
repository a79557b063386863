// `--allow` and `--strict`: which messages the user has accepted, and whether the others fail the
// build.
import path from "node:path";
import { contains } from "../util/paths.js";
import { errors, warnings } from "./catalogue.js";
import type { Diagnostic, Messages } from "./diagnostic.js";
import { BuildError } from "./format.js";
import { nearest } from "./suggest.js";

/**
 * `text` is `CODE` or `CODE:NAME`. The name is a package's, or a path that counts from `folder`.
 */
interface Allowance {
  text: string;
  folder: string;
}

interface Policy {
  readonly allow: readonly Allowance[];
  readonly strict: boolean;
}

type Stage = "build" | "pack" | "exe";

/**
 * The codes that are given after the build. One configuration serves all commands, so an entry
 * counts as unused only in the stage that could have used it. The others depend on a run, on the
 * output folder or on the caller, and never do.
 */
const LATER_CODES = {
  pack: [
    "lambda-limit",
    "lambda-handler",
    "lambda-require",
    "lambda-module-type",
    "lambda-glibc",
    "code-cache",
    "dropped-field",
    "stale-field",
    "dropped-script",
    "copied-link",
    "empty-folder",
    "broken-script",
    "unknown-version",
    "dropped-bin",
    "dropped-export",
    "renamed-file",
  ],
  exe: [
    "unsigned",
    "no-code-cache",
    "shared-runtime",
    "no-match",
    "windows-only",
    "old-target",
    "snapshot",
  ],
  check: ["not-shipped", "not-checked", "nothing-called", "lambda-callback", "lambda-read-only"],
  api: ["unknown-option"],
  write: ["replaced-files", "output-clash", "output-locked", "discarded-files", "out-is-folder"],
};

const codeOf = ({ text }: Allowance): string => text.split(":")[0];

const stageOf = (code: string): string =>
  Object.entries(LATER_CODES).find(([, codes]) => codes.includes(code))?.[0] ?? "build";

function accepts(allowance: Allowance, { code, dependency, place, subject }: Diagnostic): boolean {
  if (codeOf(allowance) !== code) return false;
  const name = allowance.text.slice(code.length + 1);
  if (!name || name === dependency) return true;
  const named = path.resolve(allowance.folder, name);
  // A folder that is itself a message's subject, such as ".", would otherwise stand for every file
  // in it.
  return (
    named === subject ||
    (place !== undefined && !subject && contains(named, place.file)) ||
    named === place?.file
  );
}

export const isAllowed = (diagnostic: Diagnostic, { allow }: Pick<Policy, "allow">): boolean =>
  allow.some((allowance) => accepts(allowance, diagnostic));

/**
 * Gives the messages of a stage that are not accepted. Under `--strict`, it throws if a warning is
 * among them.
 */
export function judge(all: Diagnostic[], policy: Policy, stage: Stage): Messages {
  const open = all.filter((diagnostic) => !isAllowed(diagnostic, policy));
  const failing = open.filter(({ severity }) => severity === "warning");
  const unused = policy.allow
    .filter(
      (each) =>
        stageOf(codeOf(each)) === stage && !all.some((diagnostic) => accepts(each, diagnostic)),
    )
    .map(({ text }) => warnings.unusedAllow(text, nearest(text, open.flatMap(entriesFor))));
  // An unused entry is no difference from Node, so it fails nothing.
  if (policy.strict && failing.length)
    throw new BuildError([...failing, ...unused, errors.strict(failing.length)]);
  return {
    warnings: [...failing, ...unused],
    notes: open.filter(({ severity }) => severity === "note"),
  };
}

const entriesFor = ({ code, dependency }: Diagnostic): string[] =>
  dependency ? [code, `${code}:${dependency}`] : [code];
