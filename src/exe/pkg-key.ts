import path from "node:path";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { exeWarnings } from "../diagnostics/exe-catalogue.js";
import type { Pattern } from "../model/options.js";
import { isTooOld } from "../node-binary/inspect.js";
import { refuseOption } from "../options/refuse.js";
import { parsePlatform } from "../options/platform.js";
import { isRecord, type Json } from "../util/json.js";
import { hostPlatform, type Platform } from "../util/platform.js";

/** What package.json's `"pkg"` asks for. */
export interface PkgKey {
  assets: Pattern[];
  scripts: Pattern[];
  exclude: Pattern[];
  targets: string[];
  outputPath: string | undefined;
}

export function readPkgKey({ pkg = {} }: Json, folder: string): PkgKey {
  const refuse = (message: string): never => refuseOption(`${message} in package.json`);
  if (!isRecord(pkg)) return refuse('"pkg" must be an object');
  const list = (key: string): string[] =>
    [pkg[key] ?? []]
      .flat()
      .map((each) => (typeof each === "string" ? each : refuse(`"pkg.${key}" must hold strings`)));
  const patterns = (key: string, isNegated: boolean): Pattern[] =>
    list(key)
      .filter((text) => text.startsWith("!") === isNegated)
      .map((text) => ({ text: text.replace(/^!/, ""), folder }));
  const [outputPath] = list("outputPath");
  return {
    assets: patterns("assets", false),
    scripts: patterns("scripts", false),
    exclude: [...patterns("assets", true), ...patterns("scripts", true)],
    targets: list("targets").flatMap((each) => each.split(",")),
    outputPath: outputPath && path.resolve(folder, outputPath),
  };
}

/**
 * Reads a target such as `node20-macos-arm64`. Each part may be left out, and is then this
 * machine's.
 */
export function parsePkgTarget(
  target: string,
  warnings: Diagnostic[],
): { platform: Platform; node?: string } {
  const host = hostPlatform();
  let [os, cpu, libc] = [host.os, host.cpu, host.libc === "musl" ? "-musl" : ""];
  let node: string | undefined;
  for (const part of target.trim().split("-")) {
    if (/^node\d+(?:\.\d+){0,2}$/.test(part)) node = part.slice(4);
    else if (/^(?:x64|x86|ia32|arm64|armv\d)$/.test(part)) cpu = part.replace(/v\d$/, "");
    else if (part === "alpine" || part === "linuxstatic") [os, libc] = ["linux", "-musl"];
    else if (part !== "host" && part !== "latest") [os, libc] = [part, ""];
  }
  const platform = parsePlatform(`${os}-${cpu}${libc}`);
  if (!node || !isTooOld(node)) return { platform, node };
  warnings.push(exeWarnings.oldPkgTarget(target));
  return { platform };
}
