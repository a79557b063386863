// A whole check: build, run, work out the remedies, and write them if asked to.
import fs from "node:fs";
import path from "node:path";
import { isAllowed } from "../diagnostics/allow.js";
import { errors } from "../diagnostics/catalogue.js";
import { checkErrors } from "../diagnostics/check-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { findForeignFile } from "../fs/output-manifest.js";
import { statOf } from "../fs/read.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import type { Resolved } from "../options/resolve.js";
import { isInstalled } from "../util/paths.js";
import { type ConfigFile, makeEmptyConfig } from "./config-file.js";
import { entryFor, writeIncludes } from "./mend.js";
import type { Include } from "./remedies.js";
import { reportOf } from "./report.js";
import { factsOf, withMendedOf } from "./result.js";
import { canRepeat, type Outcome, runRound } from "./round.js";
import type { Run } from "./run.js";
import { projectFolderOf, Runner, type RunnerHooks } from "./runner.js";
import { isFolder } from "./sources.js";
import type { CheckFacts, CheckResult, CheckSettings } from "./types.js";

export interface CheckHooks extends Omit<RunnerHooks, "warn"> {
  /** Gives the options anew, since `write` changes them. */
  resolve(): Resolved;
  /** Makes the build that is checked first, and prints its messages. */
  build(resolved: Resolved): Promise<Build>;
  /** Hears why the program is about to run again. */
  say?(message: string): void;
}

function configFileOf(options: BuildOptions, named: string | undefined): ConfigFile {
  if (named !== undefined) return { file: path.resolve(named), keys: ["include"] };
  const file = path.join(projectFolderOf(options), "package.json");
  if (isInstalled(file)) throw new BuildError(checkErrors.installedConfig(file));
  return { file, keys: ["ncc", "include"] };
}

/**
 * A check writes no output folder. Where `dist` holds a front end, the user builds with another
 * `-o`, and `dist` may ship.
 */
function withoutForeignOutDir(options: BuildOptions): BuildOptions {
  const list = (folder: string): fs.Dirent[] => fs.readdirSync(folder, { withFileTypes: true });
  const isForeign =
    options.outDir &&
    isFolder(options.outDir) &&
    findForeignFile(options.outDir, options.outDir, list);
  return isForeign ? { ...options, outDir: undefined } : options;
}

const provedIncludesOf = ({ proved, cure }: Outcome): Include[] => [
  ...proved.flatMap(({ includes }) => includes),
  ...(cure?.found ? [cure.found] : []),
];

/**
 * Only a run shows that the new output works. One that has failed is worth repeating in any case:
 * a module that the output lacked ran outside the bundle, which may be why.
 */
function deservesAnotherRound(runs: Run[], { findings }: CheckFacts): boolean {
  if (runs.some(({ wasInterrupted }) => wasInterrupted)) return false;
  if (runs.some(({ hasFailed }) => hasFailed)) return true;
  return runs.every(canRepeat) && findings.every(({ mended }) => mended);
}

/** A program is always stopped once the command beside it has ended. */
const wasCutShort = ({ exit, whileExit }: Run): boolean =>
  exit === undefined && whileExit === undefined;

const bundledIn = ({ sources }: Build): string[] =>
  sources.flatMap(({ file, as }) => (as === "bundled" ? file : []));

/**
 * For an output that has had no whole run. A trial build proves what ships as a file, since that is
 * how the run got it. Only a run shows that a module works in the bundle too.
 */
function unprovedErrorsOf(checked: Build, latest: Build): Diagnostic[] {
  const known = new Set(bundledIn(checked));
  const unproved = bundledIn(latest).filter((file) => !known.has(file));
  return unproved.length ? [checkErrors.notRunInBundle(unproved)] : [];
}

function strictErrorsOf({ warnings }: Build): Diagnostic[] {
  const failing = warnings.filter(({ code }) => code !== "unused-allow");
  return failing.length ? [...failing, errors.strict(failing.length)] : [];
}

/** `named` is the file that the user gave for the options. */
export async function runCheck(
  settings: CheckSettings,
  named: string | undefined,
  hooks: CheckHooks,
): Promise<CheckResult> {
  if (settings.write && named !== undefined && !statOf(named)) makeEmptyConfig(named);
  const { say = () => undefined } = hooks;
  const aboutKept = new Map<string, Diagnostic>();
  const warn = (warning: Diagnostic): void => void aboutKept.set(warning.message, warning);
  const written: string[] = [];
  let earlier: { build: Build; runs: Run[]; facts: CheckFacts } | undefined;
  for (;;) {
    const resolved = hooks.resolve();
    const runner = new Runner(withoutForeignOutDir(resolved.options), settings, { ...hooks, warn });
    const { options } = runner;
    const config = settings.write ? configFileOf(options, named) : undefined;
    const build = await (earlier ? runner.build() : hooks.build({ ...resolved, options }));
    const plan = { proves: Boolean(config), earlier: earlier?.runs ?? [], say };
    const outcomes = await runRound(build, runner, plan);

    const proved = outcomes.flatMap(provedIncludesOf);
    const present = [...options.include.map(({ text }) => text), ...written];
    const added = config ? writeIncludes(proved, config, present) : [];
    written.push(...added);
    const isAdded = (include: Include): boolean =>
      config !== undefined && added.includes(entryFor(include, config));
    const runs = outcomes.map(({ run }) => run);
    const facts = withMendedOf(earlier?.facts, factsOf(outcomes, isAdded, settings));
    if (added.length && deservesAnotherRound(runs, facts)) {
      say("Running the program again, with what was added...");
      earlier = { build, runs, facts };
      continue;
    }

    const latest = added.length ? await runner.build(proved) : build;
    const wasInterrupted = runs.some((run) => run.wasInterrupted);
    const checked = earlier && wasInterrupted ? earlier.build : build;
    const diagnostics = [
      // The build has passed `--strict` with the old configuration, and must with the new one.
      ...(options.strict && written.length ? strictErrorsOf(latest) : []),
      ...reportOf(facts, outcomes, Boolean(config)),
      ...unprovedErrorsOf(checked, latest),
      ...[...aboutKept.values()].filter((warning) => !isAllowed(warning, options)),
    ];
    return {
      ok: !diagnostics.some(({ severity }) => severity === "error"),
      ...facts,
      written: config && written.length ? { file: config.file, include: written } : undefined,
      isUnconfirmed: added.length > 0 || (earlier !== undefined && runs.some(wasCutShort)),
      diagnostics,
      warnings: build.warnings,
      notes: build.notes,
    };
  }
}
