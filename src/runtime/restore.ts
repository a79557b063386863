import type { unpack } from "./unpack.js";
import type { FillHome, UnpackedEntry, UnpackedFile } from "./unpack-types.js";

/** `from` is the archive's name for its bytes. */
export type StoredFile = UnpackedFile & { from: string };

/** Rebuilds the tree of an archive that was made with `--links restore`, and returns its folder. */
export function restoreTree(
  require: NodeJS.Require,
  archive: string,
  stored: { id: string; entries: UnpackedEntry<StoredFile>[] },
  parts: { unpack: typeof unpack; fillHome: FillHome },
): string {
  const fs: typeof import("node:fs") = require("node:fs");
  const path: typeof import("node:path") = require("node:path");

  // The tree lies below a link to each node_modules above the archive, so that externals resolve as they would there.
  const installs: string[] = [];
  for (
    let folder = archive, last = "";
    folder !== last;
    last = folder, folder = path.dirname(folder)
  ) {
    const modules = path.join(folder, "node_modules");
    if (fs.existsSync(modules)) installs.unshift(fs.realpathSync(modules));
  }
  const entries: UnpackedEntry<StoredFile>[] = [];
  let root = "";
  for (const target of installs.length ? installs : [undefined]) {
    if (target) entries.push({ kind: "link", name: `${root}node_modules`, target, isCode: true });
    entries.push({ kind: "folder", name: `${root}app`, isCode: true });
    root += "app/";
  }
  for (const entry of stored.entries) entries.push({ ...entry, name: root + entry.name });

  const id = [stored.id, ...installs].join(" ");
  const read = ({ from }: StoredFile): Buffer => fs.readFileSync(path.join(archive, from));
  return path.resolve(
    parts.unpack(require, [{ owner: archive, id, entries, read }], parts.fillHome),
    root,
  );
}
