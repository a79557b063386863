import os from "node:os";
import path from "node:path";
import { BuildError, printable, shortPath } from "../diagnostics/format.js";
import { ExeJob } from "../exe/make.js";
import { checkSettings, type ExeSettings } from "../exe/settings.js";
import { commandOf } from "../exe/targets.js";
import type { ExeOptions, ExeResult } from "../exe/types.js";
import type { Resolved } from "../options/resolve.js";
import type { Build } from "../output/build.js";
import { produce } from "../output/produce.js";
import { writeReport } from "../output/write.js";
import { refuseUsage } from "./arguments.js";
import type { Action, Invocation } from "./commands.js";
import { formatSize, painterFor, printDiagnostics, printReasons, progressLine } from "./reporter.js";
import { resolverFor } from "./session.js";

/** A flag with a bad value is a usage error. */
function settingsFrom(own: Invocation["own"]): ExeSettings {
  const camelCase = (name: string): string => name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  const given = Object.fromEntries(Object.entries(own).map(([name, value]) => [camelCase(name), value]));
  try {
    return checkSettings(given as ExeOptions);
  } catch (thrown) {
    if (!(thrown instanceof BuildError) || thrown.code !== "bad-option") throw thrown;
    throw new BuildError({ ...thrown.diagnostics[0], code: "usage" });
  }
}

function writeReports(build: Build, { options, settings }: Resolved, { executables }: ExeResult): void {
  const { statsOut, depfile, analyze } = settings;
  if (statsOut) writeReport(statsOut, JSON.stringify(build.engineStats?.()), build);
  if (depfile) {
    const { depfileText } = require("../output/depfile.js") as typeof import("../output/depfile.js");
    const targets = executables.map(({ file }) => shortPath(file));
    writeReport(depfile, depfileText(build, targets, path.resolve(executables[0].file)), build);
  }
  if (analyze) {
    const { treemapPage } = require("../output/treemap.js") as typeof import("../output/treemap.js");
    writeReport(analyze, treemapPage(build, options.projectRoot), build);
  }
}

function printExecutables({ executables }: ExeResult): void {
  const paint = painterFor(process.stdout);
  for (const { file, size, platform, node, unpacks } of executables) {
    const about = `${platform}, Node ${node}, ${unpacks ? "unpacks on its first run" : "runs from memory"}`;
    console.log(`${formatSize(size).padStart(9)}  ${printable(shortPath(file))}  ${paint("dim", `(${about})`)}`);
  }
}

export const exe: Action = async ({ operands, rest, options, own }) => {
  const [input = ".", ...more] = [...operands, ...rest];
  if (more.length) refuseUsage("ncc exe takes one input");
  const settings = settingsFrom(own);
  const resolved = resolverFor([commandOf(input)], options)();
  const { quiet, debugLog, statsOut } = resolved.settings;
  const line = progressLine(!quiet && !debugLog);
  // Exiting, unlike dying of a signal, removes the temporary files.
  for (const signal of ["SIGINT", "SIGTERM"] as const)
    process.once(signal, () => process.exit(128 + os.constants.signals[signal]));

  const builds: Build[] = [];
  const job = new ExeJob(input, resolved, settings, {
    progress: line.show,
    async build(each) {
      const build = await produce(each.options, { progress: line.show, needsEngine: statsOut !== undefined });
      if (debugLog) printReasons(build);
      builds.push(build);
      return build;
    },
  });
  const result = await job.run().finally(line.clear);
  printDiagnostics(result.warnings);
  writeReports(builds[0], resolved, result);
  if (!quiet) printExecutables(result);
  return 0;
};
