import { parseArgs } from "node:util";
import { COMMANDS } from "./commands.js";
import { BUILD_FLAGS, type Flag, GENERAL_FLAGS, JSON_FLAG } from "./flags.js";
import type { Command, Invocation } from "./types.js";
import { hints, refuseUsage } from "./usage.js";

type Token = NonNullable<ReturnType<typeof parseArgs>["tokens"]>[number];
type OptionToken = Extract<Token, { kind: "option" }>;

const flagsOf = ({ flags, builds }: Command): Flag[] => [
  ...flags,
  ...(builds ? BUILD_FLAGS : []),
  ...GENERAL_FLAGS,
];
const startsProgram = (name: string | undefined): boolean => name === "run" || name === "check";
const commandNamed = (name: string): Command | undefined =>
  COMMANDS.find((command) => command.name === name);

function tokenize(args: string[], flags: Flag[]): Token[] {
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
  if (flag.gathers !== "map") {
    const items = flag.gathers === "names" ? (given.match(/[^\s,]+/g) ?? []) : [given];
    return [...((earlier as string[] | undefined) ?? []), ...items];
  }
  const [, key, value] =
    /^([^=]+)=(.*)$/s.exec(given) ??
    refuseUsage(`--${flag.name} takes ${flag.value}, not ${JSON.stringify(given)}`);
  return { ...(earlier as object), [key]: flag.option === "limits" ? Number(value) : value };
}

/**
 * Refuses a flag that the command lacks or that is misused. Under `ncc run` or `ncc check` it may
 * have been meant for the program.
 */
function checkFlag(command: Command, token: OptionToken): Flag {
  const { rawName, value, inlineValue } = token;
  const refuse = (message: string, advice?: string): never => {
    const hint = [advice, startsProgram(command.name) && hints().afterDashes(rawName, command.name)]
      .filter(Boolean)
      .join(" ");
    throw hints().usageError(message, hint);
  };
  const flags = flagsOf(command);
  const flag = flags.find(({ name }) => name === token.name);
  if (!flag) {
    const known = flags.map(({ name }) => `--${name}`);
    const advice =
      hints().insteadOfEsbuild(command.name, rawName, value) ?? hints().suggest(rawName, known);
    return refuse(`ncc ${command.name} has no flag ${rawName}`, advice);
  }
  const lacksValue =
    !value || (!inlineValue && !flag.takesFlags && /^--?[a-z][\w-]*$/i.test(value));
  if (flag.value && lacksValue) refuse(`${rawName} needs a value: ${flag.value}`);
  if (!flag.value && value !== undefined)
    refuse(
      `${rawName} takes no value`,
      flag.name === "source-map"
        ? "For its forms, use --source-map-mode inline|hidden."
        : undefined,
    );
  return flag;
}

/** Also for a command line that is refused. */
export function asksForJson(args: string[]): boolean {
  const all = tokenize(args, COMMANDS.flatMap(flagsOf));
  const first = all.find((token) => token.kind === "positional");
  const takesFlag = first && commandNamed(first.value)?.flags.includes(JSON_FLAG);
  return (
    Boolean(takesFlag) && all.some((token) => token.kind === "option" && token.name === "json")
  );
}

export function parseCommandLine(args: string[]): { command: Command; invocation: Invocation } {
  const invocation: Invocation = { operands: [], rest: [], options: {}, json: false, own: {} };
  const all = tokenize(args, COMMANDS.flatMap(flagsOf));
  const [first, input] = all.filter((token) => token.kind === "positional");
  const general = all.find(
    (token) => token.kind === "option" && GENERAL_FLAGS.some(({ name }) => name === token.name),
  );
  if (general?.kind === "option") {
    if (startsProgram(first?.value) && input?.index < general.index)
      console.error(hints().afterDashes(general.rawName, first.value));
    if (first && commandNamed(first.value)) invocation.operands.push(first.value);
    return { command: commandNamed(general.name)!, invocation };
  }
  const names = COMMANDS.map(({ name }) => name);
  if (!first) refuseUsage(`name a command: ${names.join(", ")}`);
  const command = commandNamed(first.value);
  if (!command) throw hints().unknownCommand(first.value, names);

  let isRest = false;
  for (const token of tokenize(args.toSpliced(first.index, 1), flagsOf(command))) {
    if (token.kind === "option-terminator") isRest = true;
    else if (token.kind === "positional")
      (isRest ? invocation.rest : invocation.operands).push(token.value);
    else {
      const flag = checkFlag(command, token);
      if (flag === JSON_FLAG) {
        invocation.json = true;
        continue;
      }
      const values = (flag.option ? invocation.options : invocation.own) as Record<string, unknown>;
      const key = flag.option ?? flag.name;
      values[key] = valueOf(flag, token.value, values[key]);
    }
  }
  return { command, invocation };
}
