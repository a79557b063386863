import { runCheck } from "../check/job.js";
import type { Interrupts } from "../check/processes.js";
import { printReport } from "../check/report.js";
import { checkSettings } from "../check/settings.js";
import type { CheckResult, CheckSettings } from "../check/types.js";
import { printable, shortPath } from "../diagnostics/format.js";
import { listOf } from "../diagnostics/output-catalogue.js";
import { onSignals, reserveStandardOutput } from "../process/child.js";
import { count } from "../util/text.js";
import { buildOnce, observerFor } from "./builder.js";
import { printJsonResult } from "./json.js";
import { checkFlags, optionsResolver, ownOptionsOf } from "./options.js";
import type { Action, Invocation } from "./types.js";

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

/** The codes that say of some part of the program that the run did not check it. */
const DOUBTS = ["not-checked", "nothing-called"];

function verdictOf({ ok, findings, written, diagnostics }: CheckResult): string | undefined {
  if (!ok || findings.length || written) return undefined;
  return diagnostics.some(({ code }) => DOUBTS.includes(code))
    ? "No finding, but the warnings above name what was not checked."
    : "The output has all that this run looked for.";
}

function summaryOf(result: CheckResult, offersToWrite: boolean): string {
  const { ok, findings, failures, inputs, written, isUnconfirmed } = result;
  const left = findings.filter(({ mended }) => !mended);
  const hasRemedy =
    left.some(({ withheld }) => !withheld) || failures.some(({ include }) => include.length);
  const sentences = [
    written && `Added ${written.include.join(", ")} to "include" in ${shortPath(written.file)}.`,
    ok && isUnconfirmed && "The new output has had no whole run, so check it again.",
    ok && written && !isUnconfirmed && "The new output has passed the same run.",
    left.length && `${count(left.length, "finding")}${written ? " left" : ""}.`,
    offersToWrite && hasRemedy && "To add the remedies to the configuration, check with --write.",
    verdictOf(result),
    inputs.length && `Taken as your own input, which does not ship: ${listOf(inputs)}.`,
  ];
  return printable(sentences.filter(Boolean).join(" "));
}

/** Standard output is the program's, and a handler's responses are its output. */
function printResponses({ invocations }: CheckResult, say: (text: string) => void): void {
  for (const { entry, event, response, error } of invocations) {
    if (error !== undefined) continue;
    say(printable(`${shortPath(entry)} answers ${shortPath(event)}:`));
    console.log(JSON.stringify(response));
  }
}

/** The operands after the first are a program's arguments, or else more handlers. */
function readInvocation(invocation: Invocation): { inputs: string[]; settings: CheckSettings } {
  const { operands, rest, own } = invocation;
  const given = {
    ...ownOptionsOf(invocation),
    timeout: own.timeout ? Number(own.timeout) : undefined,
  };
  if (own.invoke) return { inputs: operands, settings: { ...given, args: rest } };
  const [input = ".", ...extra] = operands;
  return { inputs: [input], settings: { ...given, args: [...extra, ...rest] } };
}

export const check: Action = async (invocation) => {
  const { inputs, settings } = readInvocation(invocation);
  checkFlags(() => checkSettings(settings));
  // The folder that `ncc build` would write to holds no assets, here as there.
  const resolve = optionsResolver(inputs, invocation.options, "dist");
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
    say,
  });
  if (!invocation.json) printResponses(result, say);
  printReport(result);
  const summary = summaryOf(result, !settings.write);
  if (summary) say(summary);
  if (invocation.json) printJsonResult(result);
  return result.ok ? 0 : 1;
};
