// One watched run of a copy of the output.
import fs from "node:fs";
import path from "node:path";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { OUTPUT_MANIFEST, readOutputManifest } from "../fs/output-manifest.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { literal } from "../util/text.js";
import { withRunFolder } from "../write/run-folder.js";
import { writeBuild } from "../write/write.js";
import { answererFor } from "./answers.js";
import { Callers } from "./callers.js";
import { withMailbox } from "./mailbox.js";
import { Misses } from "./misses.js";
import { Places } from "./places.js";
import { type Endings, type Interrupts, runProcesses } from "./processes.js";
import { Sandbox } from "./sandbox.js";
import { Sources } from "./sources.js";
import type { CheckSettings } from "./types.js";
import { withWatcher } from "./watcher/children.js";
import type { WatcherSettings } from "./watcher/protocol.js";

export interface RunJob {
  build: Build;
  options: BuildOptions;
  /** Whether the user asked for the build's source map. */
  shipsMap: boolean;
  /** The folder among the sources that the program would run in. */
  projectFolder: string;
  settings: CheckSettings;
}

export interface Run extends Endings {
  hasFailed: boolean;
  misses: Misses;
  sources: Sources;
}

export function watchRun(
  { build, options, shipsMap, projectFolder, settings }: RunJob,
  interrupts: Interrupts,
  warn: (warning: Diagnostic) => void,
): Promise<Run> {
  return withRunFolder(warn, async (folder) => {
    const watcher: WatcherSettings = {
      preload: path.join(folder.top, "watcher.cjs"),
      sandbox: folder.area,
      mailbox: path.join(folder.top, "mailbox"),
    };
    const script = path.join(__dirname, "watcher/index.js");
    const start = `require(${literal(script)}).watch(${literal(watcher)});\n`;
    fs.writeFileSync(watcher.preload, start);

    const places = new Places(
      watcher.sandbox,
      build.origins,
      settings.cwd === undefined ? projectFolder : undefined,
    );
    const files = build.files.filter(
      ({ kind, name }) => shipsMap || kind !== "generated" || !name.endsWith(".map"),
    );
    await writeBuild({ ...build, files }, places.top);
    folder.noteOurs(path.join(places.top, OUTPUT_MANIFEST));
    folder.noteStart(
      places.top,
      readOutputManifest(places.top),
      `a check of ${options.entries[0].file}`,
    );
    const shipped = files
      .filter(({ kind }) => kind === "generated" || kind === "copied")
      .map(({ name }) => path.join(places.top, name));

    const sandbox = new Sandbox(folder);
    const callers = new Callers(build, options, places, sandbox);
    const context = {
      build,
      places,
      sandbox,
      callers,
      sources: new Sources(options, build),
      misses: new Misses(),
    };
    let onListening!: () => void;
    const listening = new Promise<void>((resolve) => (onListening = resolve));
    const answer = answererFor({ ...context, externalRoots: new Set() }, onListening);

    const cwd = settings.cwd === undefined ? places.top : path.resolve(settings.cwd);
    // A package manager's NODE_PATH leads to the project's packages, which a deployed program does
    // not have.
    const env = withWatcher({ ...process.env, NODE_PATH: undefined, PWD: cwd }, watcher.preload);
    const args = [path.join(places.top, build.scripts[0]), ...(settings.args ?? [])];
    const endings = await withMailbox(watcher.mailbox, shipped, answer, () =>
      runProcesses({ args, cwd, env, listening }, settings.while, interrupts),
    );
    // An addon writes where no watcher is, as SQLite does.
    for (const place of folder.changes())
      for (const source of [sandbox.supplied.get(place) ?? places.sourcesOf(place)].flat())
        context.misses.noteWritten(source);
    const hasFailed = Boolean(endings.exit || endings.whileExit);
    if (hasFailed) context.misses.noteFailure();
    return { ...endings, hasFailed, misses: context.misses, sources: context.sources };
  });
}
