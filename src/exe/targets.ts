import fs from "node:fs";
import path from "node:path";
import { platformsOf } from "../guards/binaries.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { readHead, readPackageJson, statOf } from "../fs/read.js";
import type { BuildOptions } from "../model/options.js";
import { inspectNode, refuseForeignNode } from "../node-binary/inspect.js";
import { binFile } from "../options/input.js";
import type { Json } from "../util/json.js";
import { hostPlatform, type Platform, targetName } from "../util/platform.js";
import { PAYLOAD_KEY } from "./payload.js";
import { parsePkgTarget, type PkgKey } from "./pkg-key.js";
import type { ExeSettings } from "./settings.js";

export interface ExeTarget {
  platform: Platform;
  /** A version of Node, or the start of one. */
  node?: string;
  file: string;
  /** What the program is called: the file's name without its platform and `.exe`. */
  name: string;
}

/** No Node is smaller. */
const SMALLEST_EXECUTABLE = 20e6;
const CHUNK = 2 ** 22;

export function folderNamedBy(input: string): string | undefined {
  if (path.basename(input) === "package.json") return path.resolve(input, "..");
  return statOf(input)?.isDirectory() ? path.resolve(input) : undefined;
}

/** An executable is a command, so a folder's `bin` comes before its `main`. */
export function commandOf(input: string): string {
  const folder = folderNamedBy(input);
  const bin = folder && binFile(readPackageJson(path.join(folder, "package.json")) ?? {});
  return bin ? path.resolve(folder, bin) : input;
}

/** A package's name, or a script's own if that says more than `index`. */
export function defaultName(
  input: string,
  { name }: Json,
  { projectRoot, entries }: BuildOptions,
): string {
  const stem = path.parse(entries[0].file).name;
  if (!folderNamedBy(input) && stem !== "index") return stem;
  return (
    path.basename(typeof name === "string" ? name : "").replace(/^\.+/, "") ||
    path.basename(projectRoot) ||
    stem
  );
}

function choosePlatforms(
  settings: ExeSettings,
  pkg: PkgKey,
  warnings: Diagnostic[],
): Omit<ExeTarget, "file" | "name">[] {
  const { platforms, node, nodeBinary } = settings;
  if (nodeBinary) {
    const { platform, version } = inspectNode(nodeBinary);
    for (const wanted of platforms) refuseForeignNode(nodeBinary, platform, wanted);
    return [{ platform, node: version }];
  }
  if (platforms.length) return platforms.map((platform) => ({ platform, node }));
  if (!pkg.targets.length) return [{ platform: hostPlatform(), node }];
  return pkg.targets.map((text) => ({
    ...parsePkgTarget(text, node ? [] : warnings),
    ...(node && { node }),
  }));
}

export function chooseTargets(
  settings: ExeSettings,
  pkg: PkgKey,
  name: string,
  warnings: Diagnostic[],
): ExeTarget[] {
  const chosen = choosePlatforms(settings, pkg, warnings);
  const targets = [
    ...new Map(chosen.map((each) => [`${targetName(each.platform)} ${each.node}`, each])).values(),
  ];
  const given = settings.out ?? path.join(pkg.outputPath ?? ".", name);
  const isFolder = /[\\/]$/.test(given) || statOf(given)?.isDirectory();
  const base = path.resolve(given, isFolder ? name : "");
  const hasTwins =
    new Set(targets.map(({ platform }) => targetName(platform))).size < targets.length;
  return targets.map(({ platform, node }) => {
    const version = hasTwins && node ? `-node${node}` : "";
    const stem =
      targets.length > 1
        ? `${base.replace(/\.exe$/i, "")}${version}-${targetName(platform)}`
        : base;
    const file = platform.os === "win32" && !/\.exe$/i.test(stem) ? `${stem}.exe` : stem;
    return { platform, node, file, name: path.basename(base).replace(/(?<=.)\.exe$/i, "") };
  });
}

/** Searches from the end, near which the program lies. */
function holdsPayload(file: string, size: number): boolean {
  for (let end = size; end > 0; end -= CHUNK)
    if (readHead(file, CHUNK + PAYLOAD_KEY.length, Math.max(0, end - CHUNK)).includes(PAYLOAD_KEY))
      return true;
  return false;
}

export function isEarlierOutput(file: string): boolean {
  const stats = statOf(file);
  if (!stats?.isFile() || stats.size < SMALLEST_EXECUTABLE) return false;
  return platformsOf(readHead(file, 1024)).length > 0 && holdsPayload(file, stats.size);
}

/**
 * An executable replaces only an earlier one, or an empty file such as `mktemp` leaves, and neither
 * if it is an input.
 */
export function refuseOverwrite(file: string, inputs: string[]): void {
  const stats = statOf(file);
  if (!stats) return;
  const refuse = (what: string): never => {
    throw new BuildError(exeErrors.wouldOverwrite(file, what));
  };
  if (!stats.isFile()) refuse("which is not a file");
  if (inputs.includes(fs.realpathSync(file))) refuse("one of its own inputs");
  if (stats.size && !isEarlierOutput(file)) refuse("which is not an executable that nodecc made");
}
