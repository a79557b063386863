import { produce } from "../build/produce.js";
import { printMessages } from "../diagnostics/print.js";
import { withOptionNotes } from "../options/api.js";
import { refuseOption } from "../options/refuse.js";
import { resolveOptions } from "../options/resolve.js";
import { printReasons } from "../report/reasons.js";
import { ExeJob } from "./job.js";
import { checkSettings } from "./settings.js";
import { commandOf } from "./targets.js";
import type { ExeOptions, ExeResult } from "./types.js";

export type { Executable, ExeOptions, ExeResult } from "./types.js";

const OWN_KEYS = [
  "platform",
  "node",
  "nodeBinary",
  "compress",
  "nodeOptions",
  "chdir",
  "bytecode",
  "snapshot",
  "icon",
  "versionInfo",
];

/** Compiles a program into one executable for each platform, which runs without Node. */
export async function exe(input: string = ".", options: ExeOptions = {}): Promise<ExeResult> {
  if (typeof input !== "string") refuseOption("the input must be one path");
  const resolved = resolveOptions([commandOf(input)], options);
  const { quiet } = resolved.settings;
  const made = await new ExeJob(input, resolved.options, checkSettings(options), {
    progress: () => undefined,
    async build(each) {
      const build = await produce(each);
      printReasons(build, resolved.settings);
      return build;
    },
  }).run();
  const result = withOptionNotes(made, resolved, options, OWN_KEYS);
  if (!quiet) printMessages(result);
  return result;
}
