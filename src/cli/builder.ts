// Builds for a command, with progress and messages on standard error.
import fs from "node:fs";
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
import { checkOutFolder } from "./usage-hints.js";

/**
 * Shows the current stage on a terminal. It writes at once, since the build may hold the event loop
 * for seconds.
 */
export function progressLine(isWanted: boolean): { show(stage: string): void; clear(): void } {
  const isShown = isWanted && process.stderr.isTTY && process.env.TERM !== "dumb";
  let isDirty = false;
  const write = (text: string): void => {
    if (isShown && (text || isDirty)) fs.writeSync(2, `\r\u001b[2K${text}`);
    isDirty = text !== "";
  };
  return { show: (stage) => write(`${stage}...`), clear: () => write("") };
}

/** Shows a build's progress or its debug messages, as the flags ask. */
export function observerFor({
  quiet,
  debugLog,
  statsOut,
}: CommandOptions): Observer & { progress(stage: string): void; clear(): void } {
  const line = progressLine(!quiet && !debugLog);
  return {
    progress: line.show,
    clear: line.clear,
    debug: debugLog ? (message) => console.error(printable(message)) : undefined,
    stats: statsOut === undefined ? undefined : "wanted",
  };
}

function printBuild(build: Build, { options, settings }: Resolved): void {
  printReasons(build, settings);
  const aboutFolder = options.outDir
    ? checkOutFolder(options.outDir).filter((each) => !isAllowed(each, options))
    : [];
  printMessages(
    { warnings: [...build.warnings, ...aboutFolder], notes: build.notes },
    settings.quiet,
  );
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
  { checksTypesLater = false } = {},
): Watcher {
  let resolved = resolve();
  let started = 0;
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
    started(isFirst) {
      started = performance.now();
      if (!isFirst) say("File change, rebuilding...");
    },
    async built(build) {
      observer.clear();
      printBuild(build, resolved);
      await use(build, resolved, started);
    },
    failed(thrown) {
      observer.clear();
      printFailure(thrown);
    },
    ended: () => say("Watching for changes..."),
  });
}
