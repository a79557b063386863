import os from "node:os";
import { produce } from "../build/produce.js";
import { printable, shortPath } from "../diagnostics/format.js";
import { painterFor, printMessages } from "../diagnostics/print.js";
import { ExeJob } from "../exe/job.js";
import { checkSettings } from "../exe/settings.js";
import { commandOf } from "../exe/targets.js";
import type { Executable, ExeResult } from "../exe/types.js";
import { realPath } from "../fs/read.js";
import type { Build } from "../model/build.js";
import { optionsForReports } from "../options/resolve.js";
import { printReasons } from "../report/reasons.js";
import { statsOf } from "../report/api-result.js";
import { checkReports, writeReports } from "../report/reports.js";
import { formatSize } from "../util/text.js";
import { printJsonResult } from "./json.js";
import { checkFlags, optionsResolver, ownOptionsOf } from "./options.js";
import { observerFor } from "./builder.js";
import type { Action } from "./types.js";
import { refuseUsage } from "./usage.js";

/**
 * From Node's own documents: its Linux builds link to libatomic since 25, and it tests no
 * executables on these targets.
 */
function caveatsOf({ platform, node }: Executable): string[] {
  return [
    ...(platform.startsWith("linux") && parseInt(node) >= 25 ? ["needs libatomic"] : []),
    ...(/^darwin-x64$|-musl$|-s390x$/.test(platform)
      ? ["a target that Node does not support"]
      : []),
  ];
}

function printExecutables({ executables }: ExeResult): void {
  const paint = painterFor(process.stdout);
  for (const executable of executables) {
    const { file, size, platform, node, unpacks } = executable;
    const start = unpacks ? "unpacks on its first run" : "runs from memory";
    const about = [platform, `Node ${node}`, start, ...caveatsOf(executable)].join(", ");
    console.log(
      `${formatSize(size).padStart(9)}  ${printable(shortPath(file))} ` +
        ` ${paint("dim", `(${about})`)}`,
    );
  }
}

export const exe: Action = async (invocation) => {
  const { operands, rest, options } = invocation;
  const [input = ".", ...more] = [...operands, ...rest];
  if (more.length) refuseUsage("ncc exe takes one input");
  const settings = checkFlags(() => checkSettings(ownOptionsOf(invocation)));
  checkReports(options);
  const resolved = optionsResolver([commandOf(input)], options)();
  checkReports(resolved.settings);
  const { quiet } = resolved.settings;
  const observer = observerFor(resolved.settings);
  // Exiting, unlike dying of a signal, removes the temporary files.
  for (const signal of ["SIGINT", "SIGTERM"] as const)
    process.once(signal, () => process.exit(128 + os.constants.signals[signal]));

  const builds: Build[] = [];
  const job: ExeJob = new ExeJob(input, optionsForReports(resolved), settings, {
    progress: (stage) => observer.progress?.(stage),
    async build(each) {
      const build = await produce(each, observer);
      printReasons(build, resolved.settings);
      checkReports(resolved.settings, build, job.files.map(realPath));
      builds.push(build);
      return build;
    },
  });
  const result = await job.run().finally(observer.clear);
  printMessages(result, quiet);
  const [build] = builds;
  writeReports(resolved.settings, {
    build,
    options: resolved.options,
    targets: job.files.map((file) => shortPath(file)),
    out: job.files[0],
    stats: () => statsOf(build, resolved.options.projectRoot).toJson(),
  });
  if (invocation.json) printJsonResult(result);
  else if (!quiet) printExecutables(result);
  return 0;
};
