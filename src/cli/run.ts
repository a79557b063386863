import fs from "node:fs";
import path from "node:path";
import { ancestorsOf } from "../assets/paths.js";
import type { Resolved } from "../options/resolve.js";
import type { Build } from "../output/build.js";
import { writeBuild } from "../output/write.js";
import { type Child, type Ending, endLike, onSignals, passSignal, privateFolder, startChild } from "./child.js";
import type { Action } from "./commands.js";
import { buildOnce, buildOnChange, resolverFor } from "./session.js";

const GRACE_MS = 2000;

/** Nests the build under a link to each node_modules above the entry, so that externals resolve as they do in the project. */
function buildFolderIn(temporary: string, entry: string): string {
  const installs = ancestorsOf(path.dirname(entry))
    .map((folder) => path.join(folder, "node_modules"))
    .filter((folder) => fs.existsSync(folder));
  let folder = temporary;
  for (const modules of installs.reverse()) {
    fs.symlinkSync(modules, path.join(folder, "node_modules"), "junction");
    fs.mkdirSync((folder = path.join(folder, "app")));
  }
  return folder;
}

async function stop(child: Child): Promise<void> {
  child.process.kill();
  const timer = setTimeout(() => child.process.kill("SIGKILL"), GRACE_MS);
  await child.ended;
  clearTimeout(timer);
}

async function runOnce(
  resolved: Resolved,
  start: (build: Build) => Promise<Child>,
  interrupt: (signal: NodeJS.Signals) => void,
): Promise<Ending> {
  let child: Child | undefined;
  const stopListening = onSignals((signal) =>
    child ? passSignal(child, signal) : (stopListening(), interrupt(signal)),
  );
  try {
    child = await start(await buildOnce(resolved));
    return await child.ended;
  } finally {
    stopListening();
  }
}

async function runOnChange(resolve: () => Resolved, start: (build: Build) => Promise<Child>): Promise<Ending> {
  let child: Child | undefined;
  const watcher = buildOnChange(resolve, async (build) => {
    if (child) await stop(child);
    child = await start(build);
  });
  let stopListening = (): void => undefined;
  const signal = await new Promise<NodeJS.Signals>((heard) => (stopListening = onSignals(heard)));
  await watcher.close();
  if (child) await stop(child);
  stopListening();
  return signal;
}

export const run: Action = async ({ operands: [input = ".", ...extra], rest, options }) => {
  const resolveGiven = resolverFor([input], { ...options, sourceMap: true });
  const resolve = (): Resolved => {
    const { options: given, settings } = resolveGiven();
    // The build is not beside its sources, so its map names them by their full paths.
    return {
      settings,
      options: {
        ...given,
        sourceMap: { register: settings.sourceMapRegister ?? true, basePrefix: given.projectRoot + path.sep },
      },
    };
  };
  const resolved = resolve();
  const { folder: temporary, remove } = privateFolder();
  let ending: Ending;
  try {
    const folder = buildFolderIn(temporary, resolved.options.entries[0].file);
    const start = async (build: Build): Promise<Child> => {
      await writeBuild(build, folder);
      return startChild(process.execPath, [path.join(folder, build.scripts[0]), ...extra, ...rest]);
    };
    ending = await (options.watch
      ? runOnChange(resolve, start)
      : runOnce(resolved, start, (signal) => (remove(), endLike(signal))));
  } finally {
    remove();
  }
  return endLike(ending);
};
