import type { Diagnostic, Messages, SourceLocation } from "../diagnostics/diagnostic.js";
import type { LookupKind, Objection } from "../diagnostics/check-catalogue.js";
import type { Options } from "../model/options.js";

/** What a check takes beside the options of the build. */
export interface CheckSettings {
  /** The program's arguments. */
  args?: string[];
  /** The program's working folder. The default is the copy of the output. */
  cwd?: string;
  /** A shell command to run while the program runs. The program is stopped when it ends. */
  while?: string;
  /** Adds what is missing to `include` in the configuration. */
  write?: boolean;
  /**
   * Calls each entry as an AWS Lambda handler, with the event in each of these JSON files.
   * `NAME=FILE` is for the entry of that name alone.
   */
  invoke?: string[];
  /** The export that `invoke` calls. The default is `handler`. */
  handler?: string;
  /** How many seconds one invocation may take. The default is 30. */
  timeout?: number;
}

export interface CheckOptions extends Options, CheckSettings {
  /** Stops the program. The check still gives its result. */
  signal?: AbortSignal;
}

/** Something that the run looked for, which the sources have and the output lacks. */
export interface CheckFinding {
  /** How it was looked for. */
  kind: LookupKind;
  /** The file or folder among the sources. */
  file: string;
  /** The module that asked, where a stack trace showed one. */
  askedBy?: string;
  /** The nearest call in the project's own code, or else the one in that module. */
  place?: SourceLocation;
  /** The values for `--include` that ship it. Paths count from this process's working folder. */
  include: string[];
  /** Why `write` leaves it alone. */
  withheld?: Objection;
  /** Whether `write` has added it to the configuration. */
  mended: boolean;
}

/** A run that failed, or one invocation of a handler. */
export interface CheckFailure {
  /** The entry's file. */
  entry: string;
  /** The file of the event that the handler failed on. */
  event?: string;
  /** How the program or the `while` command ended, if that is the failure. */
  exit?: number | string;
  whileExit?: number | string;
  error?: {
    /** Such as `TypeError: x is not a function`. */
    text: string;
    /** Otherwise it is only the last error that the program printed. */
    isCause: boolean;
    /** The module that threw it, and the place there. */
    thrownBy?: string;
    place?: SourceLocation;
  };
  /** The value for `--include` with which the run passes, if one was found. */
  include: string[];
  /** Those with which it fails all the same. */
  triedInVain: string[];
  /** Those that may mend it, where the run could not be repeated to try them. */
  untried: string[];
  /** It passed when it was only repeated. */
  isErratic: boolean;
  /** Whether `write` has added `include` to the configuration. */
  mended: boolean;
}

/** One call of a Lambda handler. */
export interface CheckInvocation {
  entry: string;
  event: string;
  /** As Lambda would pass it on. What was streamed is text, or the `body` beside its prelude. */
  response?: unknown;
  error?: string;
}

/** What the runs of a check have shown. All of it can be written as JSON. */
export interface CheckFacts {
  findings: CheckFinding[];
  failures: CheckFailure[];
  invocations: CheckInvocation[];
  /** The entries whose exports nothing called. Without `isCertain`, one may have started itself. */
  uncalled: { entry: string; exports: string[]; isCertain: boolean }[];
  /** The arguments that named the user's own files, which are no findings. */
  inputs: string[];
  /** The programs that the run started and Node does not run. What they open is not checked. */
  otherPrograms: string[];
  /**
   * The program's exit code, or the signal that ended it. It is absent if the check stopped the
   * program.
   */
  exit?: number | string;
  /** The same for the `while` command. */
  whileExit?: number | string;
}

/** Its `warnings` and `notes` are the build's. */
export interface CheckResult extends CheckFacts, Messages {
  /** Whether the report holds no error. */
  ok: boolean;
  /** The configuration that `write` changed, and the entries that it added to `include`. */
  written?: { file: string; include: string[] };
  /** Whether `write` has changed the configuration, and the new output has had no whole run. */
  isUnconfirmed: boolean;
  /** The check's report, as it is printed. */
  diagnostics: Diagnostic[];
}
