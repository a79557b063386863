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

/** Its `warnings` and `notes` are the build's. */
export interface CheckResult extends Messages {
  /** Whether nothing failed, and no finding is left. */
  ok: boolean;
  findings: CheckFinding[];
  /**
   * The program's exit code, or the signal that ended it. It is absent if the check stopped the
   * program.
   */
  exit?: number | string;
  /** The same for the `while` command. */
  whileExit?: number | string;
  /** The configuration that `write` changed, and the entries that it added to `include`. */
  written?: { file: string; include: string[] };
  /** The check's report, as it is printed. */
  diagnostics: Diagnostic[];
}
