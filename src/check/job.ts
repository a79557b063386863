// A whole check: build, run, work out the remedies, and write them if asked to.
import fs from "node:fs";
import path from "node:path";
import { isAllowed } from "../diagnostics/allow.js";
import { checkErrors } from "../diagnostics/check-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { findForeignFile } from "../fs/output-manifest.js";
import { isFile, statOf } from "../fs/read.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { refuseOption } from "../options/refuse.js";
import type { Resolved } from "../options/resolve.js";
import { contains, isInstalled } from "../util/paths.js";
import { type ConfigFile, makeEmptyConfig } from "./config-file.js";
import { type ClearingObserver, settle, writeRemedies } from "./mend.js";
import type { Miss } from "./misses.js";
import type { Interrupts } from "./processes.js";
import { findingOf, reportOf } from "./report.js";
import { type Run, watchRun } from "./run.js";
import { isFolder } from "./sources.js";
import type { CheckResult, CheckSettings, CheckFinding } from "./types.js";

export interface CheckHooks {
  /** Gives the options anew, since `write` changes them. */
  resolve(): Resolved;
  /** Makes the build that is checked, and prints its messages. */
  build(resolved: Resolved): Promise<Build>;
  /** For the builds that only try a remedy. */
  observer?: ClearingObserver;
  interrupts: Interrupts;
  runsAgain?(): void;
}

export function checkSettings({ args, cwd, while: command }: CheckSettings): void {
  if (args !== undefined && !(Array.isArray(args) && args.every((arg) => typeof arg === "string")))
    refuseOption('"args" must be a list of strings');
  if (command !== undefined && (typeof command !== "string" || !command.trim()))
    refuseOption('"while" must be a command');
  if (cwd !== undefined && (typeof cwd !== "string" || !isFolder(cwd)))
    refuseOption(`the working folder must exist, unlike ${JSON.stringify(cwd)}`);
}

/**
 * The folder of the package.json. A project without one is taken to be where the command runs, if
 * the entry lies there.
 */
function projectFolderOf({ projectRoot, cwd }: BuildOptions): string {
  return isFile(path.join(projectRoot, "package.json")) || !contains(cwd, projectRoot)
    ? projectRoot
    : cwd;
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
function withoutForeignOutDir(resolved: Resolved): Resolved {
  const { options } = resolved;
  const list = (folder: string): fs.Dirent[] => fs.readdirSync(folder, { withFileTypes: true });
  const isForeign =
    options.outDir &&
    isFolder(options.outDir) &&
    findForeignFile(options.outDir, options.outDir, list);
  return isForeign ? { ...resolved, options: { ...options, outDir: undefined } } : resolved;
}

/** The build gets a source map in any case, which tells what module made a lookup. */
async function buildAndRun(
  resolved: Resolved,
  settings: CheckSettings,
  hooks: CheckHooks,
  warn: (warning: Diagnostic) => void,
): Promise<[Build, Run]> {
  const { sourceMap } = resolved.options;
  const options = {
    ...resolved.options,
    sourceMap: sourceMap || { basePrefix: "", register: false },
  };
  const build = await hooks.build({ ...resolved, options });
  const job = {
    build,
    options,
    settings,
    shipsMap: Boolean(sourceMap),
    projectFolder: projectFolderOf(options),
  };
  return [build, await watchRun(job, hooks.interrupts, warn)];
}

/**
 * A module that fell through ran outside the bundle, and a skipped lookup failed. Either may be why
 * a run failed.
 */
function deservesAnotherRun({ hasFailed, wasInterrupted, misses }: Run): boolean {
  const mayBeCause = ({ kind, source }: Miss): boolean =>
    kind === "load" || misses.skipped.has(source);
  return hasFailed && !wasInterrupted && misses.all.some(mayBeCause);
}

/** `named` is the file that the user gave for the options. */
export async function runCheck(
  settings: CheckSettings,
  named: string | undefined,
  hooks: CheckHooks,
): Promise<CheckResult> {
  if (settings.write && named !== undefined && !statOf(named)) makeEmptyConfig(named);
  let findings: CheckFinding[] = [];
  let written: CheckResult["written"];
  const kept: Diagnostic[] = [];
  for (;;) {
    const resolved = withoutForeignOutDir(hooks.resolve());
    const config = settings.write ? configFileOf(resolved.options, named) : undefined;
    const [{ warnings, notes }, run] = await buildAndRun(resolved, settings, hooks, (each) =>
      kept.push(each),
    );
    const { remedies, proved, problems } = await settle(
      run,
      resolved.options,
      Boolean(config),
      hooks.observer,
    );
    const { mended = [], added = [] } = config
      ? writeRemedies(proved, config, resolved.options)
      : {};
    if (config && added.length)
      written = { file: config.file, include: [...(written?.include ?? []), ...added] };
    findings = [
      ...findings.filter((earlier) => earlier.mended),
      ...remedies.map((remedy) => findingOf(remedy, mended.includes(remedy), run.sources)),
    ];
    if (added.length && deservesAnotherRun(run)) {
      hooks.runsAgain?.();
      continue;
    }
    const ok = !run.hasFailed && findings.every((finding) => finding.mended);
    const aboutKept = kept.filter((warning) => !isAllowed(warning, resolved.options));
    const diagnostics = [...reportOf(findings, run, Boolean(config)), ...problems, ...aboutKept];
    return {
      ok,
      findings,
      exit: run.exit,
      whileExit: run.whileExit,
      written,
      diagnostics,
      warnings,
      notes,
    };
  }
}
