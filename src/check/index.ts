import { produce } from "../build/produce.js";
import { printMessages } from "../diagnostics/print.js";
import { withOptionNotes } from "../options/api.js";
import { checkInputs } from "../options/input.js";
import { refuseOption } from "../options/refuse.js";
import { type GivenInput, resolveOptions } from "../options/resolve.js";
import { checkOptions } from "../options/schema.js";
import { printReasons } from "../report/reasons.js";
import { runCheck } from "./job.js";
import { printReport } from "./report.js";
import { checkSettings } from "./settings.js";
import type { CheckOptions, CheckResult } from "./types.js";

export type { CheckOptions, CheckResult, CheckFinding } from "./types.js";

const OWN_KEYS = ["args", "cwd", "while", "write", "invoke", "handler", "timeout", "signal"];

/** Handlers may be several, and without an input they are the configuration's `entries`. */
function inputsOf(input: string | string[] | undefined, { invoke }: CheckOptions): GivenInput[] {
  if (input === undefined) return invoke ? [] : ["."];
  if (invoke) return checkInputs(input);
  return typeof input === "string" ? [input] : refuseOption("the input must be one path");
}

/**
 * Builds a program, runs a copy of the output, and tells what the run looked for that the output
 * lacks.
 */
export async function check(
  input?: string | string[],
  options: CheckOptions = {},
): Promise<CheckResult> {
  const { config } = checkOptions(options);
  checkSettings(options);
  const inputs = inputsOf(input, options);
  const { signal } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal))
    refuseOption('"signal" must be an AbortSignal');
  let isQuiet = false;
  const result = await runCheck(options, config, {
    resolve: () => resolveOptions(inputs, options),
    async build({ options: resolved, settings }) {
      isQuiet = Boolean(settings.quiet);
      const build = withOptionNotes(
        await produce(resolved),
        { options: resolved },
        options,
        OWN_KEYS,
      );
      printReasons(build, settings);
      if (!isQuiet) printMessages(build);
      return build;
    },
    interrupts(listener) {
      const stop = (): void => listener("SIGTERM");
      if (signal?.aborted) stop();
      signal?.addEventListener("abort", stop);
      return () => signal?.removeEventListener("abort", stop);
    },
  });
  if (!isQuiet) printReport(result);
  return result;
}
