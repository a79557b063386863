// Builds and runs a program under one configuration, as often as a check needs.
import path from "node:path";
import { partOf } from "../build/part.js";
import { type Observer, produce } from "../build/produce.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { isFile } from "../fs/read.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { withOutputForEach } from "../options/entries.js";
import { contains } from "../util/paths.js";
import { type LambdaEvent, readEvents } from "./lambda.js";
import type { Interrupts, Manner } from "./processes.js";
import { type Include, textOf } from "./remedies.js";
import { type Run, watchRun } from "./run.js";
import type { CheckSettings } from "./types.js";

export interface RunnerHooks {
  /** For the builds whose messages are not printed. */
  observer?: Observer & { clear(): void };
  interrupts: Interrupts;
  warn(warning: Diagnostic): void;
}

/**
 * The folder of the package.json. A project without one is taken to be where the command runs, if
 * the entry lies there.
 */
export function projectFolderOf({ projectRoot, cwd }: BuildOptions): string {
  return isFile(path.join(projectRoot, "package.json")) || !contains(cwd, projectRoot)
    ? projectRoot
    : cwd;
}

export class Runner {
  /** They give a source map in any case, which tells what module made a lookup. */
  readonly options: BuildOptions;
  readonly #shipsMap: boolean;
  readonly #events: LambdaEvent[] | undefined;

  constructor(
    given: BuildOptions,
    private readonly settings: CheckSettings,
    private readonly hooks: RunnerHooks,
  ) {
    const sourceMap = given.sourceMap || { basePrefix: "", register: false };
    // Each function is deployed alone, so it must not get by on what ships for another.
    this.options = { ...(settings.invoke ? withOutputForEach(given) : given), sourceMap };
    this.#shipsMap = Boolean(given.sourceMap);
    this.#events = settings.invoke && readEvents(settings.invoke, this.options.entries);
  }

  /** Builds without a word, with more entries of `include`. */
  build(includes: Include[] = []): Promise<Build> {
    const { options, hooks } = this;
    const patterns = includes.map((each) => ({
      text: textOf(each, options.cwd),
      folder: options.cwd,
    }));
    const trial = { ...options, strict: false, include: [...options.include, ...patterns] };
    return produce(trial, hooks.observer).finally(hooks.observer?.clear);
  }

  /** The output of one entry. */
  outputOf(build: Build, entry: number): Build {
    return this.options.each ? partOf(build, entry, this.options.entries[entry].name!) : build;
  }

  /** Runs one entry's output. */
  run(build: Build, entry: number, manner: Manner): Promise<Run> {
    const { options, settings, hooks } = this;
    const own = options.entries[entry];
    const job = {
      build: this.outputOf(build, entry),
      options: { ...options, entries: [own] },
      shipsMap: this.#shipsMap,
      projectFolder: projectFolderOf(options),
      settings,
      events: this.#events?.filter((event) => (event.entry ?? own.name) === own.name),
    };
    return watchRun(job, manner, hooks.interrupts, hooks.warn);
  }
}
