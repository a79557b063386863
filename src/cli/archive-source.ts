import path from "node:path";
import { withTempFolder } from "../fs/temp-folder.js";
import { type Archive, checksumOf, DEFAULT_BOUNDS } from "../pack/unpack.js";
import { isUrl } from "../util/paths.js";
import { formatSize } from "../util/text.js";
import { progressLine } from "./progress-line.js";
import type { Invocation } from "./types.js";
import { refuseUsage } from "./usage.js";

const DEFAULT_TIMEOUT = 300;
/** Node's timers count no further. */
const LONGEST_TIMEOUT = 2_000_000;
const PROGRESS_EVERY_MS = 100;

function numberOf({ own }: Invocation, flag: string, otherwise: number): number {
  const value = Number(own[flag] ?? otherwise);
  return value > 0
    ? value
    : refuseUsage(`--${flag} takes a positive number, not ${JSON.stringify(own[flag])}`);
}

async function download(
  url: URL,
  { file, label, maxSize }: Archive,
  invocation: Invocation,
): Promise<void> {
  const { own, options } = invocation;
  const { downloadTo } = require("../pack/download.js") as typeof import("../pack/download.js");
  const timeout = Math.min(numberOf(invocation, "timeout", DEFAULT_TIMEOUT), LONGEST_TIMEOUT);
  const credentials = (own.auth as string | undefined) ?? (process.env.NCC_AUTH || undefined);
  if (credentials?.includes(":") === false) refuseUsage("--auth and NCC_AUTH take USER:PASSWORD");
  const line = progressLine(!options.quiet);
  let size = 0;
  let shown = -Infinity;
  const progress = (received: number, total: number | undefined): void => {
    size = received;
    if (performance.now() - shown < PROGRESS_EVERY_MS) return;
    shown = performance.now();
    const share = total
      ? ` of ${formatSize(total)} (${Math.floor((received / total) * 100)}%)`
      : "";
    line?.show(`downloading ${formatSize(received)}${share}`);
  };
  line?.show(`connecting to ${url.host}`);
  await downloadTo(file, {
    url,
    credentials,
    timeout,
    maxSize,
    hasChecksum: Boolean(own.sha256),
    progress,
  }).finally(line?.clear);
  if (!options.quiet) console.error(`Downloaded ${label} (${formatSize(size)})`);
}

/**
 * Hands `use` the archive that a file or URL names, once it has the checksum that was asked for.
 */
export async function withArchive<T>(
  source: string,
  invocation: Invocation,
  use: (archive: Archive) => Promise<T>,
): Promise<T> {
  const wanted = (invocation.own.sha256 as string | undefined)?.toLowerCase();
  if (wanted !== undefined && !/^[\da-f]{64}$/.test(wanted))
    refuseUsage("--sha256 takes 64 hexadecimal digits");
  const bounds = {
    maxSize: numberOf(invocation, "max-size", DEFAULT_BOUNDS.maxSize),
    maxEntries: numberOf(invocation, "max-entries", DEFAULT_BOUNDS.maxEntries),
  };
  const checkAndUse = (archive: Archive): Promise<T> => {
    if (wanted) checksumOf(archive, wanted);
    return use(archive);
  };
  if (!isUrl(source)) return checkAndUse({ file: path.resolve(source), label: source, ...bounds });

  // The text may hold a password, so it is not repeated.
  if (!URL.canParse(source)) refuseUsage("the archive's URL is not valid");
  const url = new URL(source);
  const { publicName } = require("../pack/download.js") as typeof import("../pack/download.js");
  return withTempFolder(async (temporary) => {
    const archive = { file: path.join(temporary, "download"), label: publicName(url), ...bounds };
    await download(url, archive, invocation);
    return checkAndUse(archive);
  });
}
