import path from "node:path";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { nearest } from "../diagnostics/suggest.js";
import { isTooOld } from "../node-binary/inspect.js";
import { readNodeOptions } from "../options/node-options.js";
import { refuseOption } from "../options/refuse.js";
import { parsePlatform } from "../options/platform.js";
import { isRecord } from "../util/json.js";
import type { Platform } from "../util/platform.js";
import type { Compression } from "./runtime/types.js";
import type { ExeOptions } from "./types.js";

/** The options that are the executable's own, checked. */
export interface ExeSettings {
  out: string | undefined;
  platforms: Platform[];
  node: string | undefined;
  nodeBinary: string | undefined;
  compression: Compression | undefined;
  nodeOptions: string[];
  chdir: boolean;
  bytecode: boolean;
  snapshot: boolean;
  icon: string | undefined;
  versionInfo: Record<string, string>;
}

const VERSION_KEYS = [
  "Comments",
  "CompanyName",
  "FileDescription",
  "FileVersion",
  "InternalName",
  "LegalCopyright",
  "LegalTrademarks",
  "OriginalFilename",
  "PrivateBuild",
  "ProductName",
  "ProductVersion",
  "SpecialBuild",
];

export function checkSettings(given: ExeOptions): ExeSettings {
  const text = (key: "out" | "nodeBinary" | "icon"): string | undefined => {
    const value = given[key] ?? undefined;
    return value === undefined || (typeof value === "string" && value)
      ? value
      : refuseOption(`"${key}" must be a path`);
  };
  const list = (key: "platform" | "nodeOptions"): string[] =>
    [given[key] ?? []]
      .flat()
      .map((each) =>
        typeof each === "string" ? each : refuseOption(`"${key}" must hold strings`),
      );
  const { compress, versionInfo = {} } = given;
  const [nodeBinary, icon] = [text("nodeBinary"), text("icon")].map(
    (file) => file && path.resolve(file),
  );
  const node = given.node?.toString().replace(/^v/, "");

  if (node !== undefined && !/^\d+(?:\.\d+){0,2}$/.test(node))
    refuseOption(`--node takes a version such as 22 or 22.12.0, not ${JSON.stringify(given.node)}`);
  if (node && isTooOld(node)) throw new BuildError(exeErrors.oldNode(node));
  if (node && nodeBinary)
    refuseOption("--node and --node-binary both choose the runtime, so give only one");
  if (compress && compress !== "gzip" && compress !== "brotli")
    refuseOption(`--compress takes gzip or brotli, not ${JSON.stringify(compress)}`);
  if (
    !isRecord(versionInfo) ||
    Object.values(versionInfo).some((value) => typeof value !== "string")
  )
    refuseOption('"versionInfo" must be a map of strings');
  for (const key of Object.keys(versionInfo))
    if (!VERSION_KEYS.includes(key))
      refuseOption(`Windows has no version detail named ${key}`, nearest(key, VERSION_KEYS));
  const nodeOptions = readNodeOptions(
    typeof given.nodeOptions === "string" ? given.nodeOptions : list("nodeOptions"),
  );

  return {
    out: text("out"),
    platforms: list("platform").flatMap((each) =>
      each.split(",").map((name) => parsePlatform(name.trim())),
    ),
    node,
    nodeBinary,
    compression: compress || undefined,
    nodeOptions,
    chdir: Boolean(given.chdir),
    bytecode: Boolean(given.bytecode),
    snapshot: Boolean(given.snapshot),
    icon,
    versionInfo,
  };
}
