import { resultOf, writeFolder } from "../build/write-folder.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { printDiagnostics } from "../diagnostics/print.js";
import type { Build } from "../model/build.js";
import type { FolderOptions } from "../model/options.js";
import { optionsForReports, type Resolved, withFolderOptions } from "../options/resolve.js";
import { checkReports } from "../report/reports.js";
import { printJsonResult } from "./json.js";
import { optionsResolver, ownOptionsOf } from "./options.js";
import { printSummary } from "./summary.js";
import { buildOnce, buildOnChange } from "./builder.js";
import type { Action } from "./types.js";
import { hints, refuseUsage } from "./usage.js";

const printWarning = (warning: Diagnostic): void => printDiagnostics([warning]);

async function write(result: Build, resolved: Resolved, started: number): Promise<void> {
  const { out = "", quiet } = resolved.settings;
  const { warnings, ...written } = await writeFolder(result, resolved, printWarning);
  const { scripts, carried, readFromWorkingFolder } = result;
  if (!quiet)
    printSummary(
      { scripts, carried, readFromWorkingFolder, warnings },
      written,
      out,
      performance.now() - started,
    );
}

export const build: Action = async (invocation) => {
  const { operands, rest, options, json } = invocation;
  const given: FolderOptions = ownOptionsOf(invocation);
  // As esbuild has it.
  if (given.platform === "node")
    throw hints().usageError(
      "--platform names a system, such as linux-arm64",
      "Leave it out: every build is for Node.",
    );
  // First, since a report flag that is taken for a switch swallows the input.
  checkReports(options);
  const resolveGiven = optionsResolver([...operands, ...rest], options, "dist");
  const resolve = (): Resolved => {
    const plain = resolveGiven();
    return { ...plain, options: withFolderOptions(optionsForReports(plain), given) };
  };
  const resolved = resolve();
  checkReports(resolved.settings);
  if (resolved.settings.watch) {
    if (json) refuseUsage("--json prints one result, and watching has no end");
    buildOnChange(resolve, write, { printsSummary: true });
    return new Promise(() => undefined);
  }
  const built = await buildOnce(resolved);
  if (json) {
    const written = await writeFolder(built, resolved, printWarning);
    printJsonResult(resultOf(built, resolved.options.outDir!, written));
  } else await write(built, resolved, 0);
  return 0;
};
