// The checksums that a project's lock file has for packages that are not installed.
import path from "node:path";
import { parseJson } from "../fs/read.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { isRecord } from "../util/json.js";
import { ancestorsOf } from "../util/paths.js";
import { escapeRegExp } from "../util/text.js";

export interface Release {
  name: string;
  version: string;
}

type Reader = (text: string, release: Release, file: string) => string | undefined;

const INTEGRITY = String.raw`(sha\d+-[\w+/=]+)`;

const fromNpm: Reader = (text, { name, version }, file) => {
  const lock = parseJson(file, text);
  const packages = isRecord(lock) && isRecord(lock.packages) ? lock.packages : {};
  for (const [folder, about] of Object.entries(packages)) {
    if (!isRecord(about) || about.version !== version || typeof about.integrity !== "string")
      continue;
    if ((about.name ?? folder.split("node_modules/").at(-1)) === name) return about.integrity;
  }
  return undefined;
};

/**
 * The other managers write each record in one fixed shape, which `record` spells out up to the
 * checksum.
 */
const byPattern =
  (record: (name: string, version: string) => string): Reader =>
  (text, { name, version }) =>
    new RegExp(record(escapeRegExp(name), escapeRegExp(version)) + INTEGRITY, "m").exec(text)?.[1];

/** Yarn 2 and later keep checksums of their own zips, which say nothing of a tarball. */
const READERS: Record<string, Reader> = {
  "npm-shrinkwrap.json": fromNpm,
  "package-lock.json": fromNpm,
  "pnpm-lock.yaml": byPattern(
    (name, version) => String.raw`^  '?/?${name}[@/]${version}'?:\s+resolution: \{integrity: `,
  ),
  "yarn.lock": byPattern(
    (name, version) =>
      String.raw`^"?${name}@.*:\s+version "${version}"\s+resolved .*\s+integrity "?`,
  ),
  "bun.lock": byPattern((name, version) => String.raw`\["${name}@${version}", .*"`),
};

export function lockedIntegrity(
  release: Release,
  project: string,
  fs: TrackedFs,
): string | undefined {
  for (const folder of ancestorsOf(project)) {
    const files = Object.keys(READERS)
      .map((name) => path.join(folder, name))
      .filter((file) => fs.isFile(file));
    const found = files.map((file) =>
      READERS[path.basename(file)](fs.readText(file, false), release, file),
    );
    if (files.length) return found.find(Boolean);
  }
  return undefined;
}
