import fs from "node:fs";
import path from "node:path";
import { platformsOf } from "../assets/binaries.js";
import { readHead } from "../assets/kinds.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { binFile } from "../options/input.js";
import { hostPlatform } from "../options/resolve.js";
import { type Json, readManifest, statOf } from "../options/text.js";
import type { BuildOptions, Platform } from "../options/types.js";
import type { Build } from "../output/build.js";
import { parsePkgTarget, type PkgKey } from "./pkg-key.js";
import { inspectNode, refuseForeignNode, targetName } from "./runtimes.js";
import type { ExeSettings } from "./settings.js";

export interface Target {
  platform: Platform;
  /** A version of Node, or the start of one. */
  node?: string;
  file: string;
}

/** No Node is smaller. */
const SMALLEST_EXECUTABLE = 20e6;

export function folderNamedBy(input: string): string | undefined {
  if (path.basename(input) === "package.json") return path.resolve(input, "..");
  return statOf(input)?.isDirectory() ? path.resolve(input) : undefined;
}

/** An executable is a command, so a folder's `bin` comes before its `main`. */
export function commandOf(input: string): string {
  const folder = folderNamedBy(input);
  const bin = folder && binFile(readManifest(path.join(folder, "package.json")) ?? {});
  return bin ? path.resolve(folder, bin) : input;
}

/** A package's name, or a script's own if that says more than `index`. */
export function defaultName(input: string, { name }: Json, { projectRoot, entries }: BuildOptions): string {
  const stem = path.parse(entries[0].file).name;
  if (!folderNamedBy(input) && stem !== "index") return stem;
  return path.basename(typeof name === "string" ? name : "").replace(/^\.+/, "") || path.basename(projectRoot) || stem;
}

function choosePlatforms(settings: ExeSettings, pkg: PkgKey, warnings: Diagnostic[]): Omit<Target, "file">[] {
  const { platforms, node, nodeBinary } = settings;
  if (nodeBinary) {
    const { platform, version } = inspectNode(nodeBinary);
    for (const wanted of platforms) refuseForeignNode(nodeBinary, platform, wanted);
    return [{ platform, node: version }];
  }
  if (platforms.length) return platforms.map((platform) => ({ platform, node }));
  if (!pkg.targets.length) return [{ platform: hostPlatform(), node }];
  return pkg.targets.map((text) => ({ ...parsePkgTarget(text, node ? [] : warnings), ...(node && { node }) }));
}

export function chooseTargets(settings: ExeSettings, pkg: PkgKey, name: string, warnings: Diagnostic[]): Target[] {
  const chosen = choosePlatforms(settings, pkg, warnings);
  const targets = [...new Map(chosen.map((each) => [`${targetName(each.platform)} ${each.node}`, each])).values()];
  const given = settings.out ?? path.join(pkg.outputPath ?? ".", name);
  const isFolder = /[\\/]$/.test(given) || statOf(given)?.isDirectory();
  const base = path.resolve(given, isFolder ? name : "");
  const hasTwins = new Set(targets.map(({ platform }) => targetName(platform))).size < targets.length;
  return targets.map(({ platform, node }) => {
    const version = hasTwins && node ? `-node${node}` : "";
    const stem = targets.length > 1 ? `${base.replace(/\.exe$/i, "")}${version}-${targetName(platform)}` : base;
    return { platform, node, file: platform.os === "win32" && !/\.exe$/i.test(stem) ? `${stem}.exe` : stem };
  });
}

export function isEarlierOutput(file: string): boolean {
  const stats = statOf(file);
  return Boolean(stats?.isFile() && stats.size > SMALLEST_EXECUTABLE && platformsOf(readHead(file, 1024)).length);
}

/** A name that the user did not choose replaces only an earlier executable. */
export function refuseOverwrite(file: string, build: Build, tools: (string | undefined)[], isChosen: boolean): void {
  const stats = statOf(file);
  if (!stats) return;
  const refuse = (what: string): never => {
    throw new BuildError(exeErrors.wouldOverwrite(file, what));
  };
  if (!stats.isFile()) refuse("which is not a file");
  const real = fs.realpathSync(file);
  const isInput =
    build.sources.some((source) => source.file === real) ||
    tools.some((tool) => tool && statOf(tool) && fs.realpathSync(tool) === real);
  if (isInput || (!isEarlierOutput(file) && real in build.inputs.files)) refuse("one of its own inputs");
  if (!isChosen && !isEarlierOutput(file)) refuse("which is not an executable");
}
