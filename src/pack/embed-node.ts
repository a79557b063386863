import fs from "node:fs";
import path from "node:path";
import { platformsOf } from "../guards/binaries.js";
import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { isFile, readHead } from "../fs/read.js";
import { generated, type OutputFile } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { NodeProvider } from "../node-binary/provider.js";
import { NodeStore } from "../node-binary/store.js";
import { defaultCacheFolder, registryFolderOf } from "../options/resolve.js";
import { isHost, type Platform, platformName } from "../util/platform.js";
import { copyOf } from "./entries.js";

const RUNTIME_FOLDER = ".nodecc-node";

export const embeddedNodeName = ({ os }: Platform): string =>
  `${RUNTIME_FOLDER}/node${os === "win32" ? ".exe" : ""}`;

/** The running Node for this machine's platform, and a download for any other. */
export async function stockNode(
  options: BuildOptions,
  progress: (stage: string) => void,
): Promise<string> {
  const { platform, cache } = options;
  if (isHost(platform) && Reflect.get(process.config.variables, "node_shared")) {
    const found = "a starter that needs this machine's libnode";
    throw new BuildError(
      archiveErrors.foreignNode(process.execPath, found, platformName(platform)),
    );
  }
  const store = new NodeStore(cache ? cache.folder : defaultCacheFolder());
  return (
    await new NodeProvider(store, registryFolderOf(options), progress).official(
      platform,
      undefined,
      [platform],
    )
  ).file;
}

/** The real path of the user's Node, once it is known to fit the target. */
export function ownNode(file: string, target: Platform): string {
  const built = platformsOf(readHead(file, 1024));
  if (built.some(({ os, cpu }) => os === target.os && cpu === target.cpu))
    return fs.realpathSync(file);
  const found = built.length
    ? `built for ${built.map(platformName).join(" and ")}`
    : "no executable";
  throw new BuildError(archiveErrors.foreignNode(file, found, platformName(target)));
}

/** It needs no other program unless it is reached through a link. */
const shellLauncher = (node: string, script: string): string => `#!/bin/sh
self=$0
case $self in */*) ;; *) self=./$self ;; esac
while [ -L "$self" ]; do
  target=$(readlink "$self")
  case $target in /*) self=$target ;; *) self=\${self%/*}/$target ;; esac
done
here=$(CDPATH= cd -P -- "\${self%/*}/" && pwd) || exit
PATH=$here/${RUNTIME_FOLDER}\${PATH:+:$PATH}
export PATH
exec "$here/${node}" "$here/"'${script.replaceAll("'", "'\\''")}' "$@"
`;

const windowsLauncher = (node: string, script: string): string =>
  [
    "@echo off",
    "setlocal",
    `set "PATH=%~dp0${RUNTIME_FOLDER};%PATH%"`,
    `"%~dp0${node}" "%~dp0${script.replaceAll("%", "%%")}" %*`.replaceAll("/", "\\"),
    "exit /b %ERRORLEVEL%",
    "",
  ].join("\r\n");

/** Node, its licence where that lies beside it, and a launcher called `name` that runs `script`. */
export function nodeFiles(
  node: string,
  target: Platform,
  name: string,
  script: string,
  taken: Set<string>,
): OutputFile[] {
  const embedded = embeddedNodeName(target);
  const licence = ["../LICENSE", "../../LICENSE"]
    .map((relative) => path.join(node, relative))
    .find((file) => isFile(file) && readHead(file, 64).includes("Node.js"));
  return [
    copyOf(node, embedded, 0o755),
    ...(licence ? [copyOf(licence, `${RUNTIME_FOLDER}/LICENSE`, 0o644)] : []),
    target.os === "win32"
      ? generated(`${name}.cmd`, windowsLauncher(embedded, script), 0o755)
      : generated(taken.has(name) ? `${name}.sh` : name, shellLauncher(embedded, script), 0o755),
  ];
}
