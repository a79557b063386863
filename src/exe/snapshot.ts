// Node's start-up snapshot: the program runs at build time, and the executable starts from the heap
// that it leaves.
import fs from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { listOf } from "../diagnostics/output-catalogue.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { CACHED_HOST } from "../generate/code-cache.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import type { NodeBinary } from "../node-binary/provider.js";
import { bytesOf, isRegular } from "../pack/entries.js";
import { runTool } from "../process/run-tool.js";
import { isHost, type Platform, targetName } from "../util/platform.js";
import { literal } from "../util/text.js";
import { sourceOf } from "./blob.js";
import { isBookkeeping } from "./needs.js";
import { PAYLOAD_KEY } from "./payload.js";
import { startForSnapshot } from "./runtime/snapshot.js";
import type { ExeSettings } from "./settings.js";

/** Node waits until the program has nothing left to do, which for a server is never. */
const LONGEST_RUN_S = 60;

function refuse(why: string, hint: string): never {
  throw new BuildError(exeErrors.snapshot(why, hint));
}

export function checkSnapshotRequest(
  settings: ExeSettings,
  options: BuildOptions,
  platforms: Platform[],
): void {
  const foreign = platforms.find((platform) => !isHost(platform));
  if (foreign)
    refuse(
      `fits only this machine's platform, not ${targetName(foreign)}`,
      `Build on ${targetName(foreign)}.`,
    );
  const others = {
    "--bytecode": settings.bytecode,
    "--chdir": settings.chdir,
    "--compress": settings.compression,
    "--node-options": settings.nodeOptions.length,
    "--v8-cache": options.v8cache,
    "--source-map": options.sourceMap,
    "--format esm": options.format === "esm" || options.filename?.endsWith(".mjs"),
  };
  const [flag] = Object.entries(others).find(([, isGiven]) => isGiven) ?? [];
  if (flag) refuse(`does not go with ${flag}`, "Drop one of the two.");
}

/**
 * The bundle's code, once nothing is known against a snapshot of it. Nothing has been run by then.
 */
export function codeForSnapshot(
  { files, scripts: [script], externals }: Build,
  options: BuildOptions,
): string {
  const shipped = files.filter((file) => file.name !== script && !isBookkeeping(file, options));
  if (shipped.length)
    refuse(
      "holds one script and no files, " +
        `and this program needs ${listOf(shipped.map(({ name }) => name))}`,
      "Load the data with require() or import, or drop --snapshot.",
    );
  const packages = externals.filter((name) => !isBuiltin(name));
  if (packages.length)
    refuse(`cannot load the external ${listOf(packages)}`, "Bundle it, or drop --snapshot.");
  const code = bytesOf(files.filter(isRegular).find(({ name }) => name === script)!).toString();
  if (!code.includes("setDeserializeMainFunction"))
    refuse(
      "needs a program that says what to do at each start",
      "Hand that to v8.startupSnapshot.setDeserializeMainFunction(), or drop --snapshot.",
    );
  return code;
}

/** Has Node run the program, and make the blob of a single executable application from its heap. */
export function makeSnapshotBlob(
  code: string,
  name: string,
  { hostFile, version }: NodeBinary,
): Promise<Buffer> {
  return withTempFolder(async (scratch) => {
    const config = {
      main: "launcher.js",
      output: "blob",
      disableExperimentalSEAWarning: true,
      useSnapshot: true,
      // By this key a later build knows the executable for one of ours.
      assets: { [PAYLOAD_KEY]: "sea.json" },
    };
    const args = `require,\n${literal(code)},\n${literal(name)},\n${literal(CACHED_HOST)}`;
    const launcher = `(${sourceOf(startForSnapshot)})(${args});\n`;
    fs.writeFileSync(path.join(scratch, config.main), launcher);
    fs.writeFileSync(path.join(scratch, "sea.json"), JSON.stringify(config));
    const signal = AbortSignal.timeout(LONGEST_RUN_S * 1000);
    const { failure } = await runTool(hostFile, ["--experimental-sea-config", "sea.json"], {
      cwd: scratch,
      env: { ...process.env, NODE_OPTIONS: "" },
      signal,
    });
    const hint =
      "Move servers, timers, workers, " +
      "import() and the like into the function that runs at each start.";
    if (failure && signal.aborted)
      refuse(`ran the program, and it had not ended after ${LONGEST_RUN_S} s`, hint);
    if (failure)
      refuse(`ran the program, and Node ${version} could not snapshot it: ${failure}`, hint);
    const blob = path.join(scratch, config.output);
    if (!fs.existsSync(blob))
      refuse("ran the program, and it exited before Node took the snapshot", hint);
    return fs.readFileSync(blob);
  });
}
