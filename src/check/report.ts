import { isAllowed } from "../diagnostics/allow.js";
import {
  checkWarnings,
  nothingCalled,
  notShipped,
  runFailed,
} from "../diagnostics/check-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { printDiagnostics } from "../diagnostics/print.js";
import { isRecord } from "../util/json.js";
import { groupBy } from "../util/lists.js";
import { isOwnLookAtManifest } from "./misses.js";
import { askerOf } from "./result.js";
import type { Outcome } from "./round.js";
import type { Run } from "./run.js";
import type { CheckFacts, CheckResult } from "./types.js";

const FIRST_SERVER_ERROR = 500;

/** What a run leaves open. */
function doubtsOf({ misses, activity, hasFailed }: Run, { findings }: CheckFacts): Diagnostic[] {
  const skipped = [...misses.skipped.values()]
    .filter((miss) => hasFailed || isOwnLookAtManifest(miss))
    .map(({ source }) => source)
    .filter((source) => !findings.some(({ file }) => file === source));
  const programs = groupBy([...activity.otherPrograms], ([, callers]) => callers[0]?.file);
  return [
    ...[...misses.wideListings.values()].map(({ source, callers }) =>
      checkWarnings.wideListing(source, askerOf(callers)),
    ),
    ...(skipped.length ? [checkWarnings.skipped(skipped)] : []),
    ...[...misses.undecided].map(([source, callers]) =>
      checkWarnings.undecided(source, askerOf(callers)),
    ),
    ...[...programs.values()].map((group) =>
      checkWarnings.otherPrograms(
        group.map(([name]) => name),
        askerOf(group[0][1]),
      ),
    ),
  ];
}

/** What would go otherwise on Lambda, and the answers that hide an error. */
function lambdaWarningsOf({ events, activity, changed, sources }: Run): Diagnostic[] {
  if (!events) return [];
  const { file } = sources.options.entries[0];
  const serverErrors = activity.invocations.flatMap(({ response }, n) => {
    const status = isRecord(response) ? Number(response.statusCode) : 0;
    return status >= FIRST_SERVER_ERROR
      ? checkWarnings.serverError(file, events[n].file, status)
      : [];
  });
  const takesCallback = activity.invocations.some((each) => each.takesCallback);
  return [
    ...serverErrors,
    ...(takesCallback ? [checkWarnings.callbackHandler(file)] : []),
    ...(changed.length ? [checkWarnings.readOnly(file, changed)] : []),
  ];
}

/** One message for all that a call has missed, and then those about the runs themselves. */
export function reportOf(
  facts: CheckFacts,
  outcomes: Outcome[],
  triedToWrite: boolean,
): Diagnostic[] {
  const runs = outcomes.map(({ run }) => run);
  const byCall = groupBy(facts.findings, ({ kind, askedBy, place, withheld, mended }) =>
    JSON.stringify([kind, askedBy, place?.file, place?.line, place?.column, withheld, mended]),
  );
  const lacksModules = facts.findings.some(({ kind, mended }) => kind === "load" && !mended);
  const doubts = [
    ...runs.flatMap((run) => [...doubtsOf(run, facts), ...lambdaWarningsOf(run)]),
    ...facts.uncalled.map(nothingCalled),
  ];
  return [
    ...[...byCall.values()].map((group) => notShipped(group, triedToWrite)),
    ...doubts.filter((doubt) => !isAllowed(doubt, runs[0].sources.options)),
    ...facts.failures.map((failure) => runFailed(failure, lacksModules)),
    ...outcomes.flatMap(({ problems }) => problems),
  ];
}

/** Unlike a build's errors, findings are never cut short: the next run may take long. */
export function printReport({ diagnostics }: CheckResult): void {
  for (const diagnostic of diagnostics) printDiagnostics([diagnostic]);
}
