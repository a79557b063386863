// What the runs of a check have shown, as plain data.
import { isInstalled } from "../util/paths.js";
import { type Caller, locationOf } from "./callers.js";
import { type Include, textOf } from "./remedies.js";
import type { Outcome } from "./round.js";
import type { Run } from "./run.js";
import type {
  CheckFacts,
  CheckFailure,
  CheckFinding,
  CheckInvocation,
  CheckSettings,
} from "./types.js";
import { uncalledExportsOf } from "./uncalled.js";

/** Whether `write` has added an entry to the configuration. */
type IsAdded = (include: Include) => boolean;

const entryOf = ({ sources }: Run): string => sources.options.entries[0].file;
const flagValueOf = (include: Include, { sources }: Run): string =>
  textOf(include, sources.options.cwd);

export function askerOf(callers: Caller[]): Pick<CheckFinding, "askedBy" | "place"> {
  const shown = callers.find(({ file }) => !isInstalled(file)) ?? callers[0];
  return { askedBy: callers[0]?.file, place: shown && locationOf(shown) };
}

function findingsOf({ run, remedies, proved }: Outcome, isAdded: IsAdded): CheckFinding[] {
  return remedies.map((remedy) => ({
    kind: remedy.miss.kind,
    file: remedy.miss.source,
    ...askerOf(remedy.miss.callers),
    include: remedy.includes.map((each) => flagValueOf(each, run)),
    withheld: remedy.withheld,
    mended: proved.includes(remedy) && remedy.includes.some(isAdded),
  }));
}

function failuresOf({ run, cure }: Outcome, isAdded: IsAdded): CheckFailure[] {
  const shared = {
    entry: entryOf(run),
    include: cure?.found ? [flagValueOf(cure.found, run)] : [],
    triedInVain: cure?.inVain.map((each) => flagValueOf(each, run)) ?? [],
    untried: cure?.untried?.map((each) => flagValueOf(each, run)) ?? [],
    isErratic: Boolean(cure?.isErratic),
    mended: cure?.found !== undefined && isAdded(cure.found),
  };
  const failures: CheckFailure[] = run.errors.map(({ text, callers, isCause, event }) => ({
    ...shared,
    event,
    error: {
      text,
      isCause,
      thrownBy: callers[0]?.file,
      place: callers[0] && locationOf(callers[0]),
    },
  }));
  if (!run.exit && !run.whileExit) return failures;
  // The error of the process comes after those of its invocations.
  const last = run.activity.lastError ? failures.pop() : shared;
  const endings = { exit: run.exit || undefined, whileExit: run.whileExit || undefined };
  return [...failures, { ...last!, ...endings }];
}

const invocationsOf = (run: Run): CheckInvocation[] =>
  run.activity.invocations.map(({ response, error }, n) => ({
    entry: entryOf(run),
    event: run.events![n].file,
    response,
    error: error?.text,
  }));

function uncalledOf(
  run: Run,
  { while: command, args = [] }: CheckSettings,
): CheckFacts["uncalled"] {
  const entry = entryOf(run);
  if (run.events) return run.events.length ? [] : [{ entry, exports: [], isCertain: true }];
  if (run.exit !== 0 || run.activity.hasListened || command !== undefined) return [];
  const uncalled = uncalledExportsOf(entry, run.sources);
  // What is given arguments is meant to start by itself.
  return uncalled && (uncalled.isCertain || !args.length) ? [{ entry, ...uncalled }] : [];
}

export function factsOf(
  outcomes: Outcome[],
  isAdded: IsAdded,
  settings: CheckSettings,
): CheckFacts {
  const runs = outcomes.map(({ run }) => run);
  const findings = outcomes.flatMap((outcome) => findingsOf(outcome, isAdded));
  const { exit, whileExit } = runs.find((run) => run.exit) ?? runs[0];
  return {
    // Several entries may miss the same file.
    findings: [...new Map(findings.map((finding) => [finding.file, finding])).values()],
    failures: outcomes.flatMap((outcome) => failuresOf(outcome, isAdded)),
    invocations: runs.flatMap(invocationsOf),
    uncalled: runs.flatMap((run) => uncalledOf(run, settings)),
    inputs: runs.flatMap(({ inputs }) => [...inputs.used]),
    otherPrograms: [...new Set(runs.flatMap(({ activity }) => [...activity.otherPrograms.keys()]))],
    exit,
    whileExit,
  };
}

/** Keeps what an earlier round has mended, unless this one shows that it has not. */
export function withMendedOf(earlier: CheckFacts | undefined, facts: CheckFacts): CheckFacts {
  if (!earlier) return facts;
  const isGone = ({ file }: CheckFinding): boolean =>
    !facts.findings.some((each) => each.file === file);
  return {
    ...facts,
    findings: [
      ...earlier.findings.filter((each) => each.mended && isGone(each)),
      ...facts.findings,
    ],
    failures: [...earlier.failures.filter(({ mended }) => mended), ...facts.failures],
  };
}
