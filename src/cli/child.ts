import { type ChildProcess, spawn, type SpawnOptions } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

/** How a process ended: its exit code, or the signal that ended it. */
export type Ending = number | NodeJS.Signals;

const SIGNALS: NodeJS.Signals[] =
  process.platform === "win32" ? ["SIGINT", "SIGTERM"] : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR2"];
const REMOVE_WHEN_ORPHANED = `process.stdin.on("close", () => require("fs").rmSync(process.argv[1], { recursive: true, force: true })).resume()`;

/** A folder that only this user can enter. A watcher process removes it even if this one is killed outright. */
export function privateFolder(): { folder: string; remove(): void } {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "nodecc-run-")));
  const watcher = spawn(process.execPath, ["-e", REMOVE_WHEN_ORPHANED, folder], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
    windowsHide: true,
    env: { ...process.env, NODE_OPTIONS: "" },
  });
  watcher.unref();
  const remove = (): void => {
    fs.rmSync(folder, { recursive: true, force: true });
    watcher.kill();
  };
  return { folder, remove };
}

export interface Child {
  process: ChildProcess;
  ended: Promise<Ending>;
}

/** Starts a program on this process's own input and output. */
export function startChild(command: string, args: string[], options: SpawnOptions = {}): Child {
  const child = spawn(command, args, { stdio: "inherit", ...options });
  return {
    process: child,
    ended: new Promise((resolve, reject) =>
      child.on("error", reject).on("exit", (code, signal) => resolve(signal ?? code ?? 1)),
    ),
  };
}

/** Hears the signals that would end this process, until the returned function is called. */
export function onSignals(listener: (signal: NodeJS.Signals) => void): () => void {
  for (const signal of SIGNALS) process.on(signal, listener);
  return () => SIGNALS.forEach((signal) => process.off(signal, listener));
}

/** A terminal sends Ctrl-C to the child by itself, and a second copy would cut a graceful stop short. */
export function passSignal({ process: child }: Child, signal: NodeJS.Signals): void {
  const isFromTerminal = (signal === "SIGINT" || signal === "SIGQUIT") && process.stdin.isTTY;
  if (!isFromTerminal) child.kill(signal);
}

/** Ends as the child did: by the same signal, or with the returned code. Call it once no signal is listened to. */
export function endLike(ending: Ending): number {
  if (typeof ending === "number") return ending;
  process.kill(process.pid, ending);
  return 128 + os.constants.signals[ending];
}
