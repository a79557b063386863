import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { isRecord } from "../util/json.js";
import { isSafeName } from "../util/paths.js";
import type { ArchiveEntry } from "./types.js";

export const ARCHIVE_MANIFEST = ".nodecc-archive.json";
export const MANIFEST_VERSION = 1;
/** The folder that npm expects everything in a tarball to lie in. */
export const NPM_FOLDER = "package";

export interface ArchiveManifest {
  formatVersion: number;
  name: string;
  version: string;
  /** The script to run when there is no `start`. */
  main: string;
  scripts: Record<string, string>;
  /** Set when binaries ship. */
  platform?: string;
  /** The embedded Node. */
  node?: string;
  /** Set when the program reads its own files from its working folder. */
  startsInArchive?: true;
  entries: ArchiveEntry[];
}

export const formatOf = (file: string): "zip" | "tgz" | undefined =>
  /\.zip$/i.test(file) ? "zip" : /\.(?:tgz|tar\.gz)$/i.test(file) ? "tgz" : undefined;

export const unpackedSizeOf = (entries: ArchiveEntry[]): number =>
  entries.reduce((sum, entry) => sum + (entry.type === "file" ? entry.size : 0), 0);

/** One entry a line, so that two manifests can be compared with `diff`. */
export function manifestText({ entries, ...head }: ArchiveManifest): string {
  const lines = entries.map((entry) => `    ${JSON.stringify(entry)}`).join(",\n");
  return `${JSON.stringify(head, null, 2).slice(0, -2)},\n  "entries": [\n${lines}\n  ]\n}\n`;
}

const isString = (value: unknown): value is string => typeof value === "string";
const isName = (value: unknown): boolean => isString(value) && isSafeName(value);

/** The entries' other fields need no check here: they must equal what was found in the archive. */
export function parseArchiveManifest(label: string, text: string): ArchiveManifest {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    throw new BuildError(archiveErrors.damaged(label, "its manifest is not valid JSON"));
  }
  const { formatVersion, name, version, main, scripts, platform, node, entries } = isRecord(parsed)
    ? parsed
    : {};
  if (Number(formatVersion) > MANIFEST_VERSION)
    throw new BuildError(archiveErrors.newerManifest(label));
  const fields = {
    formatVersion: formatVersion === MANIFEST_VERSION,
    name: isString(name),
    version: isString(version),
    main: isName(main),
    scripts:
      isRecord(scripts) &&
      Object.values(scripts).every((script) => isString(script) && !script.includes("\0")),
    platform: platform === undefined || isString(platform),
    node: node === undefined || isName(node),
    entries:
      Array.isArray(entries) && entries.every((entry) => isRecord(entry) && isString(entry.name)),
  };
  const bad = Object.entries(fields).find(([, fits]) => !fits);
  if (bad) throw new BuildError(archiveErrors.damaged(label, `its manifest has a bad "${bad[0]}"`));
  return parsed as ArchiveManifest;
}
