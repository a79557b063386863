import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { Build } from "../model/build.js";
import { isRecord, type Json } from "../util/json.js";
import { byText, isSafeName, relativeName } from "../util/paths.js";
import { findUp, readPackageJson, statOf } from "./read.js";

/** The file in an output folder that says what was written there. */
export const OUTPUT_MANIFEST = ".nodecc.json";
/** The name of a build's work folder, or of the temporary folder of an archive or an executable. */
export const WORK_FOLDER = /^\.nodecc-(?:\d+-\d+-\w+|draft-[\w-]+)$/;

const MANIFEST_VERSION = 2;

/** By name, the content hashes of what builds have put into an output folder. */
export type Written = Map<string, readonly string[]>;

/** What one build left in an output folder. */
export interface RecordedBuild {
  /** By each script's name, its entry; null where that is unknown. */
  entries: Map<string, string | null>;
  type: Build["type"];
  files: Written;
}

/** An entry's package and its path there, which are the same in every checkout. */
export function entryNameOf(file: string): string {
  const packageFile = findUp(path.dirname(file), "package.json");
  const packageName = packageFile && readPackageJson(packageFile)?.name;
  const name = relativeName(path.dirname(packageFile ?? file), file);
  return typeof packageName === "string" ? `${packageName}/${name}` : name;
}

const safeEntriesOf = (value: unknown): [string, unknown][] =>
  isRecord(value) ? Object.entries(value).filter(([name]) => isSafeName(name)) : [];

function parseBuild({ entries, type, files }: Json): RecordedBuild {
  return {
    entries: new Map(
      safeEntriesOf(entries).map(([name, entry]) => [
        name,
        typeof entry === "string" ? entry : null,
      ]),
    ),
    type: type === "module" || type === "commonjs" ? type : undefined,
    files: new Map(
      safeEntriesOf(files).map(([name, hashes]) => [name, [hashes].flat().map(String)]),
    ),
  };
}

/**
 * Version 1 lists the files of one build, and no entries. Any script at the top may be an entry's.
 */
function parseVersion1({ files }: Json): RecordedBuild {
  const scripts = safeEntriesOf(files).filter(([name]) => /^[^/]+\.[cm]?js$/.test(name));
  return parseBuild({ files, entries: Object.fromEntries(scripts.map(([name]) => [name, null])) });
}

/** A damaged manifest counts as empty: it only ever permits removing things. */
export function readBuilds(outDir: string): RecordedBuild[] {
  const file = path.join(outDir, OUTPUT_MANIFEST);
  if (!statOf(file, fs.lstatSync)?.isFile()) return [];
  let parsed: unknown;
  try {
    parsed = JSON.parse(fs.readFileSync(file, "utf8").replace(/^\uFEFF/, ""));
  } catch {
    return [];
  }
  if (!isRecord(parsed)) return [];
  if (Number(parsed.version) > MANIFEST_VERSION) throw new BuildError(errors.newerRecord(file));
  if (parsed.version === 1) return [parseVersion1(parsed)];
  return Array.isArray(parsed.builds) ? parsed.builds.filter(isRecord).map(parseBuild) : [];
}

export function writtenBy(builds: RecordedBuild[]): Written {
  const written: Written = new Map();
  for (const { files } of builds)
    for (const [name, hashes] of files)
      written.set(name, [...(written.get(name) ?? []), ...hashes]);
  return written;
}

/** All that any build has put into a folder. */
export const readOutputManifest = (outDir: string): Written => writtenBy(readBuilds(outDir));

/** The builds are sorted, so that their order does not show. */
export function outputManifestText(recorded: RecordedBuild[]): string {
  const builds = recorded
    .map(({ entries, type, files }) => ({
      entries: Object.fromEntries(entries),
      type,
      files: Object.fromEntries(
        [...files].map(([name, hashes]) => [name, hashes.length === 1 ? hashes[0] : hashes]),
      ),
    }))
    .sort((a, b) => byText(JSON.stringify(a.entries), JSON.stringify(b.entries)));
  return `${JSON.stringify({ version: MANIFEST_VERSION, builds }, null, 1)}\n`;
}

/** What systems and people leave in any folder. */
const LITTER = /^(?:\.DS_Store|Thumbs\.db|\.nodecc\.json|\.gitkeep|\.gitignore)$/;

/** The first file at or below `start` in an output folder that no build has written. */
export function findForeignFile(
  outDir: string,
  start: string,
  list: (folder: string) => fs.Dirent[],
): string | undefined {
  const written = readOutputManifest(outDir);
  const pending = [{ file: start, isFolder: statOf(start)?.isDirectory() }];
  for (const { file, isFolder } of pending) {
    if (!isFolder && !written.has(relativeName(outDir, file)) && !LITTER.test(path.basename(file)))
      return file;
    for (const entry of isFolder ? list(file) : [])
      pending.push({ file: path.join(file, entry.name), isFolder: entry.isDirectory() });
  }
  return undefined;
}
