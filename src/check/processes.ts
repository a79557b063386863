// Starts and stops the program, and the command that runs beside it.
import { setTimeout as delay } from "node:timers/promises";
import { type Child, type Ending, startChild, stop } from "../process/child.js";
import { withCleanup } from "../process/cleanup.js";

/** Tells `listener` when the user wants the run to end, until the returned function is called. */
export type Interrupts = (listener: (signal: NodeJS.Signals) => void) => () => void;

export interface Program {
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  listening: Promise<void>;
}

/** How a run goes that repeats an earlier one. */
export interface Manner {
  /** Which of the program's output the user sees. */
  shows: "all" | "errors" | "nothing";
  /** When a program that runs without a command beside it is stopped. */
  limitMs?: number;
}

/** A process that the check stopped has no ending of its own. */
export interface Endings {
  exit?: Ending;
  whileExit?: Ending;
  wasInterrupted: boolean;
  durationMs: number;
}

/** How long the command waits for a program that may never listen. */
const LONGEST_START_MS = 10_000;
/**
 * A process that leads a group of its own is stopped with all that it has started. Windows has no
 * such groups.
 */
const AS_GROUP = { detached: process.platform !== "win32" };

export async function runProcesses(
  { args, cwd, env, listening }: Program,
  command: string | undefined,
  { shows, limitMs }: Manner,
  interrupts: Interrupts,
): Promise<Endings> {
  const endings: Endings = { wasInterrupted: false, durationMs: 0 };
  const started = performance.now();
  const output = shows === "all" ? "inherit" : "ignore";
  const errors = shows === "nothing" ? "ignore" : "inherit";
  const running = new Set<Child>();
  let isStopping = false;
  const track = async (child: Child, key: "exit" | "whileExit"): Promise<void> => {
    running.add(child);
    const ending = await child.ended.finally(() => running.delete(child));
    if (!isStopping) endings[key] = ending;
  };

  let signal: NodeJS.Signals = "SIGTERM";
  let stopListening!: () => void;
  const interrupted = new Promise<void>((resolve) => {
    stopListening = interrupts((heard) => {
      [signal, isStopping, endings.wasInterrupted] = [heard, true, true];
      resolve();
    });
  });

  const run = async (): Promise<void> => {
    const ended = track(
      startChild(process.execPath, args, {
        cwd,
        env,
        stdio: [output, output, errors],
        ...(command !== undefined && AS_GROUP),
      }),
      "exit",
    );
    if (command === undefined)
      return limitMs ? Promise.race([ended, delay(limitMs, undefined, { ref: false })]) : ended;
    await Promise.race([listening, ended, delay(LONGEST_START_MS, undefined, { ref: false })]);
    if (isStopping || endings.exit) return;
    const done = track(
      startChild(command, [], {
        shell: true,
        stdio: ["ignore", output, errors],
        ...AS_GROUP,
      }),
      "whileExit",
    );
    // After exit code 0 the program may have left a daemon, so the `--while` command goes on. After
    // a failure it has nothing to test.
    await Promise.race([done, ended.then(() => (endings.exit ? undefined : done))]);
  };

  const killAll = (): void => running.forEach((child) => child.kill("SIGKILL"));
  await withCleanup(killAll, async () => {
    if (!isStopping) await Promise.race([run(), interrupted]);
    isStopping = true;
    await Promise.all([...running].map((child) => stop(child, signal)));
  }).finally(stopListening);
  return { ...endings, durationMs: performance.now() - started };
}
