// The files that --stats-out, --depfile and --analyze name. Each replaces only a report of its own
// kind.
import fs from "node:fs";
import path from "node:path";
import { BuildError } from "../diagnostics/format.js";
import { outputErrors } from "../diagnostics/output-catalogue.js";
import { writing } from "../fs/errors.js";
import { readBytes, realPath, statOf } from "../fs/read.js";
import { makeFolder, writeAtomically } from "../fs/write.js";
import type { Build } from "../model/build.js";
import type { BuildOptions, CommandOptions } from "../model/options.js";
import { isRecord } from "../util/json.js";
import { contains } from "../util/paths.js";

/** A finished build, and where it goes. */
export interface Subject {
  build: Build;
  options: BuildOptions;
  /** The scripts or executables, as make should call them. */
  targets: string[];
  /** The folder or file that is written. */
  out: string;
  stats(): unknown;
}

interface Report {
  option: "statsOut" | "depfile" | "analyze";
  flag: string;
  kind: string;
  isOfKind(text: string): boolean;
  textOf(subject: Subject): string;
}

/** No report is longer, since each was once a string. */
const LARGEST_REPORT = 2 ** 29 - 24;

const depfile = (): typeof import("./depfile.js") => require("./depfile.js");
const treemap = (): typeof import("./treemap/page.js") => require("./treemap/page.js");

function isStats(text: string): boolean {
  let stats: unknown;
  try {
    stats = JSON.parse(text);
  } catch {
    return false;
  }
  if (!isRecord(stats) || !Array.isArray(stats.errors) || !Array.isArray(stats.warnings))
    return false;
  return Array.isArray(stats.modules) || typeof stats.hash === "string";
}

const REPORTS: Report[] = [
  {
    option: "statsOut",
    flag: "--stats-out",
    kind: "a build's stats",
    isOfKind: isStats,
    textOf: ({ stats }) => JSON.stringify(stats()),
  },
  {
    option: "depfile",
    flag: "--depfile",
    kind: "a depfile of nodecc's",
    isOfKind: (text) => depfile().isDepfile(text),
    textOf: ({ build, targets, out }) => depfile().depfileText(build, targets, out),
  },
  {
    option: "analyze",
    flag: "--analyze",
    kind: "a treemap of nodecc's",
    isOfKind: (text) => treemap().isTreemapPage(text),
    textOf: ({ build, options }) => treemap().treemapPage(build, options),
  },
];

const reportsOf = (settings: CommandOptions): (Report & { file: string })[] =>
  REPORTS.flatMap((report) => {
    const file = settings[report.option];
    return file ? [{ ...report, file: path.resolve(file) }] : [];
  });

/**
 * Refuses a report that would destroy a file. Once there is a build, `outputs` are the real paths
 * that it will write.
 */
export function checkReports(
  settings: CommandOptions,
  build?: Build,
  outputs: string[] = [],
): void {
  const taken = new Map<string, string>();
  for (const { file, flag, kind, isOfKind } of reportsOf(settings)) {
    const refuse = (what: string): never => {
      throw new BuildError(outputErrors.reportWouldOverwrite(flag, file, what));
    };
    const found = statOf(file);
    if (found?.isDirectory()) refuse("which is a folder");
    // A device or a pipe is only written to.
    if (found && !found.isFile()) continue;
    const real = realPath(file);
    if (taken.has(real)) refuse(`which ${taken.get(real)} writes`);
    taken.set(real, flag);
    if (outputs.some((output) => contains(real, output))) refuse("which is part of the output");
    if (found && build && real in build.snapshot.files) refuse("one of the build's inputs");
    if (found?.size && (found.size > LARGEST_REPORT || !isOfKind(readBytes(file).toString())))
      refuse(`which is not ${kind}`);
  }
}

function writeReport(file: string, content: string): void {
  // A link, a device or a pipe, such as /dev/stdout, is written to and not replaced.
  if (statOf(file, fs.lstatSync)?.isFile() === false) return fs.writeFileSync(file, content);
  makeFolder(path.dirname(file));
  writeAtomically(file, [content]);
}

/** Writes the reports that `checkReports` has passed. */
export function writeReports(settings: CommandOptions, subject: Subject): void {
  for (const { file, textOf } of reportsOf(settings))
    writing(file, () => writeReport(file, textOf(subject)));
}
