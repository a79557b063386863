import { printDiagnostics, printMessages } from "../diagnostics/print.js";
import type { CommandOptions, FolderOptions, Input } from "../model/options.js";
import { withOptionNotes } from "../options/api.js";
import { checkInputs } from "../options/input.js";
import { refuseOption } from "../options/refuse.js";
import { optionsForReports, resolveOptions, withFolderOptions } from "../options/resolve.js";
import { printReasons } from "../report/reasons.js";
import { checkReports } from "../report/reports.js";
import { produce } from "./produce.js";
import { type BuildResult, resultOf, writeFolder } from "./write-folder.js";

export type BuildFolderOptions = Omit<CommandOptions, "watch"> & FolderOptions;

export type { BuildResult };

/** Compiles a program into a folder, as `ncc build` does. */
export async function build(input?: Input, given: BuildFolderOptions = {}): Promise<BuildResult> {
  const { settings, options: plain } = resolveOptions(checkInputs(input), given, "dist");
  if ("watch" in given && given.watch)
    refuseOption("build() builds once: to watch, call ncc() itself");
  const options = withFolderOptions(optionsForReports({ settings, options: plain }), given);
  const resolved = { settings, options };
  const { statsOut, quiet } = settings;
  checkReports(settings);
  const produced = await produce(resolved.options, {
    stats: statsOut === undefined ? undefined : "wanted",
  });
  const built = withOptionNotes(produced, resolved, given, ["each", "platform"]);
  printReasons(built, settings);
  if (!quiet) printMessages(built);
  const written = await writeFolder(
    built,
    resolved,
    (warning) => quiet || printDiagnostics([warning]),
  );
  return resultOf(built, options.outDir!, written);
}
