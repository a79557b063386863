import { BUILD_FLAGS, type Flag, GENERAL_FLAGS } from "./flags.js";
import type { Action, Command } from "./types.js";
import { hints } from "./usage.js";

/** The build flags that most users need, in the order that they are shown. */
const COMMON = [
  "minify",
  "source-map",
  "external",
  "include",
  "strict",
  "fast",
  "transpile-only",
  "quiet",
];

const INPUTS =
  "An input is a file, a folder or a package.json (default: .), or - for standard input.";

const row = (left: string, help: string): string => `  ${left.padEnd(32)} ${help}`;
const flagRow = ({ name, short, value, help, gathers }: Flag): string =>
  row(
    `${short ? `-${short}, ` : "    "}--${name}${value ? ` ${value}` : ""}`,
    help + (gathers ? " (repeatable)" : ""),
  );

const titled = (title: string, lines: string[]): string[] =>
  lines.length ? [title, ...lines] : [];

function commandHelp({ name, operands, help, example, flags, builds }: Command): string[][] {
  const shared = builds
    ? BUILD_FLAGS.filter((flag) => !flags.some((own) => own.name === flag.name))
    : [];
  const common = COMMON.flatMap((each) => shared.filter((flag) => flag.name === each));
  const rare = [
    ...flags.filter(({ isRare }) => isRare),
    ...shared.filter((flag) => !common.includes(flag)),
  ];
  const usage = ["ncc", name, operands, flags.length || builds ? "[flags]" : ""].filter(Boolean);
  return [
    [`Usage: ${usage.join(" ")}`],
    [`${help[0].toUpperCase()}${help.slice(1)}.`, ...(builds ? [INPUTS] : [])],
    titled("Example:", example ? [`  ${example}`] : []),
    titled("Common flags:", [...flags.filter(({ isRare }) => !isRare), ...common].map(flagRow)),
    titled("More flags:", rare.map(flagRow)),
  ];
}

function overview(commands: Command[]): string[][] {
  const builders = commands.filter(({ builds }) => builds).map(({ name }) => name);
  const examples = commands.slice(0, 2).map(({ example }) => `  ${example}`);
  return [
    ["Usage: ncc <command> [flags]"],
    [
      "Commands:",
      ...commands.map(({ name, operands, help: text }) => row(`${name} ${operands}`, text)),
    ],
    ["Examples:", ...examples],
    [INPUTS],
    ...commands.map(({ name, flags }) => titled(`Flags of ${name}:`, flags.map(flagRow))),
    titled(`Flags of ${builders.join(", ")}:`, BUILD_FLAGS.map(flagRow)),
    titled("Flags of every command:", GENERAL_FLAGS.map(flagRow)),
    ["`ncc <command> --help` shows only that command. The manual is in the package's docs folder."],
  ];
}

/** Prints the help of the command that `topic` names, or else that of all. */
export function help(commands: Command[], topic: string | undefined): number {
  const command = commands.find(({ name }) => name === topic);
  if (topic !== undefined && !command)
    throw hints().unknownCommand(
      topic,
      commands.map(({ name }) => name),
    );
  const sections = command ? commandHelp(command) : overview(commands);
  console.log(
    sections
      .filter((lines) => lines.length)
      .map((lines) => lines.join("\n"))
      .join("\n\n"),
  );
  return 0;
}

export const version: Action = () => {
  console.log((require("nodecc/package.json") as { version: string }).version);
  return 0;
};
