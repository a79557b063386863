import { spawn, type SpawnOptions, type StdioOptions } from "node:child_process";
import os from "node:os";
import { isatty } from "node:tty";
import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { cleanUpNow } from "./cleanup.js";
import { statusOf } from "./status.js";

/** How a process ended: its exit code, or the signal that ended it. */
export type Ending = number | NodeJS.Signals;

const GRACE_MS = 2000;
const IS_WINDOWS = process.platform === "win32";
const ENDING_SIGNALS: NodeJS.Signals[] = IS_WINDOWS
  ? ["SIGINT", "SIGTERM"]
  : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];
const PASSED_SIGNALS: NodeJS.Signals[] = IS_WINDOWS
  ? ENDING_SIGNALS
  : [...ENDING_SIGNALS, "SIGUSR1", "SIGUSR2"];

export interface Child {
  ended: Promise<Ending>;
  kill(signal: NodeJS.Signals): void;
  /** Passes on a signal that this process got. */
  pass(signal: NodeJS.Signals): void;
}

/** Whether a terminal sends Ctrl-C to this process, and so to its children as well. */
function isInForeground(): boolean {
  if (process.platform !== "linux") return [0, 1, 2].some((descriptor) => isatty(descriptor));
  return statusOf("self")?.isInForeground ?? isatty(0);
}

let isOutputReserved = false;

/** From now on, what a child would print on this process's standard output goes to its error. */
export function reserveStandardOutput(): void {
  isOutputReserved = true;
}

function stdioFor({ stdio = "inherit" }: SpawnOptions): StdioOptions {
  if (!isOutputReserved) return stdio;
  const streams = Array.isArray(stdio) ? stdio : [stdio, stdio, stdio];
  return streams[1] === "inherit" ? streams.with(1, process.stderr.fd) : streams;
}

/**
 * Starts a program on this process's own input and output. One that is `detached` gets signals as a
 * whole group.
 */
export function startChild(command: string, args: string[], options: SpawnOptions = {}): Child {
  const child = spawn(command, args, { ...options, stdio: stdioFor(options) });
  const kill = (signal: NodeJS.Signals): void => {
    const isRunning =
      child.pid !== undefined && child.exitCode === null && child.signalCode === null;
    if (isRunning) process.kill(options.detached ? -child.pid! : child.pid!, signal);
  };
  return {
    kill,
    pass(signal) {
      // A second Ctrl-C would cut a graceful stop short.
      const hasItAlready =
        (signal === "SIGINT" || signal === "SIGQUIT") && !options.detached && isInForeground();
      if (!hasItAlready) kill(signal);
    },
    ended: new Promise((resolve, reject) => {
      child.on("error", (error) =>
        reject(new BuildError(archiveErrors.cannotStart(command, error.message))),
      );
      child.on("exit", (code, signal) => resolve(signal ?? code ?? 1));
    }),
  };
}

/** Asks a program to end, and ends it if it has not done so soon. */
export async function stop(child: Child, signal: NodeJS.Signals): Promise<void> {
  child.pass(signal);
  const timer = setTimeout(() => child.kill("SIGKILL"), GRACE_MS);
  await child.ended.finally(() => clearTimeout(timer));
}

/**
 * An argument is read twice on Windows: by cmd.exe, whose escape is `^`, and then by the program.
 */
function quoteForCmd(arg: string): string {
  const escaped = arg.replace(
    /(\\*)("|$)/g,
    (_, slashes, quote) => slashes + slashes + (quote && '\\"'),
  );
  return `"${escaped}"`.replace(/[ !%^&()<>|"]/g, "^$&");
}

/**
 * Starts a script of package.json in a shell, so that signals still reach the program that it runs.
 */
export function startScript(script: string, args: string[], options: SpawnOptions): Child {
  if (IS_WINDOWS) {
    return startChild([script, ...args.map(quoteForCmd)].join(" "), [], {
      ...options,
      shell: true,
    });
  }
  const line = args.length ? `${script} "$@"` : script;
  if (/^node\s[^;&|\n]*$/.test(script))
    return startChild("/bin/sh", ["-c", `exec ${line}`, "sh", ...args], options);
  // The shell stays, so it must outlast its commands' handling of a signal.
  const traps = "trap exit INT TERM HUP QUIT; trap : USR1 USR2";
  return startChild("/bin/sh", ["-c", `${traps}; ${line}`, "sh", ...args], {
    ...options,
    detached: true,
  });
}

/**
 * Hears signals, by default those that ask this process to end, until the returned function is
 * called.
 */
export function onSignals(
  listener: (signal: NodeJS.Signals) => void,
  signals = ENDING_SIGNALS,
): () => void {
  for (const signal of signals) process.on(signal, listener);
  return () => signals.forEach((signal) => process.off(signal, listener));
}

/** Waits for a child to end, and passes signals on to it meanwhile. */
export function supervise(child: Child): Promise<Ending> {
  return child.ended.finally(onSignals(child.pass, PASSED_SIGNALS));
}

/**
 * Ends as the child did: by the same signal, or with the returned code. Call it once no signal is
 * listened to.
 */
export function endLike(ending: Ending): number {
  if (typeof ending === "number") return ending;
  // Node would answer this one by opening its debugger.
  if (ending !== "SIGUSR1") process.kill(process.pid, ending);
  return 128 + os.constants.signals[ending];
}

/**
 * A signal during `work` still ends this process, but only once what is half made has been removed.
 */
export function cleaningUpOnSignals<T>(
  work: () => Promise<T>,
  signals = ENDING_SIGNALS,
): Promise<T> {
  const stopListening = onSignals((signal) => {
    cleanUpNow();
    stopListening();
    process.exit(endLike(signal));
  }, signals);
  return work().finally(stopListening);
}

/** The signals that would end this process at once, since nothing listens to them. */
export const unheardSignals = (): NodeJS.Signals[] =>
  ENDING_SIGNALS.filter((signal) => !process.listenerCount(signal));
