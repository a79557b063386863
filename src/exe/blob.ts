import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { writeParts } from "../fs/write.js";
import type { NodeBinary } from "../node-binary/provider.js";
import { runNode } from "../process/run-tool.js";
import { fillHome } from "../runtime/fill-home.js";
import { unpack } from "../runtime/unpack.js";
import { literal } from "../util/text.js";
import type { Payload } from "./payload.js";
import { createChildren } from "./runtime/children.js";
import { launch } from "./runtime/launch.js";
import type { ExeManifest } from "./runtime/types.js";

/** The bit of a blob's flags which says that Node applies `execArgv` itself. */
const HAS_EXEC_ARGV = 1 << 4;

/** Line ends depend on how the package was checked out, and the output must not. */
export const sourceOf = (part: (...values: never[]) => unknown): string =>
  String(part).replace(/\r?\n */g, "\n");

function launcherFor(manifest: ExeManifest): string {
  const parts = [createChildren, ...(manifest.unpacks ? [fillHome, unpack] : [])];
  const members = parts.map((part) => `${part.name}: ${sourceOf(part)}`).join(",\n");
  const json = literal(JSON.stringify(manifest));
  return `(${sourceOf(launch)})(require, JSON.parse(${json}), {\n${members}\n});\n`;
}

/** `--version` makes Node check its flags without acting on any. */
async function checkNodeOptions(
  flags: string[],
  blob: Buffer,
  { hostFile, version }: NodeBinary,
): Promise<void> {
  const causeIn = (failure: string): string => failure.replace(`${hostFile}: `, "");
  const { stdout, failure } = await runNode(hostFile, [...flags, "--version"]);
  if (failure) throw new BuildError(exeErrors.nodeOptions(version, causeIn(failure)));
  if (!stdout.startsWith(`v${version}`))
    throw new BuildError(
      exeErrors.nodeOptions(version, "they are not all flags for running a program"),
    );
  if (blob.readUInt32LE(4) & HAS_EXEC_ARGV) return;
  const quoted = flags.map((flag) => JSON.stringify(flag)).join(" ");
  const viaEnvironment = await runNode(hostFile, ["--version"], undefined, quoted);
  if (viaEnvironment.failure) {
    const hint = "This version takes only what NODE_OPTIONS allows. Add --node 22 or later.";
    throw new BuildError(exeErrors.nodeOptions(version, causeIn(viaEnvironment.failure), hint));
  }
}

/**
 * Has Node make the blob of a single executable application. Names are relative, since the blob
 * keeps them.
 */
export function makeBlob({ manifest, assets }: Payload, runtime: NodeBinary): Promise<Buffer> {
  return withTempFolder(async (scratch) => {
    const { nodeOptions } = manifest;
    const config = {
      main: "launcher.js",
      output: "blob",
      disableExperimentalSEAWarning: true,
      assets: Object.fromEntries([...assets.keys()].map((key, n) => [key, `asset-${n}`])),
      ...(nodeOptions.length > 0 && { execArgv: nodeOptions }),
    };
    const launcher = launcherFor(manifest);
    for (const [key, parts] of assets) writeParts(path.join(scratch, config.assets[key]), parts);
    fs.writeFileSync(path.join(scratch, config.main), launcher);
    fs.writeFileSync(path.join(scratch, "sea.json"), JSON.stringify(config));
    const { failure } = await runNode(
      runtime.hostFile,
      ["--experimental-sea-config", "sea.json"],
      scratch,
    );
    if (failure)
      throw new BuildError(errors.tool(`making the blob with Node ${runtime.version}`, failure));
    const blob = fs.readFileSync(path.join(scratch, config.output));
    // Node does not notice a write that was cut short.
    const leastSize = [...assets.values()]
      .flat()
      .reduce((sum, part) => sum + part.length, launcher.length);
    if (blob.length < leastSize)
      throw new BuildError(errors.unwritable(scratch, "no space left on device"));
    if (nodeOptions.length) await checkNodeOptions(nodeOptions, blob, runtime);
    return blob;
  });
}
