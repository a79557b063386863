import { writeFolder } from "../build/write-folder.js";
import { printDiagnostics } from "../diagnostics/print.js";
import type { Build } from "../model/build.js";
import type { FolderOptions } from "../model/options.js";
import { optionsForReports, type Resolved, withFolderOptions } from "../options/resolve.js";
import { checkReports } from "../report/reports.js";
import { optionsResolver, ownOptionsOf } from "./options.js";
import { printSummary } from "./summary.js";
import { buildOnce, buildOnChange } from "./builder.js";
import type { Action } from "./types.js";
import { hints } from "./usage.js";

async function write(result: Build, resolved: Resolved, started: number): Promise<void> {
  const { out = "", quiet } = resolved.settings;
  const { warnings, ...written } = await writeFolder(result, resolved, (warning) =>
    printDiagnostics([warning]),
  );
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
  const { operands, rest, options } = invocation;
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
    buildOnChange(resolve, write);
    return new Promise(() => undefined);
  }
  await write(await buildOnce(resolved), resolved, 0);
  return 0;
};
