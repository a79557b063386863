// Hands the watcher on to workers and child processes, whatever environment and flags they are
// given.
import childProcess from "node:child_process";
import workerThreads from "node:worker_threads";
import { callers, type Channel, resolvePath } from "./channel.js";
import { type Look, pathOf } from "./files.js";
import { around, optionOf } from "./patch.js";
import { tellMove } from "./path-starts.js";

type Environment = Record<string, string | undefined>;

const flagFor = (preload: string): string => `--require "${preload.replace(/["\\]/g, "\\$&")}"`;

/** The watcher comes first, so that it sees what the program's own preloads do. */
export function withWatcher(env: Environment, preload: string): Environment {
  // Node passes inherited variables on too.
  const copy: Environment = {};
  for (const name in env) copy[name] = env[name];
  const flag = flagFor(preload);
  if (!copy.NODE_OPTIONS?.includes(flag))
    copy.NODE_OPTIONS = copy.NODE_OPTIONS ? `${flag} ${copy.NODE_OPTIONS}` : flag;
  return copy;
}

/** Programs behave differently when they see a preload, and so does the output's own runtime. */
export function hideWatcher(preload: string): void {
  const options = process.env.NODE_OPTIONS;
  if (options?.includes(flagFor(preload))) {
    const others = options.replace(flagFor(preload), "").trim();
    if (others) process.env.NODE_OPTIONS = others;
    else delete process.env.NODE_OPTIONS;
  }
  const at = process.execArgv.indexOf(`--require=${preload}`);
  if (at >= 0) process.execArgv.splice(at, 1);
}

/** Any word of a command may name a file: the program, its script or its input. */
function lookAtWords(look: Look, texts: string[], cwd: unknown): void {
  const words = texts.flatMap((text) => [
    ...text.matchAll(/"([^"]*)"|'([^']*)'|[^\s"'=;&|<>()]+/g),
  ]);
  // A word with neither a slash nor a dot is a command on the PATH, or no file at all.
  for (const word of [
    ...texts,
    ...words.map(([whole, double, single]) => double ?? single ?? whole),
  ])
    if (/[./\\]/.test(word) && !word.includes("\n")) look("start", word, pathOf(cwd));
}

export function watchProcesses(channel: Channel, look: Look): void {
  const { preload } = channel.settings;
  const lookAtCommand = (
    given: unknown[],
    cwd: unknown,
    env: Environment,
    inShell = false,
  ): void => {
    const words = given.filter((text) => typeof text === "string");
    look("probe", cwd);
    tellMove(channel, cwd, true);
    lookAtWords(look, words, cwd);
    const command = inShell ? ["sh", "-c", words.join(" ")] : words;
    const folder = resolvePath(pathOf(cwd) ?? ".");
    channel.ask({ type: "program", command, folder, searchPath: env.PATH }, callers());
  };

  // Every asynchronous way to start a process ends here.
  around(childProcess.ChildProcess.prototype, "spawn", ([request], call) => {
    const {
      file,
      args = [],
      cwd,
      envPairs = [],
    } = request as { file: string; args?: string[]; cwd?: string; envPairs?: string[] };
    const env = withWatcher(
      Object.fromEntries(envPairs.map((pair) => pair.split(/(?<=.)=(.*)/s, 2))),
      preload,
    );
    lookAtCommand([file, ...args.slice(1)], cwd, env);
    return call({
      ...(request as object),
      envPairs: Object.entries(env).map((pair) => pair.join("=")),
    });
  });
  for (const name of ["spawnSync", "execFileSync", "execSync"]) {
    around(childProcess, name, ([command, ...rest], call) => {
      const hasArgs =
        name !== "execSync" &&
        (Array.isArray(rest[0]) || rest[0] === undefined || rest[0] === null);
      const [args, options] = hasArgs ? [[rest[0] ?? []], rest[1]] : [[], rest[0]];
      const env = withWatcher(
        (optionOf(options, "env") as Environment | undefined) ?? process.env,
        preload,
      );
      const inShell = name === "execSync" || Boolean(optionOf(options, "shell"));
      lookAtCommand([command, ...args.flat()], optionOf(options, "cwd"), env, inShell);
      return call(command, ...args, { ...(options as object), env });
    });
  }
}

export function watchWorkers(preload: string, look: Look): void {
  around(workerThreads, "Worker", ([script, given], call) => {
    const options: workerThreads.WorkerOptions = { ...(given as object) };
    if (!options.eval) look("start", script);
    // A worker with neither of these inherits the preload.
    if (Array.isArray(options.execArgv))
      options.execArgv = [`--require=${preload}`, ...options.execArgv];
    else if (options.env && typeof options.env === "object")
      options.env = withWatcher(options.env, preload);
    return call(script, options);
  });
}
