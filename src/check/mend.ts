// Tries the remedies for a run's misses, and writes them.
import path from "node:path";
import { type Observer, produce } from "../build/produce.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import type { BuildOptions } from "../model/options.js";
import { addIncludes, type ConfigFile } from "./config-file.js";
import { remediesFor, type Remedy, shipsIn, textOf } from "./remedies.js";
import type { Run } from "./run.js";

export type ClearingObserver = Observer & { clear(): void };

interface Settled {
  remedies: Remedy[];
  /** Those that a build has shown to work, if that was asked for. */
  proved: Remedy[];
  /** Why a build with the remedies fails. */
  problems: Diagnostic[];
}

/** Builds with the remedies, to drop those that others make needless and to prove the rest. */
export async function settle(
  run: Run,
  options: BuildOptions,
  proves: boolean,
  observer?: ClearingObserver,
): Promise<Settled> {
  const tryOut = async (remedies: Remedy[]): Promise<(remedy: Remedy) => boolean> => {
    const includes = remedies.flatMap(({ includes: each, withheld }) => (withheld ? [] : each));
    const patterns = includes.map((each) => ({
      text: textOf(each, options.cwd),
      folder: options.cwd,
    }));
    const trial = { ...options, strict: false, include: [...options.include, ...patterns] };
    const ships = shipsIn(await produce(trial, observer).finally(observer?.clear));
    return ({ miss }) => ships(miss);
  };

  let remedies = remediesFor(run);
  try {
    const direct = remedies.filter(({ miss }) => !miss.isIndirect);
    let ships: ((remedy: Remedy) => boolean) | undefined;
    if (direct.length < remedies.length) {
      const shipsAlready = await tryOut(direct);
      ships = shipsAlready;
      remedies = remedies.filter((remedy) => !remedy.miss.isIndirect || !shipsAlready(remedy));
    }
    const writable = proves ? remedies.filter(({ withheld }) => !withheld) : [];
    if (writable.length && (!ships || direct.length < remedies.length))
      ships = await tryOut(remedies);
    return { remedies, proved: writable.filter((remedy) => ships!(remedy)), problems: [] };
  } catch (thrown) {
    if (!(thrown instanceof BuildError)) throw thrown;
    return { remedies, proved: [], problems: thrown.diagnostics };
  }
}

/**
 * Adds the entries that the configuration lacks. One that is there already did not help, so it does
 * not count as a cure.
 */
export function writeRemedies(
  remedies: Remedy[],
  config: ConfigFile,
  { include }: BuildOptions,
): { mended: Remedy[]; added: string[] } {
  const newEntriesOf = ({ includes }: Remedy): string[] =>
    includes
      .map((each) => textOf(each, path.dirname(config.file)))
      .filter((entry) => !include.some(({ text }) => text === entry));
  const mended = remedies.filter((remedy) => newEntriesOf(remedy).length);
  const added = [...new Set(mended.flatMap(newEntriesOf))];
  if (added.length) addIncludes(config, added);
  return { mended, added };
}
