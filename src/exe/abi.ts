import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { readBytes } from "../fs/read.js";
import type { OutputFile } from "../model/build.js";
import type { NodeBinary } from "../node-binary/provider.js";
import { runNode } from "../process/run-tool.js";
import { isAddon } from "../util/file-types.js";

const ABI_IN_NAME = /(?<=abi|node-v)\d+/;

/** The ABI that an addon is tied to. One that uses Node-API is tied to none. */
function abiOf(name: string, bytes: Buffer): string | undefined {
  const at = bytes.indexOf("node_register_module_v");
  if (at >= 0) return /\d+/.exec(bytes.toString("latin1", at, at + 32))?.[0];
  if (!bytes.includes("node_module_register")) return undefined;
  // Such an addon tells its ABI only as it loads. Unless its path has the number, it is taken to be
  // built for the running Node.
  return ABI_IN_NAME.exec(name)?.[0] ?? process.versions.modules;
}

/**
 * Refuses addons that the runtime cannot load, unless a build of the same addon for its ABI ships
 * too.
 */
export async function refuseWrongAbi(
  files: OutputFile[],
  { hostFile, version }: NodeBinary,
): Promise<void> {
  const tied = files.flatMap((file) => {
    const abi =
      file.kind === "copied" && isAddon(file.name) && abiOf(file.name, readBytes(file.source));
    return abi ? [{ name: file.name, family: file.name.replace(ABI_IN_NAME, ""), abi }] : [];
  });
  if (!tied.length) return;
  const { stdout, failure } = await runNode(hostFile, ["-p", "process.versions.modules"]);
  if (failure) throw new BuildError(exeErrors.badRuntime(hostFile, failure));
  const wanted = stdout.trim();
  const served = new Set(tied.filter(({ abi }) => abi === wanted).map(({ family }) => family));
  const wrong = tied.filter(({ family }) => !served.has(family));
  if (wrong.length)
    throw new BuildError(
      wrong.map(({ name, abi }) => exeErrors.wrongAbi(name, abi, version, wanted)),
    );
}
