import type { ChildProcess } from "node:child_process";
import type { Children, NodeCommand } from "./types.js";

type Environment = Record<string, string | undefined>;
type SpawnRequest = { file: string; args: string[]; envPairs: string[] };

/**
 * Node reads no flags from the command line of an executable, so they reach its copies through
 * NODE_OPTIONS.
 */
export function createChildren(
  require: NodeJS.Require,
  baked: string[],
  valueFlags: string[],
): Children {
  const PARENT_VARIABLE = "NODECC_EXE_PARENT";

  const inherited = process.env[PARENT_VARIABLE];
  const parent: { asNode: boolean; nodeOptions?: string } | undefined = inherited
    ? JSON.parse(inherited)
    : undefined;
  if (parent) {
    delete process.env[PARENT_VARIABLE];
    if (parent.nodeOptions === undefined) delete process.env.NODE_OPTIONS;
    else process.env.NODE_OPTIONS = parent.nodeOptions;
  }

  function parse(args: string[]): NodeCommand {
    const command: NodeCommand = {
      flags: [],
      portable: [],
      others: [],
      prints: false,
      operands: [...args],
    };
    const { operands } = command;
    while (/^-./.test(operands[0] ?? "")) {
      const flag = operands.shift()!;
      if (flag === "--") break;
      const [evaluates, code] = /^(?:-e|-pe?|--eval|--print)(?:=(.*))?$/s.exec(flag) ?? [];
      if (evaluates) {
        command.prints ||= /^--?p/.test(flag);
        if (code !== undefined || !/^(?:-e|--eval)$/.test(operands[0]))
          command.code = code ?? operands.shift();
      } else if (flag === "-v" || flag === "--version") {
        Object.assign(command, { code: "process.version", prints: true });
      } else {
        const takesValue = valueFlags.includes(flag.replaceAll("_", "-"));
        const words = [flag, ...(takesValue ? operands.splice(0, 1) : [])];
        command.flags.push(...words);
        command[process.allowedNodeEnvironmentFlags.has(flag) ? "portable" : "others"].push(
          ...words,
        );
      }
    }
    return command;
  }

  function environmentFor(env: Environment, flags: string[], asNode: boolean): Environment {
    const quoted = flags.map((flag) => `"${flag.replace(/["\\]/g, "\\$&")}"`);
    return {
      ...env,
      NODE_OPTIONS: [env.NODE_OPTIONS ?? "", ...quoted].join(" ").trim(),
      [PARENT_VARIABLE]: JSON.stringify({ asNode, nodeOptions: env.NODE_OPTIONS }),
    };
  }

  const asNode = (env: Environment, args: string[]): Environment => {
    const { portable, code, operands } = parse(args);
    const isForNode = code !== undefined || operands.length > 0;
    return environmentFor(env, [...baked, ...(isForNode ? portable : [])], true);
  };

  function adopt(): void {
    const childProcess = require("child_process");
    const isSelf = (file: unknown): boolean => file === process.execPath;
    const { spawn } = childProcess.ChildProcess.prototype;
    childProcess.ChildProcess.prototype.spawn = function (
      this: ChildProcess,
      request: SpawnRequest,
    ) {
      if (!isSelf(request?.file)) return spawn.call(this, request);
      const given = Object.fromEntries(
        request.envPairs.map((pair) => pair.split(/(?<=.)=(.*)/s, 2)),
      );
      const envPairs = Object.entries(asNode(given, request.args.slice(1))).map((pair) =>
        pair.join("="),
      );
      return spawn.call(this, { ...request, envPairs });
    };
    for (const name of ["spawnSync", "execFileSync"]) {
      const original = childProcess[name];
      childProcess[name] = (
        ...values: [file: string, args?: string[], options?: { env?: Environment }]
      ) => {
        const [file, args, options] = values;
        if (!isSelf(file) || !Array.isArray(args)) return original(...values);
        return original(file, args, {
          ...options,
          env: asNode(options?.env ?? process.env, args.map(String)),
        });
      };
    }
  }

  function relaunch(flags: string[]): void {
    const { spawn }: typeof import("node:child_process") = require("child_process");
    const child = spawn(process.execPath, process.argv.slice(2), {
      argv0: process.argv0,
      env: environmentFor(process.env, flags, false),
      stdio: process.send ? [0, 1, 2, "ipc"] : "inherit",
    });
    if (process.send) {
      process.on(
        "message",
        (message, handle) => child.connected && child.send(message!, handle as undefined),
      );
      process.on("disconnect", () => child.connected && child.disconnect());
      child.on("message", (message, handle) => process.connected && process.send!(message, handle));
    }
    // A terminal sends its keys' signals to both processes, and the program must get each only
    // once.
    const hasTerminal = [0, 1, 2].some(require("tty").isatty);
    const signals: NodeJS.Signals[] = [
      "SIGINT",
      "SIGQUIT",
      "SIGTERM",
      "SIGHUP",
      "SIGUSR1",
      "SIGUSR2",
      "SIGALRM",
    ];
    for (const signal of process.platform === "win32" ? signals.slice(0, 1) : signals)
      process.on(signal, () => (hasTerminal && /INT|QUIT/.test(signal)) || child.kill(signal));
    child.on("close", (code, signal) => {
      if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
      process.exit(code ?? 128 + require("os").constants.signals[signal!]);
    });
  }

  return { parse, parent, adopt, relaunch };
}
