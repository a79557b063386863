import path from "node:path";
import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { type ArchiveManifest, ARCHIVE_MANIFEST } from "../pack/manifest.js";
import type { ArchiveEntry } from "../pack/types.js";
import { readArchive } from "../pack/unpack.js";
import {
  cleaningUpOnSignals,
  type Ending,
  endLike,
  startChild,
  startScript,
  supervise,
} from "../process/child.js";
import { hostPlatform, platformName } from "../util/platform.js";
import { withArchive } from "./archive-source.js";
import { withProgramFolder } from "./run-folder.js";
import type { Invocation, RunArguments } from "./types.js";
import { refuseUsage } from "./usage.js";

function contentHashOfEntry(entry: ArchiveEntry): string {
  if (entry.type === "folder") return "folder";
  return entry.type === "file" ? `sha256:${entry.sha256}` : `link:${entry.target}`;
}

/**
 * Runs what the manifest says. The stop scripts run however the program ends, and the first failure
 * is the result.
 */
async function runUnpacked(
  folder: string,
  manifest: ArchiveManifest,
  { forNode, forProgram }: RunArguments,
  hasHooks: boolean,
): Promise<Ending> {
  const node = manifest.node ? path.join(folder, manifest.node) : process.execPath;
  const pathKey = Object.keys(process.env).find((key) => key.toUpperCase() === "PATH") ?? "PATH";
  const env = {
    ...process.env,
    [pathKey]: [path.dirname(node), process.env[pathKey]].filter(Boolean).join(path.delimiter),
    INIT_CWD: process.cwd(),
    NCC_AUTH: undefined,
  };
  const scripts = hasHooks ? manifest.scripts : {};
  const runScript = async (name: string, given: string[] = []): Promise<Ending> => {
    if (!scripts[name]) return 0;
    const about = {
      npm_lifecycle_event: name,
      npm_package_name: manifest.name,
      npm_package_version: manifest.version,
    };
    return supervise(startScript(scripts[name], given, { cwd: folder, env: { ...env, ...about } }));
  };
  if (!scripts.start && !manifest.entries.some(({ name }) => name === manifest.main))
    throw new BuildError(archiveErrors.cannotStart(manifest.main, "it is not in the archive"));
  if (scripts.start && forNode.length)
    refuseUsage(
      'this archive starts Node in its own "start" script: ' +
        "add --no-hooks to --node-options, or set NODE_OPTIONS",
    );

  const prepared = await runScript("prestart");
  if (prepared !== 0) return prepared;
  const ending = await (scripts.start
    ? runScript("start", forProgram)
    : supervise(
        startChild(node, [...forNode, path.join(folder, manifest.main), ...forProgram], {
          env,
          cwd: manifest.startsInArchive ? folder : undefined,
        }),
      ));
  const stopped = (await runScript("stop")) || (await runScript("poststop"));
  return ending || stopped;
}

export async function runArchive(
  source: string,
  args: RunArguments,
  invocation: Invocation,
): Promise<number> {
  const { quiet: _quiet, ...buildOptions } = invocation.options;
  if (Object.keys(buildOptions).length)
    refuseUsage("an archive is built already, so ncc run takes no build flags with it");
  const ending = await withProgramFolder(process.cwd(), async (folder, runFolder) => {
    const manifest = await cleaningUpOnSignals(() =>
      withArchive(source, invocation, async (archive) => {
        const found = await readArchive(archive, folder);
        const here = platformName(hostPlatform());
        if (found.platform && found.platform !== here)
          throw new BuildError(archiveErrors.wrongPlatform(archive.label, found.platform, here));
        return found;
      }),
    );
    const written = new Map(
      manifest.entries.map((entry) => [entry.name, [contentHashOfEntry(entry)]]),
    );
    runFolder.noteOurs(path.join(folder, ARCHIVE_MANIFEST));
    runFolder.noteStart(folder, written, `a run of the archive of ${manifest.name}`);
    return runUnpacked(folder, manifest, args, !invocation.own["no-hooks"]);
  });
  return endLike(ending);
}
