import { produce } from "../build/produce.js";
import { printMessages } from "../diagnostics/print.js";
import { withOptionNotes } from "../options/api.js";
import { refuseOption } from "../options/refuse.js";
import { resolveOptions } from "../options/resolve.js";
import { checkOptions } from "../options/schema.js";
import { printReasons } from "../report/reasons.js";
import { checkSettings, runCheck } from "./job.js";
import { printReport } from "./report.js";
import type { CheckOptions, CheckResult } from "./types.js";

export type { CheckOptions, CheckResult, CheckFinding } from "./types.js";

const OWN_KEYS = ["args", "cwd", "while", "write", "signal"];

/**
 * Builds a program, runs a copy of the output, and tells what the run looked for that the output
 * lacks.
 */
export async function check(input: string = ".", options: CheckOptions = {}): Promise<CheckResult> {
  if (typeof input !== "string") refuseOption("the input must be one path");
  const { config } = checkOptions(options);
  checkSettings(options);
  const { signal } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal))
    refuseOption('"signal" must be an AbortSignal');
  let isQuiet = false;
  const result = await runCheck(options, config, {
    resolve: () => resolveOptions([input], options),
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
