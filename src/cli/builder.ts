// Builds for a command, with progress and messages on standard error.
import { type Observer, produce } from "../build/produce.js";
import type { Watcher } from "../build/watch.js";
import { isAllowed } from "../diagnostics/allow.js";
import { printable } from "../diagnostics/format.js";
import { printFailure, printMessages } from "../diagnostics/print.js";
import { realPath } from "../fs/read.js";
import type { Build } from "../model/build.js";
import type { CommandOptions } from "../model/options.js";
import type { Resolved } from "../options/resolve.js";
import { printReasons } from "../report/reasons.js";
import { formatTime } from "../util/text.js";
import { progressLine } from "./progress-line.js";
import { checkOutFolder } from "./usage-hints.js";
import { describeChange, NoteMemory } from "./watch-messages.js";

/** Shows a build's progress or its debug messages, as the flags ask. */
export function observerFor({
  quiet,
  debugLog,
  statsOut,
}: CommandOptions): Observer & { clear(): void } {
  const line = progressLine(!quiet && !debugLog);
  return {
    progress: line?.show,
    clear: () => line?.clear(),
    debug: debugLog ? (message) => console.error(printable(message)) : undefined,
    stats: statsOut === undefined ? undefined : "wanted",
  };
}

function printBuild(build: Build, { options, settings }: Resolved, notes = build.notes): void {
  printReasons(build, settings);
  const aboutFolder = options.outDir
    ? checkOutFolder(options.outDir).filter((each) => !isAllowed(each, options))
    : [];
  printMessages({ warnings: [...build.warnings, ...aboutFolder], notes }, settings.quiet);
}

export async function buildOnce({ options, settings }: Resolved): Promise<Build> {
  const observer = observerFor(settings);
  const build = await produce(options, observer).finally(observer.clear);
  printBuild(build, { options, settings });
  return build;
}

/** Builds after every change. A failed build is printed, and watching goes on. */
export function buildOnChange(
  resolve: () => Resolved,
  use: (build: Build, resolved: Resolved, started: number) => Promise<void>,
  { checksTypesLater = false, printsSummary = false } = {},
): Watcher {
  let resolved = resolve();
  let started = 0;
  let hasFailed = false;
  const notes = new NoteMemory();
  const observer = observerFor(resolved.settings);
  const say = (message: string): void => {
    if (!resolved.settings.quiet) console.error(message);
  };
  return new (require("../build/watch.js") as typeof import("../build/watch.js")).Watcher({
    observer,
    checksTypesLater,
    resolve: () => (resolved = resolve()).options,
    outputs() {
      const { out, statsOut, depfile, analyze } = resolved.settings;
      return [out, statsOut, depfile, analyze].filter((file) => file !== undefined).map(realPath);
    },
    started(changed) {
      hasFailed = false;
      if (!changed) return;
      started = performance.now();
      progressLine(true)?.countFrom(started);
      say(describeChange(changed));
    },
    async built(build) {
      observer.clear();
      printBuild(build, resolved, notes.newIn(build));
      await use(build, resolved, started);
    },
    failed(thrown) {
      observer.clear();
      hasFailed = true;
      printFailure(thrown);
    },
    ended() {
      observer.clear();
      const time = formatTime(performance.now() - started);
      if (hasFailed) say(`Failed after ${time}.`);
      else if (!printsSummary) say(`Built in ${time}.`);
      say("Watching for changes...");
    },
  });
}
