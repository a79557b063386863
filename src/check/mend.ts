// Tries the remedies for a run's misses, and writes them.
import path from "node:path";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import type { Build } from "../model/build.js";
import { addIncludes, type ConfigFile } from "./config-file.js";
import { type Include, remediesFor, type Remedy, textOf, withoutCovered } from "./remedies.js";
import type { Run } from "./run.js";
import { Shipped } from "./shipped.js";

interface Settled {
  remedies: Remedy[];
  /** Those that a build has shown to work, if that was asked for. */
  proved: Remedy[];
  /** Why a build with the remedies fails. */
  problems: Diagnostic[];
}

/**
 * Builds with the remedies, to drop those that others make needless and to prove the rest. One
 * include may bring what a second miss was of, so a remedy joins only once a build has lacked it.
 */
export async function settle(
  run: Run,
  proves: boolean,
  buildWith: (includes: Include[]) => Promise<Build>,
): Promise<Settled> {
  const all = remediesFor(run);
  const remedies = withoutCovered(all.filter(({ miss }) => !miss.isIndirect));
  const writable = (): Remedy[] => remedies.filter(({ withheld }) => !withheld);
  const isOpen = (remedy: Remedy): boolean =>
    !remedies.includes(remedy) && (proves || remedy.miss.isIndirect);
  if (!all.some(isOpen) && !(proves && writable().length))
    return { remedies, proved: [], problems: [] };
  try {
    for (;;) {
      const shipped = new Shipped(await buildWith(writable().flatMap(({ includes }) => includes)));
      const lacking = all.filter((remedy) => isOpen(remedy) && shipped.lacks(remedy.miss));
      if (!lacking.length) {
        const proved = proves ? writable().filter(({ miss }) => !shipped.lacks(miss)) : [];
        return { remedies, proved, problems: [] };
      }
      remedies.push(...withoutCovered(lacking));
    }
  } catch (thrown) {
    if (!(thrown instanceof BuildError)) throw thrown;
    const unproved = withoutCovered(all.filter(({ miss }) => !miss.literalIn));
    return { remedies: unproved, proved: [], problems: thrown.diagnostics };
  }
}

/**
 * Adds the entries that the configuration lacks, and gives them. One that is `present` already did
 * not help.
 */
export function writeIncludes(
  includes: Include[],
  config: ConfigFile,
  present: string[],
): string[] {
  const entries = includes.map((each) => entryFor(each, config));
  const added = [...new Set(entries)].filter((entry) => !present.includes(entry));
  if (added.length) addIncludes(config, added);
  return added;
}

export const entryFor = (include: Include, { file }: ConfigFile): string =>
  textOf(include, path.dirname(file));
