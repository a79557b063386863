// One round of a check: runs each entry, and works out what would mend it.
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import type { Build } from "../model/build.js";
import { type Cure, findCure, suspectsOf } from "./cure.js";
import { settle } from "./mend.js";
import type { Manner } from "./processes.js";
import type { Include, Remedy } from "./remedies.js";
import type { Run } from "./run.js";
import type { Runner } from "./runner.js";

/** What has become of one entry. */
export interface Outcome {
  run: Run;
  remedies: Remedy[];
  /** Those that a build has shown to work, under `write`. */
  proved: Remedy[];
  /** Why a build with the remedies fails. */
  problems: Diagnostic[];
  /** For a run that failed with no finding. */
  cure?: Cure;
}

export interface RoundPlan {
  proves: boolean;
  /** The last round's runs, where this one repeats them. */
  earlier: Run[];
  say(message: string): void;
}

const LEAST_PATIENCE_MS = 10_000;

/** A program that has got well past the time of its earlier end may be a server, and is stopped. */
const limitAfter = ({ durationMs }: Run): number => 2 * durationMs + LEAST_PATIENCE_MS;

/** What the user did by hand, and what came through standard input, is not there a second time. */
export const canRepeat = ({ wasInterrupted, activity }: Run): boolean =>
  !wasInterrupted && !activity.hasReadInput;

/** A run that went well has printed its output already. */
const mannerAfter = (earlier: Run | undefined): Manner =>
  earlier && !earlier.hasFailed
    ? { shows: "errors", limitMs: limitAfter(earlier) }
    : { shows: "all" };

async function tryCures(
  run: Run,
  entry: number,
  runner: Runner,
  { say }: RoundPlan,
): Promise<Cure> {
  const suspects = suspectsOf(run);
  const untried = { inVain: [], untried: suspects, isErratic: false };
  if (!suspects.length || !canRepeat(run)) return untried;
  say("The run failed with no finding. Running the program again, to try what may mend it...");
  const manner: Manner = { shows: "nothing", limitMs: limitAfter(run) };
  const passesWith = async (includes: Include[]): Promise<boolean> => {
    try {
      const trial = await runner.run(await runner.build(includes), entry, manner);
      run.wasInterrupted = trial.wasInterrupted;
      // With the wrong one of two files, the run passes only because the check supplies the other.
      const meantAnother = trial.misses.all.some(({ source }) => run.misses.undecided.has(source));
      return !trial.hasFailed && !meantAnother;
    } catch (thrown) {
      // An entry with which the build fails mends nothing.
      if (thrown instanceof BuildError) return false;
      throw thrown;
    }
  };
  // After Ctrl-C nothing more runs, and what was cut short proves nothing.
  const cure = await findCure(
    suspects,
    async (includes) => run.wasInterrupted || passesWith(includes),
  );
  return run.wasInterrupted ? untried : cure;
}

export async function runRound(build: Build, runner: Runner, plan: RoundPlan): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const entry of runner.options.entries.keys()) {
    const run = await runner.run(build, entry, mannerAfter(plan.earlier.at(entry)));
    const settled = await settle(run, plan.proves, async (includes) =>
      runner.outputOf(await runner.build(includes), entry),
    );
    const isUnexplained = run.hasFailed && settled.remedies.every(({ withheld }) => withheld);
    const cure = isUnexplained ? await tryCures(run, entry, runner, plan) : undefined;
    outcomes.push({ run, ...settled, cure });
    if (run.wasInterrupted) break;
  }
  return outcomes;
}
