import { type Messages, withMessagesOf } from "../diagnostics/diagnostic.js";
import { printMessages } from "../diagnostics/print.js";
import type { Build } from "../model/build.js";
import type { Input } from "../model/options.js";
import { withOptionNotes } from "../options/api.js";
import { checkInputs } from "../options/input.js";
import { refuseOption } from "../options/refuse.js";
import { type Resolved, resolveOptions } from "../options/resolve.js";
import { printReasons } from "../report/reasons.js";
import { isRecord } from "../util/json.js";
import { writeEach } from "./each.js";
import { buildFor, checkArchiveOptions, createJob, type PackJob } from "./job.js";
import type { PackEachResult, PackOptions, PackResult } from "./types.js";
import { writeArchive } from "./write.js";

export type { ArchiveEntry, PackEachResult, PackOptions, PackResult } from "./types.js";

const OWN_KEYS = ["setVersion", "withNode", "nodeBinary", "links", "platform", "prepare", "each"];

async function packWith<Result extends Messages>(
  input: Input | undefined,
  options: PackOptions & { each?: boolean },
  write: (job: PackJob, build: Build) => Promise<Result>,
): Promise<Result> {
  const inputs = checkInputs(input);
  const resolved: Resolved = resolveOptions(inputs, options);
  checkArchiveOptions(options);
  const job = await createJob(inputs, resolved.options, options);
  const build = await buildFor(job);
  const written = withMessagesOf(build, await write(job, build));
  const result = withOptionNotes(written, resolved, options, OWN_KEYS);
  printReasons(build, resolved.settings);
  if (!resolved.settings.quiet) printMessages(result);
  return result;
}

/** Builds a program and writes it as one archive: a `.zip`, or a `.tgz` that npm installs. */
export async function pack(input?: Input, options: PackOptions = {}): Promise<PackResult> {
  if (isRecord(options) && options.each)
    refuseOption("pack() makes one archive: for one of each entry, call packEach()");
  return packWith(input, options, writeArchive);
}

/** Writes `NAME.zip` for each entry, into the folder `out`. */
export const packEach = (input?: Input, options: PackOptions = {}): Promise<PackEachResult> =>
  packWith(input, { ...options, each: true }, writeEach);
