import { withMessagesOf } from "../diagnostics/diagnostic.js";
import { printable, shortPath } from "../diagnostics/format.js";
import { printMessages } from "../diagnostics/print.js";
import { writeEach } from "../pack/each.js";
import { buildFor, checkArchiveOptions, createJob, type GivenOptions } from "../pack/job.js";
import type { PackEachResult, PackResult } from "../pack/types.js";
import { writeArchive } from "../pack/write.js";
import { cleaningUpOnSignals } from "../process/child.js";
import { printReasons } from "../report/reasons.js";
import { count, formatSize } from "../util/text.js";
import { observerFor } from "./builder.js";
import { printJsonResult } from "./json.js";
import { checkFlags, optionsResolver, ownOptionsOf } from "./options.js";
import { whereToStart } from "./summary.js";
import type { Action } from "./types.js";

function describe({
  file,
  size,
  unpackedSize,
  entries,
}: Omit<PackResult, "warnings" | "notes">): string {
  const files = count(entries.filter(({ type }) => type !== "folder").length, "file");
  return (
    `${printable(shortPath(file))}: ${formatSize(size)} (${files}, ` +
    `${formatSize(unpackedSize)} unpacked)`
  );
}

export const pack: Action = async (invocation) => {
  const inputs = [...invocation.operands, ...invocation.rest];
  const given: GivenOptions = ownOptionsOf(invocation);
  checkFlags(() => checkArchiveOptions(given));
  const resolved = optionsResolver(inputs, invocation.options)();
  const { quiet } = resolved.settings;
  const observer = observerFor(resolved.settings);
  const job = await createJob(inputs, resolved.options, given, observer.progress).finally(
    observer.clear,
  );
  const build = await buildFor(job, observer).finally(observer.clear);
  printReasons(build, resolved.settings);
  printMessages(build, quiet);

  // The user's command writes where the progress line would be.
  if (!job.prepare) observer.progress?.("packing");
  const write = given.each ? writeEach : writeArchive;
  const result = await cleaningUpOnSignals<PackResult | PackEachResult>(() =>
    write(job, build),
  ).finally(observer.clear);
  printMessages(result, quiet);
  if (invocation.json) printJsonResult(withMessagesOf(build, result));
  if (quiet || invocation.json) return 0;
  const time = `in ${(performance.now() / 1000).toFixed(2)} s`;
  const lines =
    "archives" in result
      ? [...result.archives.map(describe), `${count(result.archives.length, "zip")} ${time}`]
      : [`${describe(result)} ${time}`, `SHA-256: ${result.sha256}`];
  console.log([...lines, ...whereToStart(build, "the folder that it is unpacked into")].join("\n"));
  return 0;
};
