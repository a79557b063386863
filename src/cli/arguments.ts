import { parseArgs } from "node:util";
import { type Command, COMMANDS, type Invocation } from "./commands.js";
import { BUILD_FLAGS, type Flag, GENERAL_FLAGS } from "./flags.js";

/** Ends the command with exit code 2. `word` and `known` let the message suggest what was meant. */
export function refuseUsage(message: string, word?: string, known: string[] = []): never {
  const { errors } = require("../diagnostics/catalogue.js") as typeof import("../diagnostics/catalogue.js");
  const { BuildError } = require("../diagnostics/format.js") as typeof import("../diagnostics/format.js");
  const { nearest } = require("../diagnostics/suggest.js") as typeof import("../diagnostics/suggest.js");
  throw new BuildError(errors.usage(message, word === undefined ? undefined : nearest(word, known)));
}

const flagsOf = ({ flags, builds }: Command): Flag[] => [...flags, ...(builds ? BUILD_FLAGS : []), ...GENERAL_FLAGS];
const commandNamed = (name: string): Command | undefined => COMMANDS.find((command) => command.name === name);

function tokenize(args: string[], flags: Flag[]): NonNullable<ReturnType<typeof parseArgs>["tokens"]> {
  const options = Object.fromEntries(
    flags.map(({ name, short, value }) => [
      name,
      { type: value ? "string" : "boolean", ...(short && { short }) } as const,
    ]),
  );
  return parseArgs({ args, options, strict: false, allowPositionals: true, tokens: true }).tokens;
}

function valueOf(flag: Flag, given: string | undefined, earlier: unknown): unknown {
  if (given === undefined) return flag.sets ?? true;
  if (!flag.gathers) return given;
  if (flag.gathers === "list") return [...((earlier as string[] | undefined) ?? []), given];
  const [, key, value] =
    /^([^=]+)=(.*)$/s.exec(given) ?? refuseUsage(`--${flag.name} takes ${flag.value}, not ${JSON.stringify(given)}`);
  return { ...(earlier as object), [key]: flag.option === "limits" ? Number(value) : value };
}

export function parseCommandLine(args: string[]): { command: Command; invocation: Invocation } {
  const invocation: Invocation = { operands: [], rest: [], options: {}, own: {} };
  const all = tokenize(args, COMMANDS.flatMap(flagsOf));
  const general = all.find((token) => token.kind === "option" && GENERAL_FLAGS.some(({ name }) => name === token.name));
  if (general?.kind === "option") return { command: commandNamed(general.name)!, invocation };
  const first = all.find((token) => token.kind === "positional");
  const names = COMMANDS.map(({ name }) => name);
  if (!first) refuseUsage(`name a command: ${names.join(", ")}`);
  const command =
    commandNamed(first.value) ?? refuseUsage(`unknown command ${JSON.stringify(first.value)}`, first.value, names);

  const flags = flagsOf(command);
  let isRest = false;
  for (const token of tokenize(args.toSpliced(first.index, 1), flags)) {
    if (token.kind === "option-terminator") isRest = true;
    else if (token.kind === "positional") (isRest ? invocation.rest : invocation.operands).push(token.value);
    else {
      const flag = flags.find(({ name }) => name === token.name);
      if (!flag)
        refuseUsage(
          `ncc ${command.name} has no flag ${token.rawName}`,
          token.rawName,
          flags.map(({ name }) => `--${name}`),
        );
      const lacksValue =
        token.value === undefined ||
        token.value === "" ||
        (!token.inlineValue && !flag.takesFlags && /^--?[a-z][\w-]*$/i.test(token.value));
      if (flag.value && lacksValue) refuseUsage(`${token.rawName} needs a value: ${flag.value}`);
      if (!flag.value && token.value !== undefined) refuseUsage(`${token.rawName} takes no value`);
      const values = (flag.option ? invocation.options : invocation.own) as Record<string, unknown>;
      const key = flag.option ?? flag.name;
      values[key] = valueOf(flag, token.value, values[key]);
    }
  }
  return { command, invocation };
}
