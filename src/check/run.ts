// One watched run of a copy of the output.
import fs from "node:fs";
import path from "node:path";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { OUTPUT_MANIFEST, readOutputManifest } from "../fs/output-manifest.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { contains, relativeName } from "../util/paths.js";
import { literal } from "../util/text.js";
import { type RunFolder, withRunFolder } from "../write/run-folder.js";
import { writeBuild } from "../write/write.js";
import { Activity } from "./activity.js";
import { answererFor } from "./answers.js";
import { type Caller, Callers } from "./callers.js";
import type { RunContext } from "./context.js";
import { Inputs } from "./inputs.js";
import { type LambdaEvent, prepareLambda } from "./lambda.js";
import { withMailbox } from "./mailbox.js";
import { Misses } from "./misses.js";
import { PathStarts } from "./path-starts.js";
import { Places } from "./places.js";
import { type Endings, type Interrupts, type Manner, runProcesses } from "./processes.js";
import { Sandbox } from "./sandbox.js";
import { Sources } from "./sources.js";
import type { CheckSettings } from "./types.js";
import { withWatcher } from "./watcher/children.js";
import type { Thrown, WatcherSettings } from "./watcher/protocol.js";

/** The build and the options are those of one entry. */
export interface RunJob {
  build: Build;
  options: BuildOptions;
  /** Whether the user asked for the build's source map. */
  shipsMap: boolean;
  /** The folder among the sources that the program would run in. */
  projectFolder: string;
  settings: CheckSettings;
  /** With these, the entry is called as a Lambda handler. */
  events?: LambdaEvent[];
}

/** Why a run or an invocation has failed. */
export interface RunError {
  text: string;
  callers: Caller[];
  /** Otherwise it is only the last error that the program printed. */
  isCause: boolean;
  /** The file of the event that the handler failed on. */
  event?: string;
}

export interface Run
  extends Endings, Pick<RunContext, "build" | "sources" | "misses" | "activity" | "inputs"> {
  events: LambdaEvent[] | undefined;
  hasFailed: boolean;
  errors: RunError[];
  /** The names in the output of the files that the run made or changed. */
  changed: string[];
}

/** Writes the copy of the output, and gives the paths of its files. */
async function writeCopy(
  { build, options, shipsMap }: RunJob,
  folder: RunFolder,
  top: string,
): Promise<string[]> {
  const files = build.files.filter(
    ({ kind, name }) => shipsMap || kind !== "generated" || !name.endsWith(".map"),
  );
  await writeBuild({ ...build, files }, top);
  folder.noteOurs(path.join(top, OUTPUT_MANIFEST));
  folder.noteStart(top, readOutputManifest(top), `a check of ${options.entries[0].file}`);
  return files
    .filter(({ kind }) => kind === "generated" || kind === "copied")
    .map(({ name }) => path.join(top, name));
}

function contextFor(
  { build, options, projectFolder, settings }: RunJob,
  folder: RunFolder,
): RunContext {
  const startsInOutput = settings.cwd === undefined;
  const places = new Places(folder.area, build.origins, startsInOutput ? projectFolder : undefined);
  const sources = new Sources(options, build);
  const sandbox = new Sandbox(folder);
  const callers = new Callers(build, options, places, sandbox);
  return {
    build,
    places,
    sources,
    sandbox,
    callers,
    starts: new PathStarts(build, sources, places, sandbox, callers),
    inputs: new Inputs(startsInOutput ? (settings.args ?? []) : [], projectFolder, sources),
    misses: new Misses(),
    activity: new Activity(),
    externalRoots: new Set(),
  };
}

/** Writes the script that starts the watcher. */
function prepareWatcher(folder: RunFolder, top: string): WatcherSettings {
  const watcher: WatcherSettings = {
    preload: path.join(folder.top, "watcher.cjs"),
    sandbox: folder.area,
    top,
    mailbox: path.join(folder.top, "mailbox"),
  };
  const script = path.join(__dirname, "watcher/index.js");
  fs.writeFileSync(watcher.preload, `require(${literal(script)}).watch(${literal(watcher)});\n`);
  return watcher;
}

function commandFor(
  { build, options, settings, events }: RunJob,
  watcher: WatcherSettings,
): { args: string[]; env: NodeJS.ProcessEnv } {
  if (events)
    return prepareLambda({ build, name: options.entries[0].name!, events }, settings, watcher);
  return {
    args: [path.join(watcher.top, build.scripts[0]), ...(settings.args ?? [])],
    // A package manager's NODE_PATH leads to the project's packages, which a deployed program does
    // not have.
    env: { ...process.env, NODE_PATH: undefined },
  };
}

/** One for each invocation that failed, and one if the process itself did. */
function errorsOf(
  { activity, callers }: RunContext,
  endings: Endings,
  events: LambdaEvent[] = [],
): RunError[] {
  const errorOf = ({ text, stack }: Thrown, isCause: boolean, event?: string): RunError => ({
    text,
    callers: callers.inStack(stack),
    isCause,
    event,
  });
  const { invocations, lastError } = activity;
  const errors = invocations.flatMap(({ error }, n) =>
    error ? errorOf(error, true, events[n].file) : [],
  );
  const unanswered = events.at(invocations.length)?.file;
  if (endings.exit === 0 && unanswered) {
    const text = "the process ended before the handler had answered";
    return [...errors, { text, callers: [], isCause: true, event: unanswered }];
  }
  if (!lastError || !(endings.exit || endings.whileExit)) return errors;
  return [...errors, errorOf(lastError, lastError.isUncaught, unanswered)];
}

export function watchRun(
  job: RunJob,
  manner: Manner,
  interrupts: Interrupts,
  warn: (warning: Diagnostic) => void,
): Promise<Run> {
  return withRunFolder(warn, async (folder) => {
    const { settings, events } = job;
    const context = contextFor(job, folder);
    const { places, sandbox, misses, activity } = context;
    const shipped = await writeCopy(job, folder, places.top);
    const watcher = prepareWatcher(folder, places.top);
    // Lambda names the working folder in a variable.
    if (events) context.starts.noteCwd();

    const cwd = settings.cwd === undefined ? places.top : path.resolve(settings.cwd);
    const { args, env } = commandFor(job, watcher);
    const program = {
      args,
      cwd,
      env: withWatcher({ ...env, PWD: cwd }, watcher.preload),
      listening: activity.listening,
    };
    const endings = await withMailbox(watcher.mailbox, shipped, answererFor(context), () =>
      runProcesses(program, settings.while, manner, interrupts),
    );

    // An addon writes where no watcher is, as SQLite does.
    const changes = folder.changes();
    for (const place of changes)
      for (const source of [sandbox.supplied.get(place) ?? places.sourcesOf(place)].flat())
        misses.noteWritten(source);
    const changed = changes
      .filter((place) => contains(places.top, place))
      .map((place) => relativeName(places.top, place));
    const errors = errorsOf(context, endings, events);
    const hasFailed = Boolean(endings.exit || endings.whileExit || errors.length);
    if (hasFailed) misses.noteFailure();
    return { ...context, ...endings, events, hasFailed, errors, changed };
  });
}
