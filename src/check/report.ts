import { isAllowed } from "../diagnostics/allow.js";
import { checkErrors, checkWarnings, notShipped } from "../diagnostics/check-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { printDiagnostics } from "../diagnostics/print.js";
import { groupBy } from "../util/lists.js";
import { isInstalled } from "../util/paths.js";
import { locationOf } from "./callers.js";
import { isOwnLookAtManifest, type Miss } from "./misses.js";
import { type Remedy, textOf } from "./remedies.js";
import type { Run } from "./run.js";
import type { Sources } from "./sources.js";
import type { CheckResult, CheckFinding } from "./types.js";

function askerOf({ callers }: Miss): Pick<CheckFinding, "askedBy" | "place"> {
  const shown = callers.find(({ file }) => !isInstalled(file)) ?? callers[0];
  return { askedBy: callers[0]?.file, place: shown && locationOf(shown) };
}

export function findingOf(
  { miss, includes, withheld }: Remedy,
  mended: boolean,
  { options }: Sources,
): CheckFinding {
  const include = includes.map((each) => textOf(each, options.cwd));
  return { kind: miss.kind, file: miss.source, ...askerOf(miss), include, withheld, mended };
}

/** One message for all that a call has missed, and then those about the run itself. */
export function reportOf(findings: CheckFinding[], run: Run, triedToWrite: boolean): Diagnostic[] {
  const { exit, whileExit, misses, sources } = run;
  const byCall = groupBy(findings, ({ kind, askedBy, place, withheld, mended }) =>
    JSON.stringify([kind, askedBy, place?.file, place?.line, place?.column, withheld, mended]),
  );
  const skipped = [...misses.skipped.values()]
    .filter((miss) => run.hasFailed || isOwnLookAtManifest(miss))
    .map(({ source }) => source)
    .filter((source) => !findings.some(({ file }) => file === source));
  const lacksModules = misses.all.some(({ kind }) => kind === "load");
  const doubts = [
    ...[...misses.wideListings.values()].map((miss) =>
      checkWarnings.wideListing(miss.source, askerOf(miss)),
    ),
    ...(skipped.length ? [checkWarnings.skipped(skipped)] : []),
  ];
  return [
    ...[...byCall.values()].map((group) => notShipped(group, triedToWrite)),
    ...doubts.filter((doubt) => !isAllowed(doubt, sources.options)),
    ...(exit ? [checkErrors.programFailed(exit, lacksModules)] : []),
    ...(whileExit ? [checkErrors.commandFailed(whileExit)] : []),
  ];
}

/** Unlike a build's errors, findings are never cut short: the next run may take long. */
export function printReport({ diagnostics }: CheckResult): void {
  for (const diagnostic of diagnostics) printDiagnostics([diagnostic]);
}
