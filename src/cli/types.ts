import type { CommandOptions } from "../model/options.js";
import type { Flag } from "./flags.js";

export interface Invocation {
  operands: string[];
  /** What follows `--`. */
  rest: string[];
  options: CommandOptions;
  /** Standard output is for the result as JSON. */
  json: boolean;
  /** The values of the flags that set no option, by name. */
  own: Record<string, string | string[] | boolean | undefined>;
}

/** What `ncc run` puts before and after the script on Node's command line. */
export interface RunArguments {
  forNode: string[];
  forProgram: string[];
}

/** Does a command's work, and gives the exit code. */
export type Action = (invocation: Invocation) => Promise<number> | number;

export interface Command {
  name: string;
  operands: string;
  help: string;
  /** A whole command line, for the help. */
  example?: string;
  /** Whether it takes the build flags, beside its own. */
  builds: boolean;
  flags: Flag[];
  /** Code is loaded only for the command that runs. */
  load(): Action;
}
