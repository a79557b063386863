import { partOf } from "../build/part.js";
import { DiagnosticLog } from "../diagnostics/log.js";
import type { Build } from "../model/build.js";
import { type PackJob, zipsIn } from "./job.js";
import type { PackEachResult, PackResult } from "./types.js";
import { draftArchive, withDrafts } from "./write.js";

/** As many as Node has threads for compressing. */
const ZIPS_AT_ONCE = 4;

/** Writes a zip for each entry. The result's messages are those of the packing alone. */
export async function writeEach(job: PackJob, build: Build): Promise<PackEachResult> {
  const { options } = job;
  const zips = zipsIn(job.out, options);
  // A folder that ships may hold the zips of the last time.
  const fresh = {
    ...build,
    files: build.files.filter((file) => file.kind !== "copied" || !zips.includes(file.source)),
  };
  // A function is started by its handler, and not by the package's scripts.
  const project = {
    ...job.project,
    packageJson: { ...job.project.packageJson, scripts: undefined },
  };
  const results: PackResult[] = [];
  const waiting = [...options.entries.entries()];
  const work = async (drafts: string[]): Promise<void> => {
    for (let next = waiting.shift(); next; next = waiting.shift()) {
      const [n, entry] = next;
      const own = { ...job, project, out: zips[n], options: { ...options, entries: [entry] } };
      results[n] = await draftArchive(own, partOf(fresh, n, entry.name!), drafts[n]).catch(
        (thrown) => {
          waiting.length = 0;
          throw thrown;
        },
      );
    }
  };
  await withDrafts(zips, async (drafts) => {
    // The user's command may not expect to run beside itself.
    const workers = Array.from({ length: job.prepare ? 1 : ZIPS_AT_ONCE }, () => work(drafts));
    for (const outcome of await Promise.allSettled(workers))
      if (outcome.status === "rejected") throw outcome.reason;
  });

  const log = new DiagnosticLog();
  for (const warning of results.flatMap(({ warnings }) => warnings)) {
    const isInAll = results.every(({ warnings }) =>
      warnings.some(({ message }) => message === warning.message),
    );
    if (warning.code !== "unused-allow" || isInAll) log.add(warning);
  }
  log.add(...results.flatMap(({ notes }) => notes));
  const archives = results.map(({ warnings: _warnings, notes: _notes, ...archive }, n) => ({
    name: options.entries[n].name!,
    ...archive,
  }));
  return { archives, ...log.byLevel };
}
