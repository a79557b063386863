import { checkSettings, runCheck } from "../check/job.js";
import type { Interrupts } from "../check/processes.js";
import { printReport } from "../check/report.js";
import type { CheckResult, CheckSettings } from "../check/types.js";
import { printable, shortPath } from "../diagnostics/format.js";
import { onSignals, reserveStandardOutput } from "../process/child.js";
import { count } from "../util/text.js";
import { buildOnce, observerFor } from "./builder.js";
import { printJsonResult } from "./json.js";
import { checkFlags, optionsResolver, ownOptionsOf } from "./options.js";
import type { Action } from "./types.js";

const ECHO_MS = 1000;

/**
 * A package manager passes on a Ctrl-C that this process has had already, and that echo must not
 * cost the report.
 */
const interrupts: Interrupts = (listener) => {
  let wasHeard = false;
  const stopListening = onSignals((signal) => {
    wasHeard = true;
    listener(signal);
  });
  return () => (wasHeard ? void setTimeout(stopListening, ECHO_MS) : stopListening());
};

function summaryOf({ findings, written }: CheckResult, offersToWrite: boolean): string {
  const left = findings.filter(({ mended }) => !mended);
  const canWrite = offersToWrite && left.some(({ withheld }) => !withheld);
  const sentences = [
    written && `Added ${written.include.join(", ")} to "include" in ${shortPath(written.file)}.`,
    left.length && `${count(left.length, "finding")}${written ? " left" : ""}.`,
    canWrite && "To add the remedies to the configuration, check with --write.",
    !findings.length && "The output has all that this run looked for.",
  ];
  return printable(sentences.filter(Boolean).join(" "));
}

export const check: Action = async (invocation) => {
  const [input = ".", ...extra] = invocation.operands;
  const settings: CheckSettings = {
    ...ownOptionsOf(invocation),
    args: [...extra, ...invocation.rest],
  };
  checkFlags(() => checkSettings(settings));
  // The folder that `ncc build` would write to holds no assets, here as there.
  const resolve = optionsResolver([input], invocation.options, "dist");
  let isQuiet = false;
  const say = (message: string): void => {
    if (!isQuiet) console.error(message);
  };
  if (invocation.json) reserveStandardOutput();
  const result = await runCheck(settings, invocation.options.config, {
    resolve,
    build(resolved) {
      isQuiet = Boolean(resolved.settings.quiet);
      return buildOnce(resolved);
    },
    observer: observerFor(invocation.options),
    interrupts,
    runsAgain: () => say("The run failed. Running the program again, with what was added..."),
  });
  printReport(result);
  // Standard output is the program's.
  if (result.ok || result.findings.length) say(summaryOf(result, !settings.write));
  if (invocation.json) printJsonResult(result);
  return result.ok ? 0 : 1;
};
