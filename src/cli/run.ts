import path from "node:path";
import { pathToFileURL } from "node:url";
import { outputWarnings } from "../diagnostics/output-catalogue.js";
import { printDiagnostics } from "../diagnostics/print.js";
import { OUTPUT_MANIFEST, readOutputManifest } from "../fs/output-manifest.js";
import { statOf } from "../fs/read.js";
import type { Build } from "../model/build.js";
import { readNodeOptions } from "../options/node-options.js";
import type { Resolved } from "../options/resolve.js";
import { formatOf } from "../pack/manifest.js";
import {
  type Child,
  type Ending,
  endLike,
  onSignals,
  startChild,
  stop,
  supervise,
} from "../process/child.js";
import { isUrl } from "../util/paths.js";
import { copyBeforeReplacing } from "../write/backup.js";
import type { RunFolder } from "../write/run-folder.js";
import { writeBuild } from "../write/write.js";
import { buildOnce, buildOnChange } from "./builder.js";
import { RUN_FLAGS } from "./flags.js";
import { checkFlags, optionsResolver } from "./options.js";
import { withProgramFolder } from "./run-folder.js";
import type { Action, RunArguments } from "./types.js";
import { afterDashes, usageError } from "./usage-hints.js";

const entryOf = ({ options }: Resolved): string => options.entries[0].file;

/** Writes a build over the last one, and over what the program has changed of it. */
async function write(
  build: Build,
  entry: string,
  folder: string,
  runFolder: RunFolder,
): Promise<void> {
  const origin = `a run of ${entry}`;
  await writeBuild(build, folder, {
    warn: (warning) => printDiagnostics([warning]),
    beforeReplacing: (_, names) =>
      outputWarnings.discarded(names, copyBeforeReplacing(folder, names, origin)),
  });
  runFolder.noteOurs(path.join(folder, OUTPUT_MANIFEST));
  runFolder.noteStart(folder, readOutputManifest(folder), origin);
}

const start = (build: Build, folder: string, args: RunArguments): Child =>
  startChild(process.execPath, [
    ...args.forNode,
    path.join(folder, build.scripts[0]),
    ...args.forProgram,
  ]);

async function runOnce(resolved: Resolved, args: RunArguments): Promise<Ending> {
  // The folder comes after the build, so that a signal can end a busy build at once with nothing to
  // remove.
  const build = await buildOnce(resolved);
  const entry = entryOf(resolved);
  return withProgramFolder(path.dirname(entry), async (folder, runFolder) => {
    await write(build, entry, folder, runFolder);
    return supervise(start(build, folder, args));
  });
}

async function runOnChange(
  resolve: () => Resolved,
  args: RunArguments,
  folder: string,
  runFolder: RunFolder,
): Promise<Ending> {
  const entry = entryOf(resolve());
  let child: Child | undefined;
  let isEnding = false;
  let restarting = Promise.resolve();
  const restart = async (build: Build): Promise<void> => {
    if (child) await stop(child, "SIGTERM");
    await write(build, entry, folder, runFolder);
    if (!isEnding) child = start(build, folder, args);
  };
  const watcher = buildOnChange(resolve, (build) => (restarting = restart(build)), {
    checksTypesLater: true,
  });
  let stopListening: (() => void) | undefined;
  const signal = await new Promise<NodeJS.Signals>((heard) => (stopListening = onSignals(heard)));
  isEnding = true;
  // The watcher has reported a restart that failed.
  await Promise.allSettled([watcher.close(), restarting]);
  if (child) await stop(child, signal);
  stopListening?.();
  return signal;
}

export const run: Action = async (invocation) => {
  const { operands, rest, options, own } = invocation;
  const [input = ".", ...extra] = operands;
  const forNode = checkFlags(() => readNodeOptions(String(own["node-options"] ?? "")));
  const args = { forNode, forProgram: [...extra, ...rest] };
  if (isUrl(input) || (formatOf(input) && !statOf(input)?.isDirectory()))
    return (require("./run-archive.js") as typeof import("./run-archive.js")).runArchive(
      input,
      args,
      invocation,
    );
  const stray = RUN_FLAGS.find(({ name }) => name in own);
  if (stray)
    throw usageError(
      `--${stray.name} is for running a .zip, a .tgz or a URL`,
      afterDashes(`--${stray.name}`),
    );

  const resolveGiven = optionsResolver([input], { ...options, sourceMap: true });
  const resolve = (): Resolved => {
    const { options: given, settings } = resolveGiven();
    // The build is not beside its sources, so its map names them by their full paths.
    const sourceMap = {
      register: settings.sourceMapRegister ?? true,
      basePrefix: `${pathToFileURL(given.projectRoot).href}/`,
    };
    // The program keeps the user's working folder and private files, so there is nothing to say or
    // to accept about them.
    const allow = given.allow.filter(
      ({ text }) => !/^(?:working-folder|secret-withheld|ignored-)/.test(text),
    );
    return { settings, options: { ...given, sourceMap, startsIn: "same-folder", allow } };
  };
  if (!options.watch) return endLike(await runOnce(resolve(), args));
  const origin = path.dirname(entryOf(resolve()));
  return endLike(
    await withProgramFolder(origin, (folder, runFolder) =>
      runOnChange(resolve, args, folder, runFolder),
    ),
  );
};
