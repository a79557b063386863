import path from "node:path";
import { printable, shortPath } from "../diagnostics/format.js";
import { type ArchiveManifest, unpackedSizeOf } from "../pack/manifest.js";
import type { ArchiveEntry } from "../pack/types.js";
import { type Archive, checksumOf, extractArchive, readArchive } from "../pack/unpack.js";
import { cleaningUpOnSignals } from "../process/child.js";
import { count, formatSize } from "../util/text.js";
import { withArchive } from "./archive-source.js";
import type { Action } from "./types.js";
import { refuseUsage } from "./usage.js";

function rowOf(entry: ArchiveEntry): string {
  if (entry.type === "link") return `link ${"".padStart(9)}  ${entry.name} -> ${entry.target}`;
  const size = entry.type === "file" ? formatSize(entry.size) : "";
  const name = entry.type === "folder" ? `${entry.name}/` : entry.name;
  return `${entry.mode.padStart(4)} ${size.padStart(9)}  ${name}`;
}

function summaryOf({ name, version, platform, entries }: ArchiveManifest): string {
  const files = count(entries.filter(({ type }) => type !== "folder").length, "file");
  const title = platform ? `${name} ${version} for ${platform}` : `${name} ${version}`;
  return `${title}, ${files}, ${formatSize(unpackedSizeOf(entries))}`;
}

/** Each gives the lines to print. */
const ACTIONS: Record<string, (archive: Archive, out: string | undefined) => Promise<string[]>> = {
  async list(archive) {
    const manifest = await readArchive(archive);
    return [...manifest.entries.map(rowOf), summaryOf(manifest)];
  },
  async verify(archive) {
    const manifest = await readArchive(archive);
    return [
      `${archive.label} is intact: ${summaryOf(manifest)}`,
      `SHA-256: ${checksumOf(archive)}`,
    ];
  },
  async extract(archive, out) {
    const name = path.basename(archive.label);
    const stem = name.replace(/(?<=.)(?:\.tar)?\.\w+$/, "");
    const folder = path.resolve(out ?? (stem === name ? `${name}-extracted` : stem));
    return [
      `Extracted to ${shortPath(folder)}: ${summaryOf(await extractArchive(archive, folder))}`,
    ];
  },
};

export const archive: Action = async (invocation) => {
  const [action, source, ...extra] = [...invocation.operands, ...invocation.rest];
  const out = invocation.own.out as string | undefined;
  if (!Object.hasOwn(ACTIONS, action))
    refuseUsage("ncc archive takes list, verify or extract", action, Object.keys(ACTIONS));
  if (source === undefined || extra.length) {
    const folder = action === "extract" ? ", and its folder after -o" : "";
    refuseUsage(`ncc archive ${action} takes one file or URL${folder}`);
  }
  if (out !== undefined && action !== "extract")
    refuseUsage(`ncc archive ${action} writes nothing, so it takes no --out`);
  const lines = await cleaningUpOnSignals(() =>
    withArchive(source, invocation, (found) => ACTIONS[action](found, out)),
  );
  console.log(lines.map((line) => printable(line.replaceAll("\n", "\uFFFD"))).join("\n"));
  return 0;
};
